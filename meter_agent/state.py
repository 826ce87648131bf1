"""What a meter remembers."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from energy_data.source import DayProfile
from meter_agent.devices.day import DeviceRecord
from meter_agent.standing_plan import StandingPlan
from protocol.arrays import Floats
from protocol.clock import Calendar as Calendar
from protocol.home_series import DEMAND, GENERATION, SOC


class Gap(NamedTuple):
    """An interval that a live feed did not measure, with what the meter had forecast for it."""

    estimated: bool
    """Otherwise the feed had not been heard yet, and the interval counts as zero."""
    demand_kwh: float
    generation_kwh: float


@dataclass(slots=True)
class DayRecord:
    day: date
    start_soc: float
    readings: Floats
    """The series of `READING`, by the intervals lived so far."""
    usual_start_soc: float
    """The charge that its battery would have had at midnight, had it always acted as usual."""
    plan: StandingPlan | None = None
    planned_at: int | None = None
    """When its last game began. Until a game ends, its plan is the rest of yesterday's, or its last move."""
    device: DeviceRecord | None = None
    gaps: dict[int, Gap] = field(default_factory=dict)
    _profile: tuple[Floats, DayProfile] | None = field(default=None, init=False, repr=False, compare=False)
    """With the readings that it was made from. Those are replaced whenever the day changes."""

    def has_plan_of(self, first: int) -> bool:
        """Whether it has had the plan of the game at this interval, or of a later one."""
        return self.planned_at is not None and self.planned_at >= first

    @property
    def lived(self) -> int:
        return int(self.readings.shape[1])

    @property
    def fixed_demand(self) -> Floats:
        """The demand that was read, less the device's."""
        demand: Floats = self.readings[DEMAND]
        return np.maximum(demand - self.device.series(self.lived)[0], 0) if self.device else demand

    @property
    def estimated(self) -> list[int]:
        """The intervals whose readings are estimates."""
        return [t for t, gap in self.gaps.items() if gap.estimated]

    @property
    def profile(self) -> DayProfile:
        """What forecasts learn from: no device, and no zeros from before a feed was first heard."""
        if self._profile is None or self._profile[0] is not self.readings:
            self._profile = self.readings, self._fresh_profile()
        return self._profile[1]

    def _fresh_profile(self) -> DayProfile:
        demand, generation = self.fixed_demand, self.readings[GENERATION]
        if unheard := {t: gap for t, gap in self.gaps.items() if not gap.estimated}:
            demand, generation = demand.copy(), generation.copy()
            for t, gap in unheard.items():
                demand[t], generation[t] = gap.demand_kwh, gap.generation_kwh
        return DayProfile(self.day, demand, generation)

    @property
    def usual_net_demand(self) -> Floats:
        net: Floats = self.fixed_demand - self.readings[GENERATION]
        return net + self.device.series(self.lived)[1] if self.device else net

    @property
    def soc(self) -> float:
        return self.readings.item(SOC, -1) if self.readings.size else self.start_soc


@dataclass
class MeterState:
    calendar: Calendar
    records: dict[date, DayRecord] = field(default_factory=dict)
    """Recent days, oldest first. The last is today."""

    @property
    def last_lived(self) -> DayRecord | None:
        """The newest day of which any interval has been lived."""
        return next((record for record in reversed(self.records.values()) if record.lived), None)
