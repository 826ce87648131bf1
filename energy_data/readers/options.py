"""What a person can settle when a file does not.

Each field is a flag of `meternet import` and a key of a scenario's `read` table. Left out, it is worked out
from the file.
"""

import difflib
import json
import re
import shlex
from collections.abc import Mapping, Sequence
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, field_validator

UNITS = ("Wh", "kWh", "MWh", "GWh", "W", "kW", "MW", "GW")

_TEXT = r'"(?:[^"\\]|\\.)*"'
_KEY = rf"read\.\w+ = (?:{_TEXT}|\d+|\[(?:{_TEXT}(?:, )?)+\])"
_FLAGS_THEN_KEYS = re.compile(
    rf"""(?:--[a-z-]+ (?:"[^"]*"|'\S.*?'|[\w/:+.-]+) )+\(in a scenario, ({_KEY}(?: and {_KEY})*)\)"""
)
_LONE_FLAG = re.compile(
    r"(?<= )--([a-z]+(?:-[a-z]+)?)(?: (end|comma|last|interval|[dmy]{3}|[-+]\d\d:\d\d)\b)?"
)


def _names(value: object) -> object:
    """One name stands for a list of one, and a column's number or a customer's is its name."""
    if isinstance(value, str | int):
        return (str(value),)
    return tuple(map(str, value)) if isinstance(value, list | tuple) else value


def _known_zone(name: str | None) -> str | None:
    if name is not None:
        zone_named(name)
    return name


def _known_encoding(name: str | None) -> str | None:
    try:
        "a".encode("utf-8" if name is None else name)
    except (LookupError, ValueError):
        raise ValueError(f"{name!r} is not an encoding; try utf-8, cp1252 or cp1250") from None
    return name


Names = Annotated[tuple[str, ...], BeforeValidator(_names)]
Zone = Annotated[str | None, AfterValidator(_known_zone)]
Encoding = Annotated[str | None, AfterValidator(_known_encoding)]


class ReadOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    timezone: Zone = Field(
        default=None, description="The zone, if the file names none: Europe/Berlin, UTC or +10:00."
    )
    unit: str | None = Field(
        default=None, description="Wh, kWh, MWh or GWh for energy; W, kW, MW or GW for mean power."
    )
    demand: Names = Field(
        default=(), description="The column or register of demand or import. Several are added."
    )
    generation: Names = Field(
        default=(), description="The column or register of generation or export. Several are added."
    )
    home: str | None = Field(default=None, description="Which home or meter, in a file that holds several.")
    sheet: str | None = Field(default=None, description="Which sheet of a workbook, or file in a zip.")
    time: Names = Field(default=(), description="The column of times, or those of the date and the time.")
    day_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="How to read 01/02/03: day, month or year first."
    )
    stamps: Literal["start", "end"] | None = Field(
        default=None, description="Whether a time marks its interval's start or its end."
    )
    interval_minutes: int | None = Field(
        default=None, ge=1, le=1440, description="The length of the file's intervals."
    )
    decimal: Literal["point", "comma"] | None = Field(default=None, description="The decimal mark.")
    values: Literal["interval", "counter"] | None = Field(
        default=None, description="Whether each value is one interval's, or a counter's running total."
    )
    repeats: Literal["first", "last", "add"] | None = Field(
        default=None, description="What to do with rows that give different values for one time."
    )
    gaps: Literal["empty", "zero"] | None = Field(
        default=None, description="What a missing value means: unknown, or nothing flowed."
    )
    encoding: Encoding = Field(default=None, description="The file's code page, such as cp1250.")

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, name: str | None) -> str | None:
        spellings: dict[str | None, str | None] = {unit.lower(): unit for unit in UNITS}
        if name is not None and name.strip().lower() not in spellings:
            raise ValueError(f"{name!r} is not one of {', '.join(UNITS)}")
        return name and spellings[name.strip().lower()]


def zone_named(name: str) -> tzinfo:
    """The zone for an IANA name, in any letter case, or for an offset such as +10:00 or UTC-5."""
    name = name.strip().replace("−", "-")
    if name.upper() in ("UTC", "Z", "GMT"):
        return UTC
    if offset := re.fullmatch(r"(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name, re.IGNORECASE):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        known = {key.lower(): key for key in sorted(available_timezones())}
    wanted = name.lower().replace(" ", "_")
    if wanted in known:
        return ZoneInfo(known[wanted])
    near = [key for key in known if key.endswith(f"/{wanted}")] or difflib.get_close_matches(wanted, known, 1)
    hint = f"did you mean {known[near[0]]}?" if near else "use a name like Europe/Berlin, or +10:00"
    raise ValueError(f"{name!r} is not a time zone; {hint}")


def option(name: str, value: str) -> str:
    return options_text({name: [value]})


def options_text(options: Mapping[str, Sequence[str]]) -> str:
    """Options as an error names them: flags that can be pasted into a shell, then the scenario's keys."""
    flags, keys = [], []
    for name, values in options.items():
        flags += [f"--{name.replace('_', '-')} {_for_shell(value)}" for value in values]
        texts = [v if name == "interval_minutes" else json.dumps(v, ensure_ascii=False) for v in values]
        if texts:
            keys.append(f"read.{name} = " + (texts[0] if len(texts) == 1 else f"[{', '.join(texts)}]"))
    return f"{' '.join(flags)} (in a scenario, {' and '.join(keys)})"


def _for_shell(value: str) -> str:
    if re.search(r'["$`!\\]', value):
        return shlex.quote(value)
    return f'"{value}"' if re.search(r"[^\w/:+.-]", value) else value


def as_keys(text: str) -> str:
    """Advice for someone who has a scenario and no flags to give."""
    text = _FLAGS_THEN_KEYS.sub(r"\1", text)
    return _LONE_FLAG.sub(
        lambda flag: f"read.{flag[1].replace('-', '_')}" + (f' = "{flag[2]}"' if flag[2] else ""), text
    )
