"""Calling a user's tariff, and naming the mistakes that would otherwise give a wrong best response."""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from protocol.arrays import Floats
from protocol.tariff import Tariff, TariffError
from protocol.tariff.day_by_day import DayByDay

_LARGEST = 1e25
_LEVELS, _MIXED_DAYS = 5, 12


class CheckedTariff:
    """A tariff as a function of one home's loads, which lie between `low` and `high`."""

    def __init__(self, tariff: Tariff, rest: Floats, low: Floats, high: Floats) -> None:
        self._tariff, self._rest = tariff, rest
        self._probes = low + np.linspace(0, 1, _LEVELS)[:, None] * (high - low)
        self._call("price", mismatch=rest + low)
        self._probe_costs = np.array([self.cost(loads) for loads in self._probes])
        rng, columns = np.random.default_rng(0), np.arange(len(rest))
        for levels in rng.integers(_LEVELS, size=(_MIXED_DAYS, len(rest))):
            self._expect(self._probes[levels, columns], self._probe_costs[levels, columns])
        self._check_bill()

    def cost(self, loads: Floats) -> Floats:
        """One day's cost in each interval."""
        return self._call("cost", load=loads, mismatch=loads + self._rest)

    def costs(self, days: Floats) -> Floats:
        """The same for many days, one in each row: in one call, unless `cost` is written for one day."""
        rows = np.concatenate([self._probes, days])
        with suppress(Exception):  # a fault that is not one of shape comes again from a single day
            costs = self.cost(rows)
            if not _differs(costs[:_LEVELS], self._probe_costs).any():
                return costs[_LEVELS:]
        return np.array([self.cost(loads) for loads in days])

    def check_separate(self, loads: Floats) -> None:
        """Raise TariffError if the costs of this day depend on the loads of other intervals."""
        costs, odd = self.cost(loads), np.arange(len(loads)) % 2 == 1
        for kept, level in ((odd, 0), (~odd, -1)):
            mixed = np.where(kept, loads, self._probes[level])
            self._expect(mixed, np.where(kept, costs, self._probe_costs[level]))

    def _expect(self, loads: Floats, expected: Floats) -> None:
        costs = self.cost(loads)
        if (wrong := _differs(costs, expected)).any():
            t = int(wrong.argmax())
            raise self._error(
                f"cost gave {expected[t]:.9g} and then {costs[t]:.9g} for the same load in interval {t}. An "
                "interval's cost may depend only on its own load and mismatch: not on other intervals, as "
                "with load.max() or load.sum(), and not on chance or on earlier calls"
            )

    def _check_bill(self) -> None:
        """A class that overrides `bill` or `charge` may add only a constant to what the search minimises."""
        tariff, shares = self._tariff, self._probes - self._probes[_LEVELS // 2]
        days = zip(self._probes.copy(), shares, strict=True)
        bills = np.array([tariff.bill(loads, loads + self._rest, share) for loads, share in days])
        parts = self._probe_costs - tariff.feed_in_price * shares
        if not np.ptp(bills - parts.sum(axis=1)) <= 1e-6 * (np.abs(parts).sum() + np.abs(bills).max()):
            raise self._error(
                "bill is not the sum of cost, less feed-in; put all that depends on the load into cost, "
                "and leave bill and charge as they are"
            )

    def _call(self, method: str, **given: Floats) -> Floats:
        function, shape = getattr(self._tariff, method), given["mismatch"].shape
        try:
            answer = function(*(values.copy() for values in given.values()))
        except (TypeError, ValueError) as error:
            if len(shape) > 1 or not self._works_on_numbers(method, *given.values()):
                raise
            raise self._error(
                f"{method} works only on single numbers, but it is given NumPy arrays; "
                "use np.where, np.maximum and np.exp in place of if, max and math.exp"
            ) from error
        if not isinstance(answer, np.ndarray) or answer.dtype.kind not in "fiu" or answer.shape != shape:
            raise self._error(
                f"{method} must return a NumPy array of real numbers with shape {shape}, one for each "
                f"interval, not {_described(answer)}"
            )
        answer = answer.astype(np.float64)
        if not (usable := np.abs(answer) < _LARGEST).all():
            place = np.unravel_index(usable.argmin(), shape)
            at = " and ".join(f"a {name} of {values[place]:g} kWh" for name, values in given.items())
            raise self._error(
                f"{method} gave {answer[place]:g} in interval {place[-1]}, for {at}. It must be finite and "
                f"below {_LARGEST:g}; to forbid a load, charge a high fee"
            )
        return answer

    def _works_on_numbers(self, method: str, *arrays: Floats) -> bool:
        try:
            for numbers in zip(*arrays, strict=True):
                float(getattr(self._tariff, method)(*numbers))
        except Exception:
            return False
        return True

    def _error(self, fault: str) -> TariffError:
        own = self._tariff.own if isinstance(self._tariff, DayByDay) else self._tariff
        return TariffError(f"{type(own).__name__}.{fault}")


def _described(answer: object) -> str:
    if isinstance(answer, np.ndarray):
        return f"an array of {answer.dtype} with shape {answer.shape}"
    return "a single number" if isinstance(answer, int | float) else type(answer).__name__


def _differs(costs: Floats, expected: Floats) -> NDArray[np.bool_]:
    """Where two answers differ by more than rounding, which NumPy does not keep alike between shapes."""
    size = np.abs(expected)
    return np.asarray(np.abs(costs - expected) > 1e-9 * size + 1e-13 * (size.max() + 1))
