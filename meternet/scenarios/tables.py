"""What the tables of a scenario share."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    SerializationInfo,
    field_validator,
)

from energy_data.readers.options import zone_named
from energy_data.values import Values
from protocol.clock import format_offset

Day = Annotated[date, Field(ge=date(1900, 1, 1), le=date(2200, 1, 1))]


def _fixed_offset(text: str) -> str:
    try:
        offset = zone_named(text).utcoffset(None)
    except ValueError:
        offset = None
    if offset is None:
        raise ValueError(f'{text!r} is not a fixed offset; write one such as "+10:00"')
    return format_offset(offset)


def _plain(values: Values, info: SerializationInfo) -> dict[str, Any]:
    return values.plain(brief=info.context == BRIEF)


BRIEF = {"values": "brief"}
"""The context for a dump that says which arrays were given, without their numbers."""

Offset = Annotated[str, AfterValidator(_fixed_offset)]
Energy = Annotated[
    Values, PlainValidator(lambda data: Values.of(data, signed=False)), PlainSerializer(_plain)
]
SignedValues = Annotated[
    Values, PlainValidator(lambda data: Values.of(data, signed=True)), PlainSerializer(_plain)
]

_VALUE_KEYS = ("demand_kwh", "generation_kwh", "price_per_kwh")
_ONLY_FOR_TEXT = (
    "demand",
    "generation",
    "home",
    "column",
    "rows",
    "sheet",
    "time",
    "day_order",
    "decimal",
    "encoding",
)


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class FileTable(Table):
    """A table that may name a file of data, or hold values in its place."""

    file: Path | None = None
    file_start: Day | None = None
    file_utc_offset: Offset | None = None

    @field_validator("file", mode="before")
    @classmethod
    def _accept_backslashes(cls, file: object) -> object:
        if hasattr(file, "shape") or isinstance(file, list):
            keys = " or ".join(key for key in cls.model_fields if key in _VALUE_KEYS)
            raise ValueError(f"should be a path; give numbers as {keys}")
        return file.replace("\\", "/") if isinstance(file, str) else file

    @property
    def values(self) -> dict[str, Values]:
        """The arrays and Series that were given, by key."""
        return {key: vars(self)[key] for key in _VALUE_KEYS if vars(self).get(key)}

    @property
    def measured(self) -> bool:
        return bool(self.file or self.values)

    def _refuse_stray_keys(self, read: BaseModel | None) -> None:
        told = read.model_dump(exclude_defaults=True) if read else {}
        if not self.measured and (self.file_start or self.file_utc_offset or told):
            raise ValueError(
                "file_start, file_utc_offset and read describe a file, but none is given; add file"
            )
        for key, values in self.values.items():
            if self.file:
                raise ValueError(f"{key} and file both give the data; remove one of them")
            if values.is_array and not values.start and (self.file_start or self.file_utc_offset):
                raise ValueError(
                    f"{key} is an array, which begins at start; remove file_start and file_utc_offset, "
                    "or give a Series with times"
                )
            if stray := next((name for name in _ONLY_FOR_TEXT if name in told), None):
                raise ValueError(f"read.{stray} describes a file, but {key} is given; remove it")
