"""A car's charging over a study's period, and how far a planner may put it off."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from energy_data.sessions import Session, plugged_hours, usual_charging
from protocol.arrays import Floats

_NOTHING_KWH = 1e-9


class Charging(NamedTuple):
    """In kWh for each step. All but `usual` leave out the sessions that have no time to spare."""

    usual: Floats
    """At full power from each arrival."""
    movable: Floats
    """The part of `usual` that could come later."""
    most: Floats
    """What the charger can give."""
    most_behind: Floats
    """How far the car may be behind `usual` at the end of the step, and still be full when it leaves."""


def charging_of(
    sessions: Iterable[Session], charger_kw: float, start: datetime, hours: float, steps: int
) -> Charging:
    """For sessions that arrive within the period. One that outlasts it may take the rest afterwards."""
    totals = np.zeros((len(Charging._fields), steps))
    step = timedelta(hours=hours)
    for session in sessions:
        first = (session.arrive - start) // step
        count = (session.depart - start) // step + 1 - first
        most = charger_kw * plugged_hours(session, start + first * step, hours, count)
        usual = usual_charging(most, session.energy_kwh)
        behind = np.cumsum(usual - usual_charging(most[::-1], session.energy_kwh)[::-1])
        behind[behind < _NOTHING_KWH] = 0
        own = np.array([usual, usual * behind.any(), most * behind.any(), behind])
        totals[:, first : first + count] += own[:, : steps - first]
    return Charging(*totals)
