"""What a person can settle when a sessions file does not: the keys of a car's `read` table."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from energy_data.readers.options import Encoding, Names, ReadOptions, Zone


class SessionOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    timezone: Zone = None
    arrive: Names = Field(default=(), max_length=2, description="A column, or those of the date and time.")
    depart: Names = Field(default=(), max_length=2)
    duration: str | None = Field(default=None, description="The column that says how long the car stayed.")
    duration_unit: Literal["h", "min", "s"] | None = None
    energy: str | None = None
    unit: Literal["Wh", "kWh"] | None = None
    cars: str | None = Field(default=None, description="The column that tells the cars apart.")
    sheet: str | None = None
    day_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: Encoding = None

    def for_tables(self) -> ReadOptions:
        """The options that the readers of tables and times heed."""
        return ReadOptions(**self.model_dump(include=set(ReadOptions.model_fields)))
