"""The past of a home that lives on a feed, borrowed from a file to seed its first forecasts."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from itertools import islice

from energy_data.file_source import FileSource
from energy_data.source import DataError, DayProfile

_WEEK = timedelta(weeks=1)


class SeedDays:
    """The week before `first_day` is the file's latest usable Monday, Tuesday and so on, and so on back."""

    def __init__(self, file: FileSource | None, first_day: date) -> None:
        self._file, self._first_day = file, first_day

    def day(self, day: date) -> DayProfile:
        weeks_back = ((self._first_day - day).days - 1) // 7
        if weeks_back >= 0 and (found := next(islice(self._usable_like(day), weeks_back, None), None)):
            return DayProfile(day, found.demand_kwh, found.generation_kwh)
        raise DataError(f"no file has a day that can stand for {day}")

    def expected_generation(self, day: date) -> None:
        return None

    def _usable_like(self, day: date) -> Iterator[DayProfile]:
        """The file's days of the same weekday that have no long gap, newest first."""
        if (file := self._file) is None:
            return
        candidate = file.last_day - (file.last_day - day) % _WEEK
        while candidate >= file.first_day:
            with suppress(DataError):
                yield file.day(candidate)
            candidate -= _WEEK
