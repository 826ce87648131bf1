"""Calling a user's `cost`, and naming the mistakes that would otherwise give a wrong best response."""

import numpy as np

from protocol.arrays import Floats
from protocol.tariff import Tariff

LARGEST = 1e25
_LEVELS, _MIXED_DAYS = 5, 12


class TariffError(ValueError):
    """A user's tariff gave something that the model does not allow."""


class UserCost:
    """A tariff's cost as a function of one home's loads, which lie between `low` and `high`."""

    def __init__(self, tariff: Tariff, rest: Floats, low: Floats, high: Floats) -> None:
        self._tariff, self._rest = tariff, rest
        self._probes = low + np.linspace(0, 1, _LEVELS)[:, None] * (high - low)
        self._probe_costs = np.array([self.of_day(loads) for loads in self._probes])
        rng, columns = np.random.default_rng(0), np.arange(len(rest))
        for levels in rng.integers(_LEVELS, size=(_MIXED_DAYS, len(rest))):
            self._expect(self._probes[levels, columns], self._probe_costs[levels, columns])

    def of_day(self, loads: Floats) -> Floats:
        """The cost in each interval."""
        try:
            answer = self._tariff.cost(loads.copy(), loads + self._rest)
        except (TypeError, ValueError) as error:
            if self._works_on_numbers(loads):
                raise self._error(
                    "works only on single numbers, but it is given NumPy arrays; "
                    "use np.where, np.maximum and np.exp in place of if, max and math.exp"
                ) from error
            raise
        return self._checked(loads, answer)

    def of_days(self, loads: Floats) -> Floats:
        """The same for many days, one in each row: in one call, unless `cost` is written for one day."""
        rows = np.concatenate([self._probes, loads])
        try:
            costs = self._checked(rows, self._tariff.cost(rows.copy(), rows + self._rest))
            if not _differs(costs[:_LEVELS], self._probe_costs).any():
                return costs[_LEVELS:]
        except Exception:  # a fault that is not one of shape comes again from a single day
            pass
        return np.array([self.of_day(day) for day in loads])

    def check_separate(self, loads: Floats) -> None:
        """Raise TariffError if the costs of this day depend on the loads of other intervals."""
        costs, odd = self.of_day(loads), np.arange(len(loads)) % 2 == 1
        for kept, level in ((odd, 0), (~odd, -1)):
            mixed = np.where(kept, loads, self._probes[level])
            self._expect(mixed, np.where(kept, costs, self._probe_costs[level]))

    def _expect(self, loads: Floats, expected: Floats) -> None:
        costs = self.of_day(loads)
        if (wrong := _differs(costs, expected)).any():
            t = int(wrong.argmax())
            raise self._error(
                f"gave {expected[t]:.9g} and then {costs[t]:.9g} for the same load in interval {t}. An "
                "interval's cost may depend only on its own load and mismatch: not on other intervals, as "
                "with load.max() or load.sum(), and not on chance or on earlier calls"
            )

    def _checked(self, loads: Floats, answer: object) -> Floats:
        costs = np.asarray(answer)
        if costs.dtype.kind not in "fiub":
            given = costs.dtype if isinstance(answer, np.ndarray) else type(answer).__name__
            raise self._error(f"must return an array of real numbers, not {given}")
        if costs.shape != loads.shape:
            given = f"shape {costs.shape}" if costs.ndim else "a single number"
            raise self._error(f"must return one cost for each interval, in shape {loads.shape}, not {given}")
        costs = costs.astype(np.float64)
        if not (usable := np.abs(costs) < LARGEST).all():
            place = np.unravel_index(usable.argmin(), costs.shape)
            load, t = loads[place], place[-1]
            raise self._error(
                f"gave {costs[place]:g} in interval {t}, for a load of {load:g} kWh and a mismatch of "
                f"{load + self._rest[t]:g} kWh. Every cost must be finite and below {LARGEST:g}; "
                "to forbid a load, charge a high fee"
            )
        return costs

    def _works_on_numbers(self, loads: Floats) -> bool:
        try:
            for load, mismatch in zip(loads, loads + self._rest, strict=True):
                float(self._tariff.cost(load, mismatch))
        except Exception:
            return False
        return True

    def _error(self, fault: str) -> TariffError:
        return TariffError(f"{type(self._tariff).__name__}.cost {fault}")


def _differs(costs: Floats, expected: Floats) -> np.typing.NDArray[np.bool_]:
    """Where two answers differ by more than rounding, which NumPy does not keep alike between shapes."""
    size = np.abs(expected)
    return np.asarray(np.abs(costs - expected) > 1e-9 * (size + np.median(size)) + 1e-15)
