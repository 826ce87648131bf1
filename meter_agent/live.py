"""A real house as a meter's data: its energy is known only once each interval is over, and may have gaps.

A gap is lived on an estimate, with the battery at rest. So when the true energy turns up, only that interval
changes, and every charge that has been reported stays true.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from energy_data.source import DayProfile
from meter_agent.state import DayRecord, Gap
from protocol.clock import Calendar, midnight

if TYPE_CHECKING:
    from meter_agent.feed.recorder import Recorder


@dataclass(frozen=True)
class LiveFeed:
    """`clock` gives Unix seconds."""

    recorder: "Recorder"
    clock: Callable[[], float]

    def read(
        self, calendar: Calendar, record: DayRecord, t: int, forecast: DayProfile
    ) -> tuple[float, float]:
        """Demand and generation in the interval that comes next. A gap is noted in the record."""
        return self._ask(
            calendar, record, t, float(forecast.demand_kwh[t]), float(forecast.generation_kwh[t])
        )

    def read_again(self, calendar: Calendar, record: DayRecord, t: int) -> tuple[float, float]:
        """The same for an interval that is an estimate so far."""
        gap = record.gaps[t]
        return self._ask(calendar, record, t, gap.demand_kwh, gap.generation_kwh)

    def _ask(
        self, calendar: Calendar, record: DayRecord, t: int, demand: float, generation: float
    ) -> tuple[float, float]:
        seconds = 86400 / calendar.intervals
        start = midnight(record.day, calendar.utc_offset).timestamp() + t * seconds
        found = self.recorder.interval(start, seconds, self.clock(), (demand, generation))
        if found.quality == "measured":
            record.gaps.pop(t, None)
        else:
            record.gaps[t] = Gap(found.quality == "estimated", demand, generation)
        return round(found.demand_kwh, 9), round(found.generation_kwh, 9)
