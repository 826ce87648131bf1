"""NEM12, the Australian market's interval file.

Suffixes that start with E are import and with B export. Quality N is a gap. Times are the market's, +10:00
all year, unless the option names another zone whose clock never changes.
"""

import logging
import re
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
from nemreader.nem_reader import parse_nem12_rows

from energy_data.readers.cells import words
from energy_data.readers.cells.numbers import is_missing, parse_number
from energy_data.readers.formats.delimited import split_rows
from energy_data.readers.options import zone_named
from energy_data.readers.reading import Account, counted, quoted
from energy_data.readers.tables.layout import clean
from energy_data.readers.tracks import Export, Readings, Track, choose_home
from energy_data.series import HOUR, LARGEST_VALUE, YEARS, Clock, offset_text

logging.getLogger("nemreader").addHandler(logging.NullHandler())  # the account reports instead

_MARKET_OFFSET = 10 * HOUR
_ROLES: dict[str, words.Role] = {"E": "import", "B": "export"}
_QUALITIES = {"E": "estimated", "S": "substituted", "F": "substituted"}
_EPOCH = datetime(1970, 1, 1)


def read_nem12(text: str, separator: str, account: Account) -> Export:
    records = list(_records(text, separator, account))
    home = choose_home(list(dict.fromkeys(cells[1] for _, cells in records if cells[0] == "200")), account)
    offset = _offset(account)
    account.facts.update(format="NEM12", zone=f"{offset_text(offset)} all year")
    channels: dict[tuple[str, str], list[tuple[int, list[str]]]] = {}
    for line, cells in records:
        if cells[0] == "200":
            block = channels.setdefault((cells[4].upper(), cells[7].upper()), []) if cells[1] == home else []
        block.append((line, cells))
    tracks = [
        Track(
            suffix,
            _ROLES.get(suffix[:1], "other"),
            words.unit(unit),
            partial(_readings, rows, offset, account),
            per_interval=True,
        )
        for (suffix, unit), rows in channels.items()
        if any(cells[0] == "300" for _, cells in rows)
    ]
    if not tracks:
        raise account.error(f"has no interval readings (300 records) for {quoted(home)}.")
    return Export(tracks, Clock((offset,)))


def _offset(account: Account) -> int:
    if account.options.timezone:
        zone = zone_named(account.options.timezone)
        winter, summer = (zone.utcoffset(datetime(2024, month, 1)) for month in (1, 7))
        if winter is not None and winter == summer:
            return int(winter.total_seconds())
        account.note(f"NEM12 keeps the market's time all year, so its times were not read as {zone}")
    return _MARKET_OFFSET


def _records(text: str, separator: str, account: Account) -> Iterator[tuple[int, list[str]]]:
    """The 200, 300 and 400 records, vetted, because nemreader passes over a day of the wrong length."""
    count, kind = 0, ""
    for line, raw in split_rows(text, separator, account):
        cells = [clean(cell) for cell in raw] + [""] * 10
        kind = cells[0] or kind
        if cells[0] == "200":
            if not re.fullmatch(r"[1-9]\d{0,3}", cells[8]) or 1440 % int(cells[8]):
                raise account.error(
                    "this 200 record has no interval length that divides a day. Mend it.", line
                )
            count = 1440 // int(cells[8])
            yield line, cells
        elif cells[0] in ("300", "400"):
            if not count:
                raise account.error("readings come before any 200 record. Download the file again.", line)
            yield line, _day(cells, count, line, account) if cells[0] == "300" else cells
    if kind != "900":
        account.note("the closing 900 record is missing, so the file may have been cut short")


def _day(cells: list[str], count: int, line: int, account: Account) -> list[str]:
    values, rest = cells[2 : 2 + count], cells[2 + count :]
    numbers = [(np.nan, "") if is_missing(cell) else _number(cell) for cell in values]
    if None in numbers or not rest or not re.fullmatch(r"[A-Za-z]\d{0,2}", rest[0]):
        raise account.error(f"this 300 record should have {count} numbers and then a quality. Mend it.", line)
    if not (re.fullmatch(r"\d{8}", cells[1]) and int(cells[1][:4]) in YEARS):
        raise account.error(f"{quoted(cells[1])} is not a date such as 20240131. Mend it.", line)
    return [*cells[:2], *(str(number[0]) for number in numbers if number), *rest]


def _number(cell: str) -> tuple[float, str] | None:
    number = parse_number(cell, "," if "," in cell else ".")
    return number if number and abs(number[0]) < LARGEST_VALUE else None


def _readings(rows: list[tuple[int, list[str]]], offset: int, account: Account) -> Readings:
    try:
        channels = parse_nem12_rows([cells for _, cells in rows]).readings
    except ValueError as error:
        line = rows[int(str(error).split()[-1]) - 1][0]  # "Unable to parse line N"
        raise account.error("this record has a bad date or range of intervals. Mend it.", line) from None
    found: list[Any] = [reading for home in channels.values() for part in home.values() for reading in part]
    starts = np.array([(reading.t_start - _EPOCH).total_seconds() for reading in found])
    lengths = np.array([(reading.t_end - reading.t_start).total_seconds() for reading in found])
    qualities = [reading.quality_method[:1].upper() for reading in found]
    values = np.where(np.array(qualities) == "N", np.nan, [reading.read_value for reading in found])
    for quality, number in Counter(_QUALITIES[q] for q in qualities if q in _QUALITIES).items():
        account.note(f"kept {counted(number, 'value')} of {rows[0][1][4]} marked as {quality}")
    days = [line for line, cells in rows if cells[0] == "300"]
    lines = np.array(days)[np.cumsum(starts % (24 * HOUR) == 0) - 1]
    return Readings(starts - offset, values, lines, lengths)
