"""A measured series as the scheme's days.

A gap of up to six hours takes the values measured at the same time on the latest day of the week before.
Failing that it holds the last value before it, or at the start of a file that day's first. No value comes
from a later day, and none is synthetic: a longer gap, or a day outside the file, is an error.
"""

from datetime import date, timedelta

import numpy as np

from energy_data.series import DAY, HOUR, Channel, Series, duration_text, offset_text, wall_text
from energy_data.source import DataEndedError, DataError, DayProfile, Floats

LONGEST_GAP = 6 * HOUR
DAYS_TO_LOOK_BACK = 7
_EPOCH = date(1970, 1, 1).toordinal()


class FileSource:
    """Gives the scheme's day d from the file's day d + `shift_days`, midnight to midnight at `utc_offset`."""

    def __init__(
        self,
        series: Series,
        *,
        intervals: int,
        utc_offset: timedelta,
        shift_days: int = 0,
        scale_demand: float = 1,
        scale_generation: float = 1,
    ) -> None:
        if intervals < 1 or 1440 % intervals:
            raise ValueError(f"intervals must divide 1440, and {intervals} does not")
        self._series = series
        self._intervals = intervals
        self._offset = int(utc_offset.total_seconds())
        self._shift_days = shift_days
        self._scale = {"demand": scale_demand, "generation": scale_generation}

    @property
    def first_day(self) -> date:
        """The file's first whole day, before any shift."""
        return date.fromordinal(_EPOCH - (-(self._series.start + self._offset) // DAY))

    @property
    def last_day(self) -> date:
        """The file's last whole day, before any shift."""
        return date.fromordinal(_EPOCH + (self._series.end + self._offset) // DAY - 1)

    def covers(self, day: date) -> bool:
        """Whether the whole of `day` lies within the file."""
        return self._series.start <= self._midnight(day) <= self._series.end - DAY

    def day(self, day: date) -> DayProfile:
        midnight = self._midnight(day)
        self._require_span(midnight, midnight + DAY)
        return DayProfile(day, self._energy("demand", midnight), self._energy("generation", midnight))

    def expected_generation(self, day: date) -> Floats | None:
        return None

    def check(self, first: date, days: int) -> list[str]:
        """Raise what any of these days would raise; otherwise return notes on what will be filled."""
        series, start = self._series, self._midnight(first)
        self._require_span(start, start + days * DAY)
        low, high = self._indices(start, start + days * DAY)
        notes = []
        for channel in series.channels:
            if gaps := self._short_gaps(channel, low, high):
                missing = sum(min(after, high) - max(begin, low) for begin, after in gaps) * series.step
                count = "1 short gap" if len(gaps) == 1 else f"{len(gaps)} short gaps"
                notes.append(
                    f"{series.name}: filled {count} in {channel} from earlier readings, "
                    f"{duration_text(missing)} in all, starting {self._when(gaps[0][0])}."
                )
        if series.step > DAY // self._intervals:
            notes.append(
                f"{series.name}: has a reading every {duration_text(series.step)}, "
                f"each spread evenly over intervals of {duration_text(DAY // self._intervals)}."
            )
        return notes

    def _midnight(self, day: date) -> int:
        return (day.toordinal() + self._shift_days - _EPOCH) * DAY - self._offset

    def _indices(self, start: int, end: int) -> tuple[int, int]:
        series = self._series
        return (start - series.start) // series.step, -((series.start - end) // series.step)

    def _when(self, index: int) -> str:
        return wall_text(self._series.start + index * self._series.step + self._offset)

    def _require_span(self, start: int, end: int) -> None:
        series = self._series
        if series.start <= start and end <= series.end:
            return
        first, last = (np.datetime64((second + self._offset) // DAY, "D") for second in (start, end - 1))
        needed = first if first == last else f"{first} to {last}"
        raise (DataEndedError if end > series.end else DataError)(
            f"{series.name}: covers {self._when(0)} to {self._when(len(series))} at "
            f"{offset_text(self._offset)}, but the run needs all of {needed}. Set file_start to a day in "
            f"the file (its first whole day is {self.first_day}), or run fewer days."
        )

    def _short_gaps(self, channel: Channel, low: int, high: int) -> list[list[int]]:
        """The gaps that touch these intervals. What is missing after them does not make a gap long."""
        series = self._series
        gaps = series.gaps[channel]
        if not len(gaps):
            return []
        touching: list[list[int]] = gaps[
            np.searchsorted(gaps[:, 1], low, side="right") : np.searchsorted(gaps[:, 0], high)
        ].tolist()
        for begin, after in touching:
            if (min(after, high) - begin) * series.step > LONGEST_GAP:
                raise DataError(
                    f"{series.name}: has no {channel} from {self._when(begin)} to {self._when(after)} at "
                    f"{offset_text(self._offset)}, a gap of {duration_text((after - begin) * series.step)}; "
                    f"a run fills at most {duration_text(LONGEST_GAP)}. Choose other days with file_start, "
                    'or, if the file leaves out its zeros, set read.gaps = "zero".'
                )
        return touching

    def _energy(self, channel: Channel, midnight: int) -> Floats:
        series = self._series
        if channel not in series.channels:
            return np.zeros(self._intervals)
        low, high = self._indices(midnight, midnight + DAY)
        kwh = series.channels[channel][low:high] * self._scale[channel]
        for begin, after in self._short_gaps(channel, low, high):
            for index in range(max(begin, low), min(after, high)):
                kwh[index - low] = self._stand_in(channel, index, begin, after) * self._scale[channel]
        width = DAY // self._intervals
        if width % series.step == 0 and (midnight - series.start) % series.step == 0:
            return kwh if width == series.step else kwh.reshape(self._intervals, -1).sum(axis=1)
        edges = series.start + series.step * np.arange(low, high + 1)
        wanted = midnight + width * np.arange(self._intervals + 1)
        shares: Floats = np.diff(np.interp(wanted, edges, np.append(0.0, np.cumsum(kwh))))
        return np.maximum(shares, 0.0)

    def _stand_in(self, channel: Channel, index: int, begin: int, after: int) -> float:
        """A measured value for interval `index` of the gap from `begin` to `after`."""
        kwh = self._series.channels[channel]
        for days in range(1, DAYS_TO_LOOK_BACK + 1):
            earlier = index - days * DAY // self._series.step
            if earlier >= 0 and not np.isnan(kwh[earlier]):
                return float(kwh[earlier])
        return float(kwh[begin - 1 if begin else after])
