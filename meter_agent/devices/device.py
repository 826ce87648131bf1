"""What a device is: a source of jobs, each of which needs so much energy between two times.

The meter does the rest. It plans the jobs with the battery, and sees that each is done by its end.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Protocol

from protocol.clock import Calendar


@dataclass(frozen=True, slots=True)
class Job:
    """`energy_kwh` may be taken between `start` and `end`, at up to `power_kw`. Both times have an offset."""

    start: datetime
    end: datetime
    energy_kwh: float
    power_kw: float
    delivered_kwh: float = 0


class Device(Protocol):
    """A load that can be moved in time, such as a car's charging. It is a source of jobs."""

    @property
    def smart(self) -> bool:
        """Whether the game may move its jobs. If not, each runs at full power from its start."""

    @property
    def foreseen(self) -> bool:
        """Whether the meter knows of a job before it starts."""

    @property
    def synthetic(self) -> bool:
        """Whether its jobs are made up."""

    def jobs(self, calendar: Calendar, day: date) -> Sequence[Job]:
        """The jobs that start on a day, in order. No two may overlap, whatever their days."""
