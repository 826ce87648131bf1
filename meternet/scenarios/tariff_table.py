"""A scenario's `[tariff]`: the utility's rule, and the prices of a tariff that needs them."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from energy_data.prices import MAX_PRICE
from energy_data.readers.prices.options import PriceOptions
from energy_data.values import plain_numbers
from meternet.scenarios.tables import FileTable, SignedValues
from protocol.tariff import KINDS
from utility_broker.settings import TariffRule

PerKwh = Annotated[float, Field(ge=-MAX_PRICE, le=MAX_PRICE)]

_SOURCES = ("by_hour", "file", "price_per_kwh")


class TariffTable(FileTable, TariffRule):
    read: PriceOptions | None = None
    by_hour: tuple[PerKwh, ...] | None = None
    price_per_kwh: SignedValues | None = None
    add: PerKwh | None = None

    @property
    def gives_prices(self) -> bool:
        return bool(self._sources)

    @property
    def needs_prices(self) -> bool:
        return KINDS[self.kind].needs_prices

    @property
    def _sources(self) -> list[str]:
        return [key for key in _SOURCES if getattr(self, key) is not None]

    def unused(self) -> list[str]:
        """The rule's unused keys, and those about prices if this kind needs none."""
        own = (key for key in type(self).model_fields if key not in TariffRule.model_fields)
        return self.unused_keys() + [k for k in own if getattr(self, k) is not None and not self.needs_prices]

    @field_validator("by_hour", mode="before")
    @classmethod
    def _one_for_each_hour(cls, prices: object) -> object:
        if prices is None:
            return None
        if not hasattr(prices, "__len__") or isinstance(prices, str):
            raise ValueError("should be a list of 24 prices, one for each hour from midnight")
        if len(numbers := plain_numbers(prices)) != 24:
            raise ValueError(
                f"has {len(numbers)} prices; give 24, one for each hour from midnight, or else a file"
            )
        return numbers.tolist()

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if len(sources := self._sources) > 1:
            raise ValueError(f"{sources[0]} and {sources[1]} both give the prices; remove one of them")
        if self.needs_prices and not sources:
            raise ValueError(
                f'kind = "{self.kind}" needs prices; add by_hour = [24 numbers] or file = "prices.csv"'
            )
        self._refuse_stray_keys(self.read)
        return self
