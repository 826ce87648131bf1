"""The two tariffs that only steer: `paper` and `marginal`. Their bills are not retail bills."""

from typing import Annotated, Literal

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from protocol.arrays import Floats
from protocol.tariff.base import KINDS, BasePrice, Tariff, check_kind
from protocol.tariff.terms import BillTerms

Scale = Annotated[float, Field(gt=1e-40, le=1e24, allow_inf_nan=False)]


class _ScaledTariff(Tariff):
    """A base price p0 per kWh, and a scale k by which the price follows L - g."""

    base_price: BasePrice
    feed_in_price: SkipJsonSchema[Annotated[float, Field(ge=0, le=0, exclude=True)]] = 0
    scale: Scale

    def rate(self, load: Floats, mismatch: Floats) -> Floats:
        """What a home pays per kWh."""
        return self.price(mismatch)

    def cost(self, load: Floats, mismatch: Floats) -> Floats:
        return load * self.rate(load, mismatch)

    def bill(
        self, load: Floats, mismatch: Floats, share: Floats | None = None, usual_load: Floats | None = None
    ) -> float:
        if not self.built_in:  # a user's subclass may have a cost of its own
            return super().bill(load, mismatch, share, usual_load)
        return float(load.dot(self.rate(load, mismatch)))


class PaperTariff(_ScaledTariff):
    """p = p0 + k (L - g)^2, and a home pays l p."""

    kind: Literal["paper"] = "paper"

    def price(self, mismatch: Floats) -> Floats:
        return self.base_price + self.scale * (mismatch * mismatch)

    def solver_terms(self) -> BillTerms:
        return BillTerms(self.base_price, curve=self.scale)

    @classmethod
    def automatic(cls, base_price: float, generation: Floats, no_scheme_load: Floats) -> dict[str, float]:
        return {"scale": base_price / _typical_kwh(generation, no_scheme_load) ** 2}

    def formula(self) -> str:
        return f"{self.base_price:g} + {self.scale:.3g} (L − g)²"


class MarginalTariff(_ScaledTariff):
    """p = p0 + k (L - g), and a home pays l (p - k l / 2)."""

    kind: Literal["marginal"] = "marginal"

    convex = True
    default_policy = "hold"

    def price(self, mismatch: Floats) -> Floats:
        return self.base_price + self.scale * mismatch

    def rate(self, load: Floats, mismatch: Floats) -> Floats:
        return self.price(mismatch - 0.5 * load)

    def solver_terms(self) -> BillTerms:
        return BillTerms(self.base_price, slope=self.scale)

    @classmethod
    def automatic(cls, base_price: float, generation: Floats, no_scheme_load: Floats) -> dict[str, float]:
        return {"scale": 10 * base_price / _typical_kwh(generation, no_scheme_load)}

    def formula(self) -> str:
        return f"{self.base_price:g} + {self.scale:.3g} (L − g)"


def _typical_kwh(generation: Floats, no_scheme_load: Floats) -> float:
    """The mean of g. On a day with no generation it is the mean load, and 1 kWh if that is zero too."""
    return next(mean for mean in (float(generation.mean()), float(no_scheme_load.mean()), 1.0) if mean > 1e-6)


def auto_scale(kind: str, base_price: float, generation: Floats, load: Floats) -> float:
    """The scale that keeps a day's prices comparable between communities of different sizes."""
    return KINDS[check_kind(kind)].automatic(base_price, generation, load)["scale"]
