"""NEM12, the Australian market's interval file.

Suffixes that start with E are import and with B export. Quality N is a gap. Of a day that was issued more
than once, the latest UpdateDateTime stands. Times are the market's, +10:00 all year, unless the option names
another zone whose clock never changes.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial

import numpy as np
from numpy.typing import NDArray

from energy_data.readers.cells import words
from energy_data.readers.cells.dates import day_number
from energy_data.readers.cells.numbers import is_missing, parse_number
from energy_data.readers.formats.delimited import split_rows
from energy_data.readers.options import zone_named
from energy_data.readers.profiles import kilo
from energy_data.readers.reading import Account, counted, quoted
from energy_data.readers.tables.layout import clean
from energy_data.readers.tracks import Export, Readings, Track, choose_home
from energy_data.series import DAY, HOUR, LARGEST_VALUE, MAX_INTERVALS, YEARS, Clock, offset_text
from energy_data.source import Floats

_MARKET_OFFSET = 10 * HOUR
_ROLES: dict[str, words.Role] = {"E": "import", "B": "export"}
_QUALITIES = {"estimated": ["E"], "substituted": ["S", "F"]}


@dataclass(frozen=True)
class _Day:
    """A 300 record, with what its 200 and 400 records say of it."""

    home: str
    suffix: str
    meter: str
    unit: str | None
    line: int
    number: int  # of days since 1970
    updated: str  # yyyymmddhhmmss, or empty
    values: Floats
    qualities: NDArray[np.str_]


def read_nem12(text: str, separator: str, account: Account) -> Export:
    days = list(_days(text, separator, account))
    if not days:
        raise account.error("has no interval readings (300 records). Ask for a full NEM12 file.")
    home, offset = choose_home(list(dict.fromkeys(day.home for day in days)), account), _offset(account)
    account.facts.update(format="NEM12", zone=f"{offset_text(offset)} all year")
    channels: dict[tuple[str, str], list[_Day]] = {}
    for day in days:
        if day.home == home:
            channels.setdefault((day.suffix, (day.unit or "?")[-1]), []).append(day)
    tracks = []
    for (suffix, _), own in channels.items():
        if sum(len(day.values) for day in own) > MAX_INTERVALS:
            raise account.error(f"has more than the limit of {MAX_INTERVALS:,} intervals. Split it.")
        role = _ROLES.get(suffix[:1], "unknown" if own[0].unit else "other")
        load = partial(_readings, own, offset)
        tracks.append(
            Track(suffix, role, own[0].unit, load, account.aside(), in_rows=True, per_interval=True)
        )
    return Export(tracks, Clock((offset,)))


def _offset(account: Account) -> int:
    if account.options.timezone:
        zone = zone_named(account.options.timezone)
        winter, summer = (zone.utcoffset(datetime(2024, month, 1)) for month in (1, 7))
        if winter is not None and winter == summer:
            return int(winter.total_seconds())
        account.note(f"NEM12 keeps the market's time all year, so its times were not read as {zone}")
    return _MARKET_OFFSET


def _days(text: str, separator: str, account: Account) -> Iterator[_Day]:
    channel, day, kind = list[str](), None, ""
    for line, raw in split_rows(text, separator, account):
        plain = "".join(raw).replace(".", "").encode().isalnum()
        cells = (raw if plain else [clean(cell) for cell in raw]) + [""] * 10
        kind = cells[0] or kind
        if cells[0] == "200":
            channel, day = cells, None
            if not re.fullmatch(r"0*[1-9]\d{0,3}(\.0+)?", cells[8][:20]) or 1440 % float(cells[8]):
                raise account.error("this 200 record's interval length does not divide a day. Mend it.", line)
        elif cells[0] == "300":
            if not channel:
                raise account.error("readings come before any 200 record. Download the file again.", line)
            yield (day := _day(channel, cells, line, account))
        elif cells[0] == "400":
            first, last = (int(cell) if re.fullmatch(r"[0-9]{1,4}", cell) else 0 for cell in cells[1:3])
            if day is None or not 1 <= first <= last <= len(day.values):
                raise account.error("this 400 record names no intervals of a day above it. Mend it.", line)
            day.qualities[first - 1 : last] = cells[3][:1].upper()
    if kind != "900":
        account.note("the closing 900 record is missing, so the file may have been cut short")


def _day(channel: list[str], cells: list[str], line: int, account: Account) -> _Day:
    count = round(1440 / float(channel[8]))
    values, rest = _numbers(cells[2 : 2 + count]), cells[2 + count :]
    if (np.abs(values) >= LARGEST_VALUE).any() or not rest or not re.fullmatch(r"[A-Za-z]\d{0,2}", rest[0]):
        raise account.error(f"this 300 record should have {count} numbers and then a quality. Mend it.", line)
    dated = re.fullmatch(r"[0-9]{8}", cells[1]) and int(cells[1][:4]) in YEARS
    if not dated or (number := day_number(cells[1], "ymd")) is None:
        raise account.error(f"{quoted(cells[1])} is not a date such as 20240131. Mend it.", line)
    updated = rest[3].ljust(14, "0") if re.fullmatch(r"[0-9]{8,14}", rest[3]) else ""
    home, suffix, meter, unit = channel[1], channel[4].upper(), channel[6], words.unit(channel[7].upper())
    return _Day(home, suffix, meter, unit, line, number, updated, values, np.full(count, rest[0][0].upper()))


def _numbers(cells: list[str]) -> Floats:
    """NaN for a missing number, and infinity for a broken one."""
    with suppress(ValueError):
        if "_" not in "".join(cells):
            return np.array(cells, dtype=float)
    parsed = ((np.nan,) if is_missing(c) else parse_number(c, "," if "," in c else ".") for c in cells)
    return np.array([number[0] if number else np.inf for number in parsed])


def _readings(days: list[_Day], offset: int, account: Account) -> Readings:
    suffix, unit = days[0].suffix, kilo(days[0].unit or "kWh")
    latest = {(day.meter, day.number): day.updated for day in sorted(days, key=lambda day: day.updated)}
    standing = [day for day in days if day.updated in ("", latest[day.meter, day.number])]
    if replaced := len(days) - len(standing):
        account.note(f"dropped {counted(replaced, 'day')} of {suffix} that a later issue replaces")
    qualities = np.concatenate([day.qualities for day in standing])
    for name, letters in _QUALITIES.items():
        if count := int(np.isin(qualities, letters).sum()):
            account.note(f"kept {counted(count, 'value')} of {suffix} marked as {name}")
    values = np.concatenate([day.values * (kilo(day.unit or "kWh") / unit) for day in standing])
    counts = np.array([len(day.values) for day in standing])
    starts = [day.number * DAY + np.arange(0.0, DAY, DAY / len(day.values)) for day in standing]
    lines, lengths = np.repeat([day.line for day in standing], counts), np.repeat(DAY / counts, counts)
    return Readings(
        np.concatenate(starts) - offset, np.where(qualities == "N", np.nan, values), lines, lengths
    )
