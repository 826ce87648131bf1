"""The `prices` tariff: a time-of-use or day-ahead contract."""

from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from protocol.arrays import Floats
from protocol.limits import MAX_GAME_INTERVALS
from protocol.tariff.base import BasePrice, Price, Tariff
from protocol.tariff.terms import BillTerms

DayPrices = Annotated[
    list[Annotated[float, Field(ge=-1e9, le=1e9, allow_inf_nan=False)]],
    Field(min_length=1, max_length=MAX_GAME_INTERVALS),
]


class PricesTariff(Tariff):
    """Each interval has a given price p, which may be negative, and a home pays l p - f e."""

    kind: Literal["prices"] = "prices"
    base_price: SkipJsonSchema[Annotated[BasePrice, Field(exclude=True)]] = 0.2
    feed_in_price: Price = 0.05
    prices: DayPrices = Field(alias="price")

    real_money = True
    needs_prices = True
    default_policy = "hold"

    def price(self, mismatch: Floats) -> Floats:
        price: Floats = np.array(self.prices) + 0 * mismatch
        return price

    def at(self, indices: NDArray[np.int64]) -> Self:
        return self.model_copy(update={"prices": np.take(self.prices, indices, mode="wrap").tolist()})

    def solver_terms(self) -> BillTerms:
        return BillTerms(np.array(self.prices))

    @property
    def typical_price(self) -> float:
        return max(sum(map(abs, self.prices)) / len(self.prices), 1e-9)

    def formula(self) -> str:
        return f"Given prices from {min(self.prices):.3g} to {max(self.prices):.3g}"
