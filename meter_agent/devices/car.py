"""An electric car. Each stay at the charger is a job. It never discharges."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

from energy_data.sessions import SessionSource
from meter_agent.devices.device import Job
from protocol.clock import Calendar


@dataclass(frozen=True)
class Car:
    sessions: Callable[[Calendar], SessionSource]
    """Opens its sessions, once the utility has said how the day is divided."""
    charger_kw: float
    smart: bool = True
    synthetic: bool = False
    foreseen: bool = False
    _opened: dict[Calendar, SessionSource] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def jobs(self, calendar: Calendar, day: date) -> list[Job]:
        if calendar not in self._opened:
            self._opened[calendar] = self.sessions(calendar)
        sessions = self._opened[calendar].arriving(day)
        return [Job(each.arrive, each.depart, each.energy_kwh, self.charger_kw) for each in sessions]
