"""Opens the sessions of a scenario's cars, in the scenario's time.

A file's sessions move by whole days, so that `file_start` falls on `start`, and by one fixed number of hours,
so that a car from another time zone keeps its time of day. No stay changes its length.
"""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from datetime import date, timedelta

from energy_data.readers.options import as_keys
from energy_data.readers.sessions import SessionOptions, SessionReading, read_sessions
from energy_data.series import HOUR, Clock
from energy_data.sessions import Session, SessionList, SessionSource
from energy_data.source import DataError
from energy_data.synthetic.car import SyntheticCar
from meternet.scenarios.car_table import CarTable
from meternet.scenarios.data_files import DataFiles
from meternet.scenarios.schema import HouseholdTable
from protocol.clock import parse_offset


@dataclass(frozen=True)
class CarFile:
    reading: SessionReading
    offset: timedelta
    """The file's days run from midnight at this offset."""
    shift: timedelta
    """What is added to the file's times."""
    source: SessionList

    @property
    def first_day(self) -> date:
        """In the file's own time, as is `last_day`."""
        return (self.reading.sessions[0].arrive + self.offset).date()

    @property
    def last_day(self) -> date:
        return (self.reading.sessions[-1].depart + self.offset).date()

    def describe(self) -> list[str]:
        return list(map(_as_car_keys, self.reading.describe()))


class CarSessions:
    """Each car of a file is read once."""

    def __init__(self, seed: int, files: DataFiles | None = None) -> None:
        self._seed = seed
        self._data_files = files or DataFiles()
        self._files: dict[Hashable, CarFile] = {}

    def open(self, meter: str, home: HouseholdTable, start: date, utc_offset: str) -> SessionSource:
        if home.car and home.car.file:
            return self.file(home, start, utc_offset).source
        return SyntheticCar(seed=self._seed, name=meter, utc_offset=parse_offset(utc_offset))

    def file(self, home: HouseholdTable, start: date, utc_offset: str) -> CarFile:
        """The file of a home's car, whose `file_start` stands for `start`."""
        car, zone = home.car, home.read.timezone or utc_offset
        assert car
        if (key := (car, zone, start, utc_offset)) not in self._files:
            reading, ours = self._read(car, zone), parse_offset(utc_offset)
            own = (
                parse_offset(car.file_utc_offset) if car.file_utc_offset else _own_offset(reading.clock, ours)
            )
            shift = start - (car.file_start or start) + own - ours
            moved = (Session(s.arrive + shift, s.depart + shift, s.energy_kwh) for s in reading.sessions)
            self._files[key] = CarFile(reading, own, shift, SessionList(moved, ours))
        return self._files[key]

    def _read(self, car: CarTable, home_zone: str) -> SessionReading:
        assert car.file
        try:
            return self._data_files.read(
                read_sessions, car.file, car.read or SessionOptions(), car.name, home_zone
            )
        except DataError as error:
            raise DataError(_as_car_keys(str(error))) from None


def _own_offset(clock: Clock, ours: timedelta) -> timedelta:
    """The file's winter time, unless it may be from the scenario's own place.

    A file in UTC may come from anywhere, and one that is an hour ahead throughout may hold only summer time.
    """
    offsets, seconds = set(clock.offsets), ours.total_seconds()
    local = seconds in offsets or offsets in ({0}, {seconds + HOUR})
    return ours if local else timedelta(seconds=min(offsets))


def _as_car_keys(text: str) -> str:
    """A household has a `read` and a `name` of its own."""
    return re.sub(r'(?<= )(read\.[a-z_]+(?= = | gives)|name(?= = "))', r"car.\1", as_keys(text))
