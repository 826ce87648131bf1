"""A made-up car's charging sessions at home. The constants are fitted to measured ones; see docs/cars.md.

Each day draws its own visits to the charger. A visit that begins during an earlier one is dropped, even if
that one was dropped too. So sessions never overlap, and a day depends on only a few days before it.
"""

import math
from datetime import date, datetime, time, timedelta, timezone
from typing import NamedTuple

import numpy as np

from energy_data.sessions import Session
from energy_data.synthetic.chance import stream

MOST_KW = 7.2
"""No session needs a stronger charger than this."""

_MOST_NIGHTS = 4
_MINUTE = timedelta(minutes=1)
_SATURDAY = 5
_SMALL_HOURS = 4.0


class _Visit(NamedTuple):
    """Times are whole minutes since the midnight of its day."""

    arrive: int
    depart: int
    energy_kwh: float


class SyntheticCar:
    """A source of sessions. The driver's habits and the size of the car are drawn from `seed` and `name`."""

    def __init__(self, *, seed: int, name: str, utc_offset: timedelta) -> None:
        self._label, self._zone = (seed, name), timezone(utc_offset)
        habits = stream("car", seed, name)
        often, size, late, restless = np.clip(habits.standard_normal(4), -2, 2).tolist()
        self._visits_a_day = 1.1 * math.exp(0.85 * often)
        self._mean_kwh = 12.6 * math.exp(0.48 * size - 0.2 * often)  # who charges often needs less each time
        self._lateness = 0.9 * late
        self._settles_at = 13.85 + 2.0 * restless + 0.6 * often
        self._kw = MOST_KW if habits.random() < 0.3 else 3.5

    def arriving(self, day: date) -> list[Session]:
        if not (visits := self._visits(day)):
            return []
        earlier = ((back, self._visits(day - timedelta(back))) for back in range(1, _MOST_NIGHTS + 1))
        busy = max((visit.depart - 1440 * back for back, some in earlier for visit in some), default=-1)
        midnight, sessions = datetime.combine(day, time(), self._zone), []
        for arrive, depart, kwh in visits:
            if arrive > busy:
                sessions.append(Session(midnight + arrive * _MINUTE, midnight + depart * _MINUTE, kwh))
            busy = max(busy, depart)
        return sessions

    def _visits(self, day: date) -> list[_Visit]:
        rng = stream("car day", *self._label, day.toordinal())
        return sorted(self._visit(day, rng) for _ in range(rng.poisson(self._visits_a_day)))

    def _visit(self, day: date, rng: np.random.Generator) -> _Visit:
        kind = rng.random()
        hour = rng.normal(15.9, 2.0) if kind < 0.33 else rng.normal(21.2, 1.8)
        arrive = (rng.uniform(3, 24) if kind > 0.86 else hour + self._lateness) % 24
        if arrive < _SMALL_HOURS:
            depart = max(arrive + 1, _leaving_hour(day, rng))
        elif rng.logistic(self._settles_at, 2.8) < arrive:  # the later it comes, the likelier it is to stay
            nights = min(int(rng.geometric(0.915)), _MOST_NIGHTS)
            depart = 24 * nights + _leaving_hour(day + timedelta(nights), rng)
        else:
            depart = arrive + min(0.1 + rng.lognormal(0.8, 0.85), 16)
        begin, end = int(arrive * 60), int(depart * 60)
        kwh = min(rng.gamma(3.2, self._mean_kwh / 3.2), 70, self._kw * (end - begin) / 60)
        return _Visit(begin, end, math.floor(kwh * 100) / 100)


def _leaving_hour(day: date, rng: np.random.Generator) -> float:
    to_work = day.weekday() < _SATURDAY and rng.random() < 0.62
    return min(max(rng.normal(7.0, 1.0) if to_work else rng.normal(11.2, 3.4), 1), 23)
