"""The `reward` tariff: a home's usual bill, less what the home saved the utility.

The utility buys a shortfall x = L - g at the backup price, and sells a surplus at the feed-in price f. With
the corner between the two rounded over a width w, that costs it
C(x) = (backup + f) / 2 x + (backup - f) / 2 sqrt(x^2 + w^2).
"""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from protocol.arrays import Floats
from protocol.limits import MAX_TOTAL_KWH
from protocol.tariff.base import Price, Tariff
from protocol.tariff.terms import BillTerms

_LEAST_WIDTH_KWH = 1e-6
Width = Annotated[float, Field(ge=_LEAST_WIDTH_KWH, le=MAX_TOTAL_KWH, allow_inf_nan=False)]


class RewardTariff(Tariff):
    """With the retail price r and its usual load b, a home pays r b + C(x) - C(x - l + b) - f e."""

    kind: Literal["reward"] = "reward"
    feed_in_price: Price = 0.05
    backup_price: Price = 0.3
    width_kwh: Width

    convex = True
    real_money = True
    uses_usual_load = True
    bills_actual_generation = True
    default_policy = "hold"

    @model_validator(mode="after")
    def _backup_is_dearer(self) -> Self:
        if self.backup_price < self.feed_in_price:
            raise ValueError(
                f"backup_price ({self.backup_price:g}) is below feed_in_price ({self.feed_in_price:g}); "
                "raise the first or lower the second"
            )
        return self

    @property
    def _middle(self) -> float:
        return (self.backup_price + self.feed_in_price) / 2

    @property
    def _height(self) -> float:
        return (self.backup_price - self.feed_in_price) / 2

    def price(self, mismatch: Floats) -> Floats:
        """C'(x), which lies between the feed-in price and the backup price."""
        price: Floats = self._middle + self._height * mismatch / np.hypot(mismatch, self.width_kwh)
        return price

    def cost(self, load: Floats, mismatch: Floats) -> Floats:
        """C(x) - C(x - l): what a load adds to the utility's cost."""
        rise = np.hypot(mismatch, self.width_kwh) - np.hypot(mismatch - load, self.width_kwh)
        cost: Floats = self._middle * load + self._height * rise
        return cost

    def charge(
        self, load: Floats, share: Floats, mismatch: Floats, usual_load: Floats | None = None
    ) -> Floats:
        if usual_load is None:
            return super().charge(load, share, mismatch)
        return (
            self.base_price * usual_load + self.cost(load - usual_load, mismatch) - self.feed_in_price * share
        )

    def solver_terms(self) -> BillTerms:
        return BillTerms(self._middle, height=self._height, width=self.width_kwh)

    @classmethod
    def automatic(cls, base_price: float, generation: Floats, no_scheme_load: Floats) -> dict[str, float]:
        return {"width_kwh": max(float(no_scheme_load.mean()) / 2, _LEAST_WIDTH_KWH)}

    def formula(self) -> str:
        return f"What one more kWh costs the utility, from {self.feed_in_price:g} to {self.backup_price:g}"
