"""A scenario's `[tariff]`: the utility's rule, and the prices of a tariff that needs them."""

from typing import Self

from pydantic import model_validator

from energy_data.readers.prices.options import PriceOptions
from meternet.scenarios.tables import FileTable
from utility_broker.settings import TariffRule


class TariffTable(FileTable, TariffRule):
    by_hour: tuple[float, ...] | None = None
    read: PriceOptions | None = None
    add: float | None = None

    @property
    def gives_prices(self) -> bool:
        return bool(self.by_hour or self.file)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.by_hour and self.file:
            raise ValueError("by_hour and file both give the prices; remove one of them")
        return self
