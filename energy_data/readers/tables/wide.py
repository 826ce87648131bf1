"""Tables with a column for each time, such as a day per row, turned into a row for each time."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from energy_data.readers.cells import dates, words
from energy_data.readers.reading import Account
from energy_data.readers.tables.table import MAX_CELLS, Column, Table
from energy_data.series import MAX_INTERVALS

_TIME = re.compile(
    r"(?<![\d:])\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?(?: ?(?:-|–|to) ?\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?)?", re.I
)
_NUMBERED = re.compile(
    r"(|h|hh|he|hr|hour|hour ending|half hour|sp|p|q|v|period|interval|int|stunde|uur) ?(\d{1,3})"
)
_ANY_NUMBERED = re.compile(r"([a-z]{1,12}) ?(\d{1,3})")
_FEWEST = {"date": 2, "time": 4, "period": 23}
_WHOLE_DAYS = (24, 25, 48, 50, 96, 100)


def lengthen(table: Table, account: Account) -> Table:
    """The table as it is, unless its header is a row of times."""
    found = {column: time for column in table.columns if (time := _as_time(column.header, _NUMBERED))}
    if not found and not any(c.mostly(lambda cell: re.search(r"\d:\d|\d{10}", cell)) for c in table.columns):
        named = [
            c for c in table.columns if not any(words.says(p, c.header) for p in (words.HOME, words.METER))
        ]
        found = {column: time for column in named if (time := _as_time(column.header, _ANY_NUMBERED))}
        found = found if len(found) in _WHOLE_DAYS else {}
    for (kind, rest), number in Counter(time[:2] for time in found.values()).most_common(1):
        if number >= _FEWEST[kind]:
            account.facts["layout"] = "a column for each time" if kind == "date" else "a day per row"
            wide = {column: time[2] for column, time in found.items() if time[0] == kind}
            if len(wide) > number and len({words.role(time[1]) for time in found.values()}) > 1:
                raise account.error("has several sets of columns for the times of a day. Keep only one.")
            rows = len(table.lines) * len(wide)
            if rows > MAX_INTERVALS or rows * (len(table.columns) - len(wide) + 2) > 2 * MAX_CELLS:
                raise account.error(f"has {rows:,} readings, which is beyond the limit. Split it.")
            if kind == "time" and _runs_backwards(list(wide.values())):
                wide = dict(reversed(wide.items()))
            return _melt(table, wide, kind, rest)
    return table


def _as_time(header: str, periods: re.Pattern[str]) -> tuple[str, str, str] | None:
    """The kind of time that a header names, its other words, and the time."""
    if dates.is_stamp(header):
        return "date", "", header
    if time := _TIME.search(header[:100]):
        return "time", header.replace(time[0], "").strip(" _-"), time[0]
    if re.fullmatch(r"([01]\d|2[0-4])[0-5][05]", header):
        return "time", "", f"{header[:2]}:{header[2:]}"
    if numbered := periods.fullmatch(words.without_unit(header)):
        return "period", f"{numbered[1]} {words.unit(header) or ''}", numbered[2]
    return None


def _runs_backwards(times: list[str]) -> bool:
    parsed = filter(None, (dates.parse_time(dates.split_range(time)[0]) for time in times))
    return bool(np.sign(np.diff([time.seconds for time in parsed])).sum() < 0)


def _melt(table: Table, wide: dict[Column, str], kind: str, rest: str) -> Table:
    rows, width = len(table.lines), len(wide)
    cells: dict[str, int] = {}
    codes = [np.array([cells.setdefault(cell, len(cells)) for cell in c.cells])[c.codes] for c in wide]
    header = " ".join(filter(None, ["value", words.unit(rest) if kind == "period" else rest]))
    values = Column(header, 0, list(cells), np.column_stack(codes).ravel())
    names = {"date": "times in the header", "time": "times in the header", "period": "periods in the header"}
    times = Column(names[kind], 0, list(wide.values()), np.tile(np.arange(width), rows))
    kept = [replace(c, codes=np.repeat(c.codes, width)) for c in table.columns if c not in wide]
    return replace(table, columns=[*kept, times, values], lines=np.repeat(table.lines, width), values=values)
