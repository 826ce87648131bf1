"""Which columns of a table tell the time.

Best is one column of full stamps, and among those one with offsets; next a date with a time of day or a
period's number; last a date alone. Columns named as an interval's end, or as local, serve only if there are
no others.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from energy_data.readers.cells import dates, words
from energy_data.readers.options import option
from energy_data.readers.reading import Account, listed, quoted
from energy_data.readers.tables.table import Column, Table
from energy_data.source import Floats

_CALENDAR = ("year|jahr|annee|jaar|yyyy", "month|monat|mois|maand|mm", "day|tag|jour|dag|dd")
_CLOCK = ("hour|stunde|heure|uur|hh", "minute|minuut|min")
PERIOD = re.compile(r"(?:[^\W\d]{1,8} ?)?(\d{1,3})(?:[.,]0+|[ab*]| ?h|( ?- ?\d\d?))?", re.I)  # 7, H07, 6-7
PERIODS_A_DAY = (24, 48, 96, 144, 288)


@dataclass
class TimeColumns:
    date: Column  # which may hold the time as well
    time: Column | None = None
    period: Column | None = None
    end: Column | None = None  # a full stamp or a time of day
    offset: Column | None = None
    all: list[Column] = field(default_factory=list)  # every column about time, used or not
    second: "TimeColumns | None" = None  # the same rows' times again, perhaps on another clock

    @property
    def header(self) -> str:
        return " ".join(column.header for column in self.used)

    @property
    def used(self) -> list[Column]:
        return [column for column in (self.date, self.time, self.period) if column]


def find_time_columns(table: Table, account: Account) -> TimeColumns:
    told = [named_column(name, table, account) for name in account.options.time]
    rest = [column for column in table.columns if column is not table.values]
    found = _among(told or rest, bool(told))
    if found is None:
        raise account.error(
            f"has no column of dates among {listed(column.name for column in told or rest)}. Write dates as "
            f"2024-01-31 13:30, or name their column with {option('time', 'NAME')}."
        )
    found.offset = next((c for c in table.columns if holds_offsets(c)), None)
    others = [c for c in rest if told and (c.mostly(dates.is_stamp) or c.mostly(dates.is_time))]
    found.all += [*others, *filter(None, [found.offset])]
    spare = [c for c in found.all if c not in found.used and not names_end(c) and c is not found.offset]
    found.second = _among([c for c in spare if c.mostly(dates.is_date) or c.mostly(dates.is_time)], False)
    return found


def _among(columns: list[Column], told: bool) -> TimeColumns | None:
    parts, joined = _calendar(columns)
    columns = [column for column in columns if column not in parts] + joined
    dated = [c for c in columns if _holds_dates(c, told)]
    dated = dated or [c for c in columns[:1] if not c.header and c.mostly(dates.unix_seconds)]
    if not dated:
        return None
    times = [c for c in columns if c not in dated and _holds_times(c, told)]
    full = [c for c in dated if len({time_of(cell) for cell in c.sample + c.cells[:9]}) > 1]
    full = [column for column in full if not words.says(words.ASIDE, column.header)] or full
    stamp, time, date = _best(full), _best(times), _best([c for c in dated if c not in full])
    periods = [c for c in columns if c not in dated + times and _holds_periods(c, told)]
    if date and not (periods or time):
        periods = [c for c in columns if c not in dated and _counts_through_days(c, date)]
    period = None if time else max(periods, key=lambda column: len(column.cells), default=None)
    found = TimeColumns(stamp) if stamp else TimeColumns(date or dated[0], time, period)
    if stamp and date and (within_day := time or period) and _is_aside(stamp, within_day):
        found = TimeColumns(date, time, period)
    found.end, found.all = _end(found, full + times), [*parts, *dated, *times, *periods]
    return found


def names_end(column: Column) -> bool:
    return words.says(words.END, column.header) and not words.says(words.START, column.header)


def _is_aside(stamp: Column, within_day: Column) -> bool:
    """Whether full stamps tell when rows were issued rather than when they were measured."""
    return words.says(words.ASIDE, stamp.header) or len(stamp.cells) < len(within_day.cells)


def named_column(name: str, table: Table, account: Account) -> Column:
    for column in table.columns:
        if words.plain(name) in (words.plain(column.name), str(column.number)):
            return column
    raise account.error(f"has no column {quoted(name)}, only {listed(c.name for c in table.columns)}.")


def _holds_dates(column: Column, told: bool) -> bool:
    """Bare numbers are dates only under a header that says so, or as 20240131."""
    about_time = told or words.says(words.TIME, column.header)
    if (
        column.mostly(str.isdigit)
        and not about_time
        and (column.header and words.role(column.header) != "unknown")
    ):
        return False
    if column.mostly(dates.is_stamp):
        return about_time or not (words.unit(column.header) or _is_identifier(column))
    return (
        about_time
        and not words.unit(column.header)
        and column.mostly(lambda cell: dates.unix_seconds(cell) or dates.excel_stamp(cell) != cell)
    )


def _is_identifier(column: Column) -> bool:
    return column.mostly(str.isdigit) and len(column.cells) == 1 and bool(column.header)


def _holds_times(column: Column, told: bool) -> bool:
    if words.role(column.header) == "other" or holds_offsets(column) or len(column.cells) < 2:
        return False
    if column.mostly(dates.is_time):
        return True
    if not (told or words.says(words.TIME, column.header)) or words.unit(column.header):
        return False
    return column.mostly(re.compile(r"\d{0,3}[05]|\d\d?\.[0-5][05]").fullmatch) and any(
        len(cell) > 3 for cell in column.cells
    )


def _holds_periods(column: Column, told: bool) -> bool:
    named = words.says(words.PERIOD, column.header) or words.plain(column.header) in ("time", "h")
    named = told or (named and not words.unit(column.header) and words.role(column.header) == "unknown")
    return named and len(column.cells) > 1 and column.mostly(PERIOD.fullmatch)


def _counts_through_days(column: Column, date: Column) -> bool:
    """Whether a column, under any heading, counts a day's periods and starts again with each date."""
    if words.unit(column.header) or words.says(words.HOME, column.header) or len(column.cells) < 23:
        return False
    numbers = period_numbers(column) if column.mostly(PERIOD.fullmatch) else np.zeros(1)
    if not any(round(np.nanmax(numbers) * 24 / count) in (23, 24, 25) for count in PERIODS_A_DAY):
        return False
    steps, next_date = np.abs(np.diff(numbers)), np.diff(date.filled_down().codes) != 0
    return bool((steps[steps > 0] == 1).mean() > 0.8 and 2 * (steps[next_date] == 1).sum() <= next_date.sum())


def period_numbers(column: Column) -> Floats:
    """Each row's period, or NaN. The range 6-7 is the seventh."""
    found = map(PERIOD.fullmatch, column.cells)
    return np.array([int(cell[1]) + bool(cell[2]) if cell else np.nan for cell in found])[column.codes]


def holds_offsets(column: Column) -> bool:
    if column.mostly(re.compile(rf"UTC|GMT|{dates.ZONE_NAME}").match):
        return True
    named = re.search("zone|offset|fuseau|^tz$", words.plain(column.header))
    return bool(named) and column.mostly(lambda cell: dates.parse_offset(cell) is not None)


def time_of(cell: str) -> float:
    """The time of day in a cell that holds a date, taking any count of days or seconds to have its own."""
    parts = dates.split_stamp(dates.split_range(dates.excel_stamp(cell))[0])
    time = dates.parse_time(parts[1]) if parts and dates.is_stamp(dates.excel_stamp(cell)) else None
    return time.seconds if time else (dates.unix_seconds(cell) or 0) % 86400


def _best(columns: list[Column]) -> Column | None:
    def merit(column: Column) -> tuple[bool, ...]:
        absolute = re.search(r"\b(utc|gmt)\b", words.plain(column.header)) or column.mostly(
            re.compile(r"^\d{10}$|^\d{13}$|:\d\d(\.\d+)? ?(Z|UTC|[-+]\d\d(:?\d\d)?)$").search
        )
        local = words.says(words.LOCAL, column.header)
        return 2 * len(column.cells) > most, not names_end(column), bool(absolute), not local

    most = max((len(column.cells) for column in columns), default=0)
    return max(columns, key=merit, default=None)


def _end(found: TimeColumns, candidates: list[Column]) -> Column | None:
    if any(map(names_end, found.used)):
        return None
    return next((column for column in candidates if names_end(column)), None)


def _calendar(columns: list[Column]) -> tuple[list[Column], list[Column]]:
    """Columns of year, month and day, and perhaps hour and minute, and the columns that they join into."""
    parts, joined = [], []
    for patterns, template in ((_CALENDAR, "{}-{}-{}"), (_CLOCK, "{}:{:0>2}")):
        found = [next((c for c in columns if re.fullmatch(p, words.plain(c.header))), None) for p in patterns]
        pieces = [column for column in found if column and column.mostly(str.isdigit)]
        if len(pieces) == len(patterns):
            rows, codes = np.unique(np.column_stack([c.codes for c in pieces]), axis=0, return_inverse=True)
            cells = [template.format(*(c.cells[i] for c, i in zip(pieces, row, strict=True))) for row in rows]
            joined.append(Column("-".join(c.header for c in pieces), pieces[0].number, cells, codes))
            parts += pieces
    return parts, joined
