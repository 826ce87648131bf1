"""The scheme's day: midnight to midnight at one UTC offset all year, so every day has the same length."""

import time as _time
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from protocol.arrays import Floats


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of time: `count` intervals of `hours` each, from number `first`.

    Midnight is number 0, and the numbers run on into the following days.
    """

    first: int
    count: int
    hours: float

    @classmethod
    def day(cls, intervals: int) -> "Span":
        """A whole day, divided into so many intervals."""
        return cls.of(0, intervals, intervals)

    @staticmethod
    @lru_cache(256)  # every request names one of a few
    def of(first: int, count: int, per_day: int) -> "Span":
        """`count` intervals from `first`, where a day has `per_day`."""
        return Span(first, count, 24 / per_day)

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

    @property
    def per_day(self) -> int:
        """The number of intervals in a day."""
        return round(24 / self.hours)

    @property
    def days(self) -> int:
        """The number of days that it reaches into, counting today."""
        return -(-self.stop // self.per_day)

    @property
    def numbers(self) -> NDArray[np.int64]:
        return np.arange(self.first, self.stop)

    def repeating(self, values: Floats) -> Floats:
        """These intervals of an array that begins at midnight, and begins again wherever it ends."""
        return values.take(self.numbers, axis=-1, mode="wrap")

    def between(self, first: int, stop: int) -> "Span":
        """Intervals of the same length, from `first` to before `stop`."""
        return Span(first, stop - first, self.hours)

    def starts(self, day: date, utc_offset: str) -> list[datetime]:
        """When each interval begins, if number 0 begins `day`."""
        zero, step = midnight(day, utc_offset), timedelta(hours=self.hours)
        return [zero + step * t for t in range(self.first, self.stop)]

    def clock(self, index: int = 0) -> str:
        """The time of day at which one of its intervals begins, such as "17:30"."""
        return "{:02}:{:02}".format(*divmod(round((self.first + index) * self.hours * 60) % 1440, 60))


@dataclass(frozen=True)
class Calendar:
    """The days of one utility's ledger, as a meter first met them."""

    ledger: str
    intervals: int
    utc_offset: str
    first_day: date
    wall_since: date | None = None
    """The day on which the ledger began, if it follows the real time."""

    @property
    def span(self) -> Span:
        return Span.day(self.intervals)


def wall_time() -> float:
    """The real time, in Unix seconds. It can jump either way."""
    return _time.time()


def day_at(unix_seconds: float, utc_offset: str) -> date:
    return datetime.fromtimestamp(unix_seconds, timezone(parse_offset(utc_offset))).date()


def midnight(day: date, utc_offset: str) -> datetime:
    """The moment at which a day begins.

    Args:
        day: The day.
        utc_offset: Its time zone, such as "+10:00".
    """
    return datetime.combine(day, time(), timezone(parse_offset(utc_offset)))


def parse_offset(text: str) -> timedelta:
    """An offset such as "+10:00" or "-03:30"."""
    size = timedelta(hours=int(text[1:3]), minutes=int(text[4:6]))
    return -size if text[0] == "-" else size


def format_offset(offset: timedelta) -> str:
    hours, minutes = divmod(abs(int(offset.total_seconds())) // 60, 60)
    return f"{'-' if offset < timedelta(0) else '+'}{hours:02d}:{minutes:02d}"
