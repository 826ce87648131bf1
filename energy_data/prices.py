"""Prices per kWh on a regular grid, and as the scheme's days.

A price holds throughout its interval. The price of a longer or shifted interval is the mean over its time.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from energy_data.series import DAY, Clock, Ints, offset_text, runs, stamped_lines, wall_text
from energy_data.source import DataEndedError, DataError, Floats

MAX_PRICE = 1e6
_EPOCH = date(1970, 1, 1).toordinal()


@dataclass(frozen=True, eq=False)
class PriceSeries:
    """NaN is a gap. `clock` says only how times are shown."""

    name: str
    start: int
    step: int
    per_kwh: Floats
    clock: Clock
    currency: str

    @property
    def end(self) -> int:
        return self.start + self.step * len(self.per_kwh)

    @cached_property
    def gaps(self) -> Ints:
        return runs(np.isnan(self.per_kwh))

    def lines(self) -> Iterator[str]:
        """As a plain price file."""
        return stamped_lines(
            self.start, self.step, self.clock, {f"price [{self.currency}/kWh]": self.per_kwh}
        )


def interval_means(values: Floats, start: int, step: int, intervals: int) -> Floats:
    """The mean in each interval of a day, of values that last `step` each from `start` after its midnight."""
    width = DAY // intervals
    bounds = width * np.arange(intervals + 1)
    edges = np.union1d(bounds, np.clip(start + step * np.arange(len(values)), 0, DAY))
    pieces = values[(edges[:-1] - start) // step] * (np.diff(edges) / width)
    means: Floats = np.add.reduceat(pieces, np.searchsorted(edges, bounds[:-1]))
    return means


@dataclass(frozen=True)
class PriceDays:
    """Gives the scheme's day d from the file's day d + `shift_days`, midnight to midnight at `utc_offset`."""

    series: PriceSeries
    intervals: int
    utc_offset: timedelta
    shift_days: int = 0

    @property
    def last_day(self) -> date:
        """The scheme's last day that lies within the file."""
        return date.fromordinal(_EPOCH + (self.series.end + self._offset) // DAY - 1 - self.shift_days)

    def day(self, day: date) -> Floats:
        self.check(day, 1)
        series, midnight = self.series, self._midnight(day)
        low, high = self._indices(midnight, midnight + DAY)
        start = series.start + low * series.step - midnight
        return interval_means(series.per_kwh[low:high], start, series.step, self.intervals)

    def check(self, first: date, days: int) -> None:
        """Raise DataError unless these days have a price at every moment."""
        series, start = self.series, self._midnight(first)
        end = start + days * DAY
        if start < series.start or end > series.end:
            raise self._outside(start, end)
        low, high = self._indices(start, end)
        for begin, after in series.gaps[(series.gaps[:, 0] < high) & (series.gaps[:, 1] > low)][:1].tolist():
            since, until = (self._when(series.start + index * series.step) for index in (begin, after))
            raise DataError(
                f"{series.name}: has no price from {since} to {until} at {offset_text(self._offset)}, which "
                "the run needs. In [tariff], choose other days with file_start, or let the price before a "
                'gap hold with read.gaps = "previous".'
            )

    def _outside(self, start: int, end: int) -> DataError:
        series, offset = self.series, self._offset
        first, last = -(-(series.start + offset) // DAY), (series.end + offset) // DAY - 1
        wanted, days = (start + offset) // DAY, (end - start) // DAY
        needed = _date(wanted) + f" to {_date(wanted + days - 1)}" * (days > 1)
        if last < first:
            mend = "It holds no whole day at that offset; give more prices"
            own = min(series.clock.offsets)
            if (series.end + own) // DAY > -(-(series.start + own) // DAY):
                mend += f', or set file_utc_offset = "{offset_text(own)}" in [tariff]'
        elif last - first + 1 >= days:
            mend = f"In [tariff], set file_start to a day from {_date(first)} to {_date(last - days + 1)}"
        else:
            mend = "Give more prices, or "
            mend += f"set file_start = {_date(first)} in [tariff] and " * (wanted != first)
            mend += f"run no more days than {last - first + 1}"
        return (DataEndedError if end > series.end else DataError)(
            f"{series.name}: has prices from {self._when(series.start)} to {self._when(series.end)} at "
            f"{offset_text(offset)}, but the run needs all of {needed}. {mend}."
        )

    @property
    def _offset(self) -> int:
        return int(self.utc_offset.total_seconds())

    def _midnight(self, day: date) -> int:
        return (day.toordinal() + self.shift_days - _EPOCH) * DAY - self._offset

    def _indices(self, start: int, end: int) -> tuple[int, int]:
        series = self.series
        return (start - series.start) // series.step, -((series.start - end) // series.step)

    def _when(self, moment: int) -> str:
        return wall_text(moment + self._offset)


def _date(day: int) -> str:
    return str(np.datetime64(day, "D"))
