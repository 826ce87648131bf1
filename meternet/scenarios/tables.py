"""What the tables of a scenario share."""

from datetime import date
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator

from energy_data.readers.options import zone_named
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


Offset = Annotated[str, AfterValidator(_fixed_offset)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class FileTable(Table):
    """A table that may name a file of data."""

    file: Path | None = None
    file_start: Day | None = None
    file_utc_offset: Offset | None = None

    @field_validator("file", mode="before")
    @classmethod
    def _accept_backslashes(cls, file: object) -> object:
        return file.replace("\\", "/") if isinstance(file, str) else file
