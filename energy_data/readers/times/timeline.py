"""Each row's time as the file gives it, and whether that is its interval's start or its end.

A time is a start unless the option, the header, a 24:00, or a file that runs from just after one midnight to
another, says that it is an end.
"""

from dataclasses import dataclass, replace

import numpy as np

from energy_data.readers.cells import dates, words
from energy_data.readers.options import option
from energy_data.readers.reading import Account, listed, quoted
from energy_data.readers.tables.table import Column, Table
from energy_data.readers.times.columns import TimeColumns, names_end
from energy_data.readers.times.stamps import Stamps, ends_of, read_stamps, read_times
from energy_data.readers.tracks import commonest
from energy_data.series import DAY, HOUR, MINUTE, Ints, Mask, duration_text
from energy_data.source import Floats

_PERIODS_A_DAY = (24, 48, 96, 144, 288)


@dataclass(frozen=True)
class Timeline:
    """Seconds for each row. `wall` is NaN in a row that has no time."""

    wall: Floats  # what the clock showed, since it showed 1970
    offset: Floats  # ahead of UTC, or NaN
    length: Floats | None = None  # of the interval, where the file gives it
    at_end: bool = False
    day: Floats | None = None  # its midnight, where periods are numbered and may count through a clock change

    def take(self, rows: Ints | Mask) -> "Timeline":
        length, day = (None if part is None else part[rows] for part in (self.length, self.day))
        return Timeline(self.wall[rows], self.offset[rows], length, self.at_end, day)


def read_timeline(found: TimeColumns, table: Table, account: Account) -> Timeline:
    date, end = ends_of(found.date)
    apart = bool(found.time or found.period)
    stamps = read_stamps(_filled_down(date) if apart else date, apart, account)
    names = listed(column.name for column in found.used)
    if found.period:
        time, length = _periods(found.period, stamps.midnight, account)
        account.facts["time"] = f"{names}, periods of {duration_text(length)}"
        return Timeline(
            stamps.midnight + time, time * np.nan, np.full(len(time), length), day=stamps.midnight
        )
    if found.time:
        times, end = ends_of(found.time)
        stamps = replace(read_times(times), midnight=stamps.midnight)
    if found.offset:
        offsets = np.array([dates.parse_offset(cell) for cell in found.offset.cells], dtype=float)
        stamps = replace(
            stamps, offset=np.where(np.isnan(stamps.offset), offsets[found.offset.codes], stamps.offset)
        )
    if not (end or found.end):
        stamps = _midnight_as_24(stamps)
    lengths = _lengths(stamps, end, account) if (end := end or found.end) else None
    at_end, reason = _stamped_at_end(stamps, found, lengths is not None, table, account)
    account.facts["time"] = f"{names}, at each interval's {'end' if at_end else 'start'} ({reason})"
    return Timeline(stamps.wall, stamps.offset, lengths, at_end)


def _filled_down(column: Column) -> Column:
    """A date written only on its day's first row holds for the rows below."""
    written = np.where(column.where(bool), np.arange(len(column.codes)), 0)
    return replace(column, codes=column.codes[np.maximum.accumulate(written)])


def _midnight_as_24(stamps: Stamps) -> Stamps:
    """Where 00:00 follows 23:30 under one date, it closes that day."""
    arrives = (stamps.time[1:] == 0) & (stamps.time[:-1] >= 23 * HOUR)
    closes = arrives & (np.diff(stamps.midnight) == 0)
    opens = (stamps.time[:-1] == 0) & (stamps.time[1:] > 0) & (np.diff(stamps.midnight) == 0)
    rising = (np.diff(stamps.time) > 0).sum() > 4 * (np.diff(stamps.time) < 0).sum()
    if rising and 2 * closes.sum() > arrives.sum() and closes.sum() > opens.sum():
        return replace(stamps, time=np.where(stamps.time == 0, DAY, stamps.time))
    return stamps


def _lengths(start: Stamps, column: Column, account: Account) -> Floats | None:
    """From start to end. An end of 00:59 means 01:00, and a clock change within an interval is undone."""
    end = read_stamps(column, True, account) if column.mostly(dates.is_date) else read_times(column)
    if column.mostly(dates.is_date):
        lengths = end.wall - start.wall - np.nan_to_num(end.offset - start.offset)
    else:
        lengths = (end.time - start.time - 1) % DAY + 1
    lengths = np.ceil(lengths)
    lengths += lengths % MINUTE == MINUTE - 1
    lengths += MINUTE * (lengths % (5 * MINUTE) == 4 * MINUTE)
    if not (lengths > 0).any() or (usual := commonest(lengths[lengths > 0])) >= DAY - HOUR:
        return None
    shifted = np.isin((lengths - usual) % DAY, (HOUR, DAY - HOUR))
    return np.where(shifted | ~(lengths > 0), usual, lengths)


def _stamped_at_end(
    stamps: Stamps, found: TimeColumns, has_ends: bool, table: Table, account: Account
) -> tuple[bool, str]:
    headers = " ".join(column.header for column in found.used)
    if account.options.stamps:
        return account.options.stamps == "end", "as told"
    if has_ends or any(column.header in ("demand_kwh", "generation_kwh") for column in table.columns):
        return False, "as the header says"
    if names_end(found.used[-1]) or words.says(words.START, headers):
        return names_end(found.used[-1]), "as the header says"
    if any(words.says(words.ENDING, line) for line in table.preamble):
        return True, "as the preamble says"
    if (stamps.time == DAY).any() and not (stamps.time == 0).any():
        return True, "days end at 24:00"
    walls = np.unique(stamps.wall[~np.isnan(stamps.wall)])
    if len(walls) > 1 and walls[0] % DAY:
        if walls[0] % DAY == walls[1] - walls[0] and walls[-1] % DAY == 0:
            return True, "the first is one interval after midnight, the last at midnight"
        if words.says(words.END_BY_CUSTOM, headers):
            return True, "as is the custom under this header"
    return False, "assumed; otherwise add --stamps end"


def _periods(column: Column, midnight: Floats, account: Account) -> tuple[Floats, float]:
    """Each period's start in seconds since midnight, and their length."""
    cells = [cell.removesuffix(".0") for cell in column.cells]
    numbers = np.array([int(c) if c.isdecimal() and len(c) < 5 else np.nan for c in cells])[column.codes]
    numbers -= min(np.nanmin(numbers), 1)
    dated = ~np.isnan(numbers + midnight)
    most = np.max(numbers[dated], initial=0) + 1
    fits = [DAY / count for count in _PERIODS_A_DAY if most * 24 / count in (23, 24, 25)]
    name = words.plain(column.header)
    if account.options.interval_minutes:
        fits = [account.options.interval_minutes * MINUTE]
    elif most <= 50 and ("settlement" in name or "half" in name) and "imbalance" not in name:
        fits = [30 * MINUTE]
    elif most <= 25 and words.says(words.HOUR, name):
        fits = [HOUR]
    if not fits or most * fits[0] > DAY + HOUR:
        raise account.error(
            f"{quoted(column.name)} counts {most:g} periods, which do not make a day. "
            f"Give their length with {option('interval_minutes', '30')}."
        )
    return numbers * fits[0], fits[0]
