"""The two tariffs. L is the community's load, g the utility's generation and l one home's load, in kWh.

| kind     | price p        | a home pays     |
|----------|----------------|-----------------|
| paper    | p0 + k (L-g)^2 | l p             |
| marginal | p0 + k (L-g)   | l (p - k l / 2) |
"""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from protocol.arrays import Floats

TariffKind = Literal["paper", "marginal"]
BasePrice = Annotated[float, Field(ge=1e-9, le=1e9, allow_inf_nan=False)]
Scale = Annotated[float, Field(gt=1e-40, le=1e24, allow_inf_nan=False)]
"""The bounds are far from any real tariff, and keep every bill finite."""


class Tariff(BaseModel):
    """A price rule with its base price p0 per kWh and its scale k."""

    model_config = ConfigDict(frozen=True)

    kind: TariffKind
    base_price: BasePrice
    scale: Scale

    def price(self, mismatch: Floats) -> Floats:
        """The price per kWh in each interval, given L - g."""
        return self.base_price + self.scale * (mismatch * mismatch if self.kind == "paper" else mismatch)

    def cost(self, load: Floats, mismatch: Floats) -> Floats:
        """What a home pays in each interval, given its load and the L - g that includes it."""
        return load * self._rate(load, mismatch)

    def bill(self, load: Floats, mismatch: Floats) -> float:
        """What one home pays for the day."""
        return float(load.dot(self._rate(load, mismatch)))

    def bill_scale(self, bill: float, mismatch: Floats) -> float:
        """What a gain is measured against: the bill, or the price of one kWh if that is more."""
        prices: list[float] = self.price(mismatch).tolist()
        return max(abs(bill), sum(map(abs, prices)) / len(prices), self.base_price)

    def _rate(self, load: Floats, mismatch: Floats) -> Floats:
        return self.price(mismatch if self.kind == "paper" else mismatch - 0.5 * load)


def auto_scale(kind: TariffKind, base_price: float, generation: Floats, load: Floats) -> float:
    """A scale that keeps prices comparable between communities of different sizes.

    It is p0 / m^2 for `paper` and 10 p0 / m for `marginal`, where m is the mean of g. On a day with no
    generation, m is the mean of `load`, the load with no scheme, and 1 kWh if that is zero too.
    """
    size = next(mean for mean in (float(generation.mean()), float(load.mean()), 1.0) if mean > 1e-6)
    return base_price / size**2 if kind == "paper" else 10 * base_price / size
