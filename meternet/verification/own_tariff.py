"""A tariff that is not built in. It is known through the user's own `price` and `cost`, or not at all."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, Protocol, Self

import numpy as np
from pydantic import ValidationError

from energy_data.text import short_bounds
from meternet.errors import InputError
from meternet.verification.inputs import Amount, Floats, parsed
from meternet.verification.span import Span
from meternet.verification.tariffs import KINDS, WHOLE_DAY, Tariff, read_tariff

_TABLE_ROWS = 2000


class UserTariff(Protocol):
    """Each array is one whole day from midnight, and `mismatch` is L - g with the load in it."""

    def price(self, mismatch: Floats) -> Floats: ...

    def cost(self, load: Floats, mismatch: Floats) -> Floats: ...


OwnTariff = UserTariff | type[UserTariff] | None
"""A class is given each day's recorded fields. An instance is taken as it is."""


class Unknown(Tariff):
    """Its figures are NaN, which disagrees with nothing."""

    kind: str

    @property
    def note(self) -> str:
        near = "".join(f" Did you mean {kind!r}?" for kind in get_close_matches(self.kind, KINDS, 1, 0.8))
        return (
            f"The tariff {self.kind!r} is not built in, so its prices, bills and equilibria were not checked."
            + (near or " To check them, give its class as `tariff` to verify_run or verify_game in Python.")
        )

    def price(self, mismatch: Floats) -> Floats:
        return mismatch * np.nan

    def cost(self, load: Floats, share: Floats, others: Floats, at: int | slice = WHOLE_DAY) -> Floats:
        return load * np.nan


class _Borrowed(Tariff):
    feed_in_price: Amount = 0
    rule: Any
    span: Span

    @property
    def least_scale(self) -> float:
        return float(getattr(self.rule, "typical_price", self.base_price))

    @property
    def has_usual_load(self) -> bool:
        return bool(getattr(self.rule, "uses_usual_load", False))

    @property
    def on_actual_generation(self) -> bool:
        return bool(getattr(self.rule, "bills_actual_generation", False))

    def first(self, count: int) -> Self:
        return self.model_copy(update={"span": self.span.cut_to(count)})

    def for_search(self, others: Floats, most: Floats) -> Tariff:
        loads = np.linspace(0, most, _TABLE_ROWS)
        costs = self.cost(loads, 0 * loads, others)
        return _Tabled(feed_in_price=self.feed_in_price, loads=loads.T.copy(), costs=costs.T.copy())

    def price(self, mismatch: Floats) -> Floats:
        return self._ask("price", mismatch[None]).ravel()

    def cost(self, load: Floats, share: Floats, others: Floats, at: int | slice = WHOLE_DAY) -> Floats:
        costs = self._ask("cost", *np.atleast_2d(load, others + load))
        return costs.reshape(load.shape) - self.feed_in_price * share

    def _ask(self, method: str, *arrays: Floats) -> Floats:
        """Ask for each row and each day by itself. Outside the span, its nearest interval fills the day."""
        span, answers = self.span, []
        before, after = span.first, -span.stop % span.per_day
        padded = (np.pad(each, ((0, 0), (before, after)), mode="edge") for each in arrays)
        for day in zip(*(each.reshape(-1, span.per_day) for each in padded), strict=True):
            answers.append(np.asarray(getattr(self.rule, method)(*day), dtype=np.float64))
        if any(each.shape != (span.per_day,) for each in answers) or not np.isfinite(answers).all():
            raise InputError(
                f"{type(self.rule).__name__}.{method}: should return a finite number for each interval"
            )
        return np.reshape(answers, (len(arrays[0]), -1))[:, span.first : span.stop]


class _Tabled(Tariff):
    """One home's cost at many loads in each interval, and straight lines between them.

    It only guides the search. What that finds is then billed by the user's own `cost`.
    """

    feed_in_price: Amount
    loads: Any
    costs: Any

    def price(self, mismatch: Floats) -> Floats:
        return mismatch * np.nan

    def cost(self, load: Floats, share: Floats, others: Floats, at: int | slice = WHOLE_DAY) -> Floats:
        return np.asarray(np.interp(load, self.loads[at], self.costs[at]) - self.feed_in_price * share)


def tariff_of(
    terms: Mapping[str, Any], span: Span, generation: Floats, need: Floats, source: str, own: OwnTariff = None
) -> Tariff:
    """The tariff that a file names. A built-in one is always this check's own, whatever is given."""
    kind = terms.get("kind", "paper")
    if not isinstance(kind, str) or kind in KINDS or not re.fullmatch(r"[\w-]{1,64}", kind):
        return read_tariff(terms, generation[: span.per_day], need[: span.per_day], source, span.count)
    if own is None:
        return Unknown(kind=kind)
    if not all(callable(getattr(own, method, None)) for method in ("price", "cost")):
        raise InputError(f"tariff: should be a subclass of meternet.Tariff or an instance, not {own!r:.80}")
    if (name := _kind_of(own)) not in (kind, None):
        raise InputError(
            f"{source}: the tariff is {kind!r}, but the one given is {name!r}; give its own class"
        )
    rule = _made(own, terms, source) if isinstance(own, type) else own
    rates = {key: getattr(rule, key) for key in ("base_price", "feed_in_price") if hasattr(rule, key)}
    return parsed(_Borrowed, rates | {"rule": rule, "span": span}, f"{source}: tariff")


def _kind_of(own: Any) -> Any:
    field = getattr(own, "model_fields", {}).get("kind") if isinstance(own, type) else None
    return field.default if field else getattr(own, "kind", None)


def _made(own: type[UserTariff], terms: Mapping[str, Any], source: str) -> UserTariff:
    """A game file may keep the class's own fields under `parameters`."""
    fields = {key: value for key, value in terms.items() if key != "parameters" and value is not None}
    try:
        return own(**fields | (terms.get("parameters") or {}))
    except (ValueError, TypeError) as error:
        why = str(error)
        if isinstance(error, ValidationError):
            why = ": ".join([*map(str, error.errors()[0]["loc"]), short_bounds(error.errors()[0]["msg"])])
        raise InputError(
            f"{source}: tariff: these fields make no {own.__name__} ({why}); give an instance of it"
        ) from None
