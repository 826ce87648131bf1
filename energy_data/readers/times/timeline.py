"""Each row's time as the file gives it."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from energy_data.readers.cells import dates, words
from energy_data.readers.options import option
from energy_data.readers.reading import Account, quoted
from energy_data.readers.tables.table import Column
from energy_data.readers.times.columns import PERIODS_A_DAY, TimeColumns, period_numbers
from energy_data.readers.times.stamps import Stamps, ends_of, read_stamps, read_times
from energy_data.readers.tracks import commonest
from energy_data.series import DAY, HOUR, MINUTE, Ints, Mask
from energy_data.source import DataError, Floats


@dataclass(frozen=True)
class Timeline:
    """Seconds for each row. `wall` is NaN in a row that has no time."""

    wall: Floats  # what the clock showed, since it showed 1970
    offset: Floats  # ahead of UTC, or NaN
    length: Floats | None = None  # of the interval, where the file gives it
    day: Floats | None = None  # its midnight, where periods are numbered and may count through a clock change
    lead: Floats | None = None  # by which a second column of times is ahead
    closes_days: bool = False  # whether days end at 24:00

    def take(self, rows: Ints | Mask) -> "Timeline":
        length, day, lead = (None if a is None else a[rows] for a in (self.length, self.day, self.lead))
        return Timeline(self.wall[rows], self.offset[rows], length, day, lead, self.closes_days)

    @property
    def step(self) -> float:
        return commonest(np.diff(np.unique(self.wall))) if np.ptp(self.wall) else 0


def read_timeline(found: TimeColumns, account: Account) -> Timeline:
    date, end = ends_of(found.date)
    apart = bool(found.time or found.period)
    stamps = read_stamps(date.filled_down() if apart else date, apart, account)
    if found.period:
        time, length = _periods(found.period, stamps.midnight, account)
        return Timeline(stamps.midnight + time, time * np.nan, np.full(len(time), length), stamps.midnight)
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
    lengths, lead = _lengths(stamps, end, account) if (end := end or found.end) else None, None
    if found.second and np.isnan(stamps.offset).any():
        with suppress(DataError):
            lead = read_timeline(found.second, account.aside()).wall - stamps.wall
    closes_days = bool((stamps.time == DAY).any() and not (stamps.time == 0).any())
    return Timeline(stamps.wall, stamps.offset, lengths, None, lead, closes_days)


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


def _periods(column: Column, midnight: Floats, account: Account) -> tuple[Floats, float]:
    """Each period's start in seconds since midnight, and their length."""
    numbers = period_numbers(column)
    numbers -= min(np.nanmin(numbers), 1)
    dated = ~np.isnan(numbers + midnight)
    most = np.max(numbers[dated], initial=0) + 1
    fits = [DAY / count for count in PERIODS_A_DAY if most * 24 / count in (23, 24, 25)]
    name = words.plain(column.header)
    if account.options.interval_minutes:
        fits = [account.options.interval_minutes * MINUTE]
    elif most <= 50 and ("settlement" in name or "half" in name) and "imbalance" not in name:
        fits = [30 * MINUTE]
    elif most <= 25 and words.says(words.HOUR, name):
        fits = [HOUR]
    if not fits or most * fits[0] > DAY + HOUR:
        minutes = next((n for n in (60, 30, 15, 10, 5) if most * n * MINUTE <= DAY + HOUR), 1)
        raise account.error(
            f"{quoted(column.name)} counts {most:g} periods, which do not make a day. "
            f"Give their length, such as {option('interval_minutes', str(minutes))}."
        )
    return numbers * fits[0], fits[0]
