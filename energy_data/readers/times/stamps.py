"""A column of dates, times or both, as numbers. A cell that is none of these gives NaN."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from energy_data.readers.cells import dates
from energy_data.readers.reading import Account
from energy_data.readers.tables.table import Column
from energy_data.readers.times.day_order import day_numbers
from energy_data.series import DAY, YEARS
from energy_data.source import Floats

_AFTER_YEARS = np.datetime64(str(YEARS.stop), "s").astype(float)


@dataclass(frozen=True)
class Stamps:
    """For each row, in seconds: its day's midnight since 1970, its time of day and its offset from UTC."""

    midnight: Floats
    time: Floats
    offset: Floats

    @property
    def wall(self) -> Floats:
        return self.midnight + self.time


def ends_of(column: Column) -> tuple[Column, Column | None]:
    """A column of ranges as its starts and its ends. Any other column has no ends."""
    if column.mostly(lambda cell: dates.split_range(cell)[1]):
        halves = [dates.split_range(cell) for cell in column.cells]
    elif len({cell[-6:] for cell in column.sample if cell[-6:-5] == "-" and ":" in cell[:-6]}) > 3:
        halves = [(cell[:-6], cell[-5:]) for cell in column.cells]  # too many to be offsets
    else:
        return column, None
    return replace(column, cells=[a for a, _ in halves]), replace(column, cells=[b for _, b in halves])


def read_times(column: Column) -> Stamps:
    """A column of times of day, which may be written as 30 for 00:30."""
    cells = [cell.zfill(4) if cell.isdigit() else cell or "?" for cell in column.cells]
    time, offset = _times(cells)[column.codes].T
    return Stamps(np.zeros(len(time)), time, offset)


def read_stamps(column: Column, within_day: bool, account: Account) -> Stamps:
    """A column of dates, with or without times. `within_day` says that another column has the times."""
    cells = column.cells
    if not column.mostly(dates.is_stamp):
        if column.mostly(dates.unix_seconds):
            seconds = np.array([dates.unix_seconds(cell) for cell in cells], dtype=float)[column.codes]
            return Stamps(seconds // DAY * DAY, seconds % DAY, np.zeros(len(seconds)))
        cells = [dates.excel_stamp(cell) for cell in cells]
    days: dict[str, int] = defaultdict(count().__next__)
    times: dict[str, int] = defaultdict(count().__next__)
    parts = (dates.split_stamp(cell) or ("", "?") for cell in cells)
    codes = np.fromiter(((days[day], times[time]) for day, time in parts), (np.int64, 2))[column.codes]
    midnight = np.full(len(days), np.nan)
    midnight[[code for day, code in days.items() if day]] = DAY * day_numbers(
        list(filter(None, days)), column.header, within_day or len(times.keys() - {"?"}) > 1, account
    )
    midnight[(midnight < 0) | (midnight >= _AFTER_YEARS)] = np.nan
    time, offset = _times(list(times))[codes[:, 1]].T
    return Stamps(midnight[codes[:, 0]], time, offset)


def _times(texts: list[str]) -> Floats:
    return np.array([dates.parse_time(text) or (np.nan, np.nan) for text in texts], dtype=float)
