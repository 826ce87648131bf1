"""Tariffs. L is the community's load, g the utility's generation and l one home's load, in kWh.

A tariff is one subclass of `Tariff`. The default of its `kind` field is its name, and defining the class is
all that it takes for scenarios, messages, the solver and the bills to know it.
"""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self, cast

import numpy as np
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

KINDS: dict[str, type["Tariff"]] = {}
"""Each tariff's class, by its name."""


def check_kind(kind: str) -> str:
    if kind not in KINDS:
        raise ValueError(f"should be {' or '.join(map(repr, KINDS))}, not {kind[:60]!r}")
    return kind


TariffKind = Annotated[
    str, AfterValidator(check_kind), Field(json_schema_extra=lambda schema: schema.update(enum=list(KINDS)))
]
BasePrice = Annotated[float, Field(ge=1e-9, le=1e9, allow_inf_nan=False)]
Scale = Annotated[float, Field(gt=1e-40, le=1e24, allow_inf_nan=False)]
"""The bounds are far from any real tariff, and keep every bill finite."""


class BillTerms(NamedTuple):
    """What the solver needs: in each interval a home pays `linear` l + `square` l^2 + `cube` l^3."""

    linear: Floats
    square: Floats | float = 0.0
    cube: Floats | float = 0.0
    valley: Floats | None = None
    """The load above zero at which that has a local minimum, or else 0. None leaves it to `lowest_load`."""

    def lowest_load(self) -> Floats:
        """The valley. It is infinite where the bill keeps falling as the load grows."""
        if self.valley is not None:
            return self.valley
        linear, square, cube = np.broadcast_arrays(self.linear, self.square, self.cube)
        if (cube < 0).any():
            raise ValueError("the solver cannot use a tariff whose bill has a negative cubic term")
        with np.errstate(all="ignore"):  # each formula is used only where it is defined
            root = np.sqrt(square * square - 3 * linear * cube)
            turning = np.where(square > 0, -linear / (square + root), (root - square) / (3 * cube))
        falling = (cube == 0) & ((square < 0) | ((square == 0) & (linear < 0)))
        return np.where(falling, np.inf, np.where(turning > 0, turning, 0.0))


class Tariff(BaseModel):
    """A price rule with its base price p0 per kWh and its scale k."""

    model_config = ConfigDict(frozen=True)

    kind: TariffKind
    base_price: BasePrice
    scale: Scale

    convex: ClassVar[bool] = False
    """Whether a home's bill is convex in its load, which lets the solver trust a coarser search."""
    default_policy: ClassVar[Literal["follow", "hold"]] = "follow"
    """How homes live with forecast errors unless they are told: the way that follows g more closely."""

    def price(self, mismatch: Floats) -> Floats:
        """The price per kWh in each interval, given L - g."""
        raise NotImplementedError

    def solver_terms(self, rest: Floats) -> BillTerms:
        """`cost` as a polynomial in a home's load, given the others' load less g."""
        raise NotImplementedError

    def rate(self, load: Floats, mismatch: Floats) -> Floats:
        """What a home pays per kWh, given its load and the L - g that includes it."""
        return self.price(mismatch)

    @classmethod
    def auto_scale(cls, base_price: float, typical_kwh: float) -> float:
        """A scale that keeps prices comparable between communities, given the size of g in an interval."""
        raise ValueError(f"scale: {cls.__name__} has no automatic scale; give a number")

    def formula(self) -> str:
        """The price as people read it, or nothing."""
        return ""

    def cost(self, load: Floats, mismatch: Floats) -> Floats:
        """What a home pays in each interval."""
        return load * self.rate(load, mismatch)

    def bill(self, load: Floats, mismatch: Floats) -> float:
        """What one home pays for all the intervals."""
        return float(load.dot(self.rate(load, mismatch)))

    def bill_scale(self, bill: float, mismatch: Floats) -> float:
        """What a gain is measured against: the bill, or the price of one kWh if that is more."""
        prices: list[float] = self.price(mismatch).tolist()
        return max(abs(bill), sum(map(abs, prices)) / len(prices), self.base_price)

    # However a Tariff is made, it is an instance of the class that its kind names.

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        kind = cls.model_fields["kind"].default
        if isinstance(kind, str) and not issubclass(cls, KINDS.get(kind, ())):
            KINDS[kind] = cls

    def __new__(cls, /, **fields: Any) -> Self:
        return cast(Self, super().__new__(_class_for(fields) if cls is Tariff else cls))

    @model_validator(mode="wrap")
    @classmethod
    def _as_its_kind(cls, data: Any, handler: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        if cls is Tariff and (chosen := _class_for(data)) is not Tariff:
            return chosen.model_validate(data, strict=info.mode == "json")
        return handler(data)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        if update and "kind" in update:
            return cast(Self, Tariff(**{**self.model_dump(), **update}))
        return super().model_copy(update=dict(update or {}), deep=deep)


def _class_for(data: object) -> type[Tariff]:
    """For an unknown kind it is `Tariff` itself, whose validation then refuses it."""
    kind = data.get("kind") if isinstance(data, dict) else None
    return KINDS.get(kind, Tariff) if isinstance(kind, str) else Tariff


class PaperTariff(Tariff):
    """p = p0 + k (L - g)^2, and a home pays l p."""

    kind: Literal["paper"] = "paper"

    def price(self, mismatch: Floats) -> Floats:
        return self.base_price + self.scale * (mismatch * mismatch)

    def solver_terms(self, rest: Floats) -> BillTerms:
        base, k = self.base_price, self.scale
        root = rest * rest - 3.0 * base / k
        valley = (np.sqrt(np.abs(root)) - 2.0 * rest) / 3.0 * ((root > 0.0) & (rest < 0.0))
        return BillTerms(base + k * rest * rest, 2.0 * k * rest, k, valley + 0.0)

    @classmethod
    def auto_scale(cls, base_price: float, typical_kwh: float) -> float:
        return base_price / typical_kwh**2

    def formula(self) -> str:
        return f"{self.base_price:g} + {self.scale:.3g} (L − g)²"


class MarginalTariff(Tariff):
    """p = p0 + k (L - g), and a home pays l (p - k l / 2)."""

    kind: Literal["marginal"] = "marginal"

    convex = True
    default_policy = "hold"

    def price(self, mismatch: Floats) -> Floats:
        return self.base_price + self.scale * mismatch

    def rate(self, load: Floats, mismatch: Floats) -> Floats:
        return self.price(mismatch - 0.5 * load)

    def solver_terms(self, rest: Floats) -> BillTerms:
        base, k = self.base_price, self.scale
        return BillTerms(base + k * rest, 0.5 * k, valley=np.maximum(-base / k - rest, 0.0))

    @classmethod
    def auto_scale(cls, base_price: float, typical_kwh: float) -> float:
        return 10 * base_price / typical_kwh

    def formula(self) -> str:
        return f"{self.base_price:g} + {self.scale:.3g} (L − g)"


def auto_scale(kind: str, base_price: float, generation: Floats, load: Floats) -> float:
    """A tariff's automatic scale for one day, from the mean of g.

    On a day with no generation, the mean of `load`, the load with no scheme, stands in for that, and 1 kWh
    if that is zero too.
    """
    size = next(mean for mean in (float(generation.mean()), float(load.mean()), 1.0) if mean > 1e-6)
    return KINDS[check_kind(kind)].auto_scale(base_price, size)
