"""A car's charging sessions: when it is plugged in, and how much energy it needs.

A run leaves out a session that arrived before its first midnight. One that is still open at its end charges
as far as the run goes.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone
from itertools import pairwise
from typing import Protocol

import numpy as np

from energy_data.series import HOUR
from energy_data.source import DataError, Floats


@dataclass(frozen=True, slots=True)
class Session:
    """One stay at the charger. Both times have an offset."""

    arrive: datetime
    depart: datetime
    energy_kwh: float

    @property
    def hours(self) -> float:
        """The time that really passes, also across a clock change."""
        return (self.depart.timestamp() - self.arrive.timestamp()) / HOUR


class SessionSource(Protocol):
    def arriving(self, day: date) -> Sequence[Session]:
        """The sessions that arrive on a day of the scheme, in order.

        No two overlap, whatever their days, and the answer never depends on which days were asked before.
        """


class SessionList:
    """Given sessions, shown on a clock that is `utc_offset` ahead of UTC and sorted into its days."""

    def __init__(self, sessions: Iterable[Session], utc_offset: timedelta) -> None:
        zone = timezone(utc_offset)
        shown = (
            Session(one.arrive.astimezone(zone), one.depart.astimezone(zone), one.energy_kwh)
            for one in sessions
        )
        self.sessions = tuple(sorted(shown, key=lambda one: (one.arrive, one.depart)))
        for earlier, later in pairwise(self.sessions):
            if later.arrive < earlier.depart:
                raise DataError(f"the sessions that arrive at {earlier.arrive} and {later.arrive} overlap")
        self._by_day: dict[date, tuple[Session, ...]] = {}
        for session in self.sessions:
            day = session.arrive.date()
            self._by_day[day] = (*self._by_day.get(day, ()), session)

    def arriving(self, day: date) -> Sequence[Session]:
        return self._by_day.get(day, ())


def sessions_of(source: SessionSource, first: date, days: int) -> list[Session]:
    """Those that arrive within `days` days from `first`."""
    return [session for number in range(days) for session in source.arriving(first + timedelta(number))]


def plugged_hours(session: Session, start: datetime, hours: float, count: int) -> Floats:
    """For how long the car is plugged in during each of `count` intervals of `hours` from `start`."""
    arrive, depart = (
        (moment.timestamp() - start.timestamp()) / HOUR for moment in (session.arrive, session.depart)
    )
    return np.diff(np.clip(hours * np.arange(count + 1, dtype=np.float64), arrive, depart))


def usual_charging(most_kwh: Floats, energy_kwh: float) -> Floats:
    """The most that each interval allows, from the first on, until the energy is in."""
    before = np.cumsum(most_kwh) - most_kwh
    return np.clip(energy_kwh - before, 0.0, most_kwh)
