"""The scheme's day: midnight to midnight at one UTC offset all year, so every day has the same length."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of time: `count` intervals of `hours` each, from number `first`. Midnight is number 0."""

    first: int
    count: int
    hours: float

    @classmethod
    def day(cls, intervals: int) -> "Span":
        """A whole day, divided into so many intervals."""
        return cls(0, intervals, 24 / intervals)

    @property
    def stop(self) -> int:
        """The number of the interval after the last."""
        return self.first + self.count

    @property
    def indices(self) -> slice:
        """Picks these intervals from an array that begins at midnight."""
        return slice(self.first, self.stop)

    @property
    def is_whole_day(self) -> bool:
        return self == Span.day(self.count)

    def between(self, first: int, stop: int) -> "Span":
        """Intervals of the same length, from `first` to before `stop`."""
        return Span(first, stop - first, self.hours)

    def starts(self, day: date, utc_offset: str) -> list[datetime]:
        """When each interval begins, if number 0 begins `day`."""
        midnight = datetime.combine(day, time(), timezone(parse_offset(utc_offset)))
        step = timedelta(hours=self.hours)
        return [midnight + step * t for t in range(self.first, self.stop)]


def parse_offset(text: str) -> timedelta:
    """An offset such as "+10:00" or "-03:30"."""
    size = timedelta(hours=int(text[1:3]), minutes=int(text[4:6]))
    return -size if text[0] == "-" else size


def format_offset(offset: timedelta) -> str:
    hours, minutes = divmod(abs(int(offset.total_seconds())) // 60, 60)
    return f"{'-' if offset < timedelta(0) else '+'}{hours:02d}:{minutes:02d}"
