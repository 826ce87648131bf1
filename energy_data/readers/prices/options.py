"""What a person can settle when a price file does not: the keys of the tariff's `read` table."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from energy_data.readers.options import Encoding, Names, ReadOptions, Zone
from energy_data.readers.prices.units import is_only_unit, price_unit


class PriceOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    timezone: Zone = None
    unit: str | None = None
    column: str | None = Field(default=None, description="The column of prices, in a file with several.")
    rows: Names = Field(default=(), description="The area or other label whose rows hold the prices.")
    sheet: str | None = None
    time: Names = ()
    day_order: Literal["dmy", "mdy", "ymd"] | None = None
    stamps: Literal["start", "end"] | None = None
    interval_minutes: int | None = Field(default=None, ge=1, le=1440)
    decimal: Literal["point", "comma"] | None = None
    repeats: Literal["first", "last"] | None = None
    gaps: Literal["empty", "previous"] | None = None
    encoding: Encoding = None

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, name: str | None) -> str | None:
        if name is not None and not (is_only_unit(name) and price_unit(name).energy):
            raise ValueError(
                f"{name!r} is not the unit of a price; write one such as EUR/MWh, ct/kWh or p/kWh, "
                "or currency/kWh for any other money"
            )
        return name

    def for_tables(self) -> ReadOptions:
        """The options that the readers of tables and times heed."""
        return ReadOptions(**self.model_dump(exclude={"unit", "column", "rows", "gaps"}))
