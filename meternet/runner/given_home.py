"""A game file's home as a source of days. Worker processes load this, and so it imports little."""

from dataclasses import dataclass
from datetime import date

from energy_data.source import DayProfile, Floats
from protocol.clock import Calendar, Span

ANY_DAY = date(2000, 1, 1)
"""The day on which a game file is played."""


def of_day(values: Floats, day: date, intervals: int) -> Floats:
    """A day's part of a game's lists. What fills the day past their end is never played."""
    first = (day - ANY_DAY).days * intervals
    return Span.day(intervals).between(first, first + intervals).repeating(values)


@dataclass(frozen=True)
class GivenHome:
    demand_and_generation: Floats
    intervals: int

    def __call__(self, calendar: Calendar) -> "GivenHome":
        return self

    def day(self, day: date) -> DayProfile:
        return DayProfile(day, *of_day(self.demand_and_generation, day, self.intervals))

    def expected_generation(self, day: date) -> None:
        return None
