"""What every tariff is, and the list of them by name."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Annotated, Any, ClassVar, Literal, Self, cast

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    model_validator,
)

from protocol.arrays import Floats
from protocol.tariff.terms import BillTerms

KINDS: dict[str, type["Tariff"]] = {}
"""Each tariff's class, by its name."""

_OTHER_SCHEMES = ("none", "battery", "sharing", "trading", "planner")
_registering = ContextVar("registering", default=True)


class TariffError(ValueError):
    """A user's tariff gave something that the model does not allow."""


def check_kind(kind: str) -> str:
    if kind not in KINDS:
        *others, last = map(repr, KINDS)
        raise ValueError(f"should be {', '.join(others)} or {last}, not {kind[:60]!r}")
    return kind


def register(tariff: type["Tariff"]) -> None:
    """Enter a class under its kind. A class that is defined again, as in a notebook, replaces the old one."""
    kind, name = tariff.model_fields["kind"].default, tariff.__name__
    if not isinstance(kind, str) or not _registering.get():  # a base for other tariffs has no kind
        return
    if not re.fullmatch(r"[\w-]{1,64}", kind):
        raise TypeError(f"{name}: its kind must be up to 64 letters, digits, - and _, not {kind[:80]!r}")
    old = KINDS.get(kind)
    taken = old not in (None, tariff) and (issubclass(tariff, old) or old.built_in)
    if taken or kind in _OTHER_SCHEMES:
        raise TypeError(
            f'{name}: the name {kind!r} is taken; give the class its own, as in kind: str = "mine"'
        )
    KINDS[kind] = tariff


@contextmanager
def not_registering() -> Iterator[None]:
    """The classes that this thread defines within the block are not entered."""
    token = _registering.set(False)
    try:
        yield
    finally:
        _registering.reset(token)


TariffKind = Annotated[str, AfterValidator(check_kind)]
BasePrice = Annotated[float, Field(ge=1e-9, le=1e9, allow_inf_nan=False)]
Price = Annotated[float, Field(ge=0, le=1e9, allow_inf_nan=False)]
"""The bounds are far from any real tariff, and keep every bill finite."""


class Tariff(BaseModel):
    """A rule that prices each interval of a day. Arrays broadcast, and their last axis is the intervals.

    A subclass gives its `kind` a default and defines `price`. It defines `cost` too, unless a home simply
    pays that price for each kWh.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, serialize_by_alias=True)

    kind: TariffKind
    base_price: BasePrice = 0.2
    feed_in_price: Price = 0
    """What an offer to the pool earns per kWh, and what a draw from it costs."""

    built_in: ClassVar[bool] = True
    """False for a user's class, even one that is made from a built-in one."""
    default_policy: ClassVar[Literal["follow", "hold"]] = "follow"
    """How homes live with forecast errors unless they are told."""
    convex: ClassVar[bool] = False
    """Whether a home's bill is convex in its load, which lets the solver trust a coarser search."""
    real_money: ClassVar[bool] = False
    """Whether its bills can be set beside a flat tariff's as they are."""
    needs_prices: ClassVar[bool] = False
    """Whether it is given a price for each interval of each day."""
    uses_usual_load: ClassVar[bool] = False
    bills_actual_generation: ClassVar[bool] = False
    """Whether a lived day is priced on what the utility generated, and not on what it broadcast."""

    def price(self, mismatch: Floats) -> Floats:
        """The price per kWh in each interval, given L - g."""
        raise NotImplementedError(f"{type(self).__name__} must define price(self, mismatch)")

    def cost(self, load: Floats, mismatch: Floats) -> Floats:
        """What a home's load costs it in each interval, given the L - g that includes that load."""
        return load * self.price(mismatch)

    def formula(self) -> str:
        """The price as people read it, or nothing."""
        return ""

    def solver_terms(self) -> BillTerms:
        """`cost` for the compiled solver. A user's tariff is never asked, and goes to the general one."""
        raise NotImplementedError

    @classmethod
    def automatic(cls, base_price: float, generation: Floats, no_scheme_load: Floats) -> dict[str, float]:
        """The values of a day's fields that are left to `auto`."""
        return {}

    def charge(
        self, load: Floats, share: Floats, mismatch: Floats, usual_load: Floats | None = None
    ) -> Floats:
        """A home's whole bill in each interval."""
        if load.ndim == 1 or self.built_in:
            cost = self.cost(load, mismatch)
        else:  # a user's cost may be written for one home's day
            days = zip(*np.broadcast_arrays(load, mismatch), strict=True)
            cost = np.array([self.cost(*map(np.array, day)) for day in days], dtype=np.float64)
        return cost - self.feed_in_price * share if self.feed_in_price else cost

    def bill(
        self, load: Floats, mismatch: Floats, share: Floats | None = None, usual_load: Floats | None = None
    ) -> float:
        """What one home pays for all the intervals."""
        return float(self.charge(load, 0 * load if share is None else share, mismatch, usual_load).sum())

    @property
    def typical_price(self) -> float:
        return self.base_price

    def bill_scale(self, bill: float, mismatch: Floats) -> float:
        """What a gain is measured against: the bill, or the price of one kWh if that is more."""
        prices: list[float] = self.price(mismatch).tolist()
        return max(abs(bill), sum(map(abs, prices)) / len(prices), self.typical_price)

    def at(self, indices: NDArray[np.int64]) -> Self:
        """The same tariff for these of its intervals. Only one that is given its prices differs."""
        return self

    # However a Tariff is made, it is an instance of the class that its kind names.

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        cls.built_in = cls.__module__.startswith(f"{__package__}.")
        register(cls)

    def __new__(cls, /, **fields: Any) -> Self:
        return cast(Self, super().__new__(_class_for(fields) if cls is Tariff else cls))

    @model_validator(mode="wrap")
    @classmethod
    def _as_its_kind(cls, data: Any, handler: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        if cls is not Tariff or (chosen := _class_for(data)) is Tariff:
            return handler(data)
        if info.mode == "json" and not chosen.built_in:
            return chosen.model_validate(data)  # a user's fields may have types that JSON lacks
        return chosen.model_validate(data, strict=info.mode == "json")

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        if update and "kind" in update:
            return cast(Self, Tariff(**{**self.model_dump(), **update}))
        return super().model_copy(update=dict(update or {}), deep=deep)


def _class_for(data: object) -> type[Tariff]:
    """For an unknown kind it is `Tariff` itself, whose validation then refuses it."""
    kind = data.get("kind") if isinstance(data, dict) else None
    return KINDS.get(kind, Tariff) if isinstance(kind, str) else Tariff
