"""A home's plan as power, for whoever wants to follow it with a real battery or charger.

Advice goes by the meter's own clock, so it moves on from interval to interval when the utility is away.
"""

import json
import math
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import NamedTuple

from meter_agent.home import Home
from meter_agent.living import Planned, battery_flow
from meter_agent.retained import Retained
from meter_agent.state import DayRecord
from protocol.clock import Calendar, midnight
from protocol.transport.endpoint import Endpoint, Packet, Wrapper

FORMAT_VERSION = 1
_LOOK_SECONDS = 5.0
"""The real time may jump, so a timer alone cannot be trusted to meet the next interval."""


class _Step(NamedTuple):
    """One interval of a plan, in kW."""

    battery_kw: float
    car_kw: float | None


_UNPLANNED = _Step(0.0, None)
"""The battery rests, and a car charges as usual."""


class Adviser:
    """`clock` gives Unix seconds."""

    def __init__(self, home: Home, clock: Callable[[], float]) -> None:
        self._home, self._clock = home, clock
        self._calendar: Calendar | None = None
        self._steps: dict[datetime, _Step] = {}
        self._seen: object = None
        self._advice = b""
        self._valid_until = math.inf

    def advice(self) -> bytes:
        """The message for the interval in progress. Empty unless the home lives on the wall clock."""
        state = self._home.state
        if state is None or state.calendar.wall_since is None:
            return b""
        calendar, record = state.calendar, next(reversed(state.records.values()))
        zero, length = midnight(record.day, calendar.utc_offset), timedelta(hours=calendar.span.hours)
        start = zero + length * ((self._clock() - zero.timestamp()) // length.total_seconds())
        lived_until = zero + length * record.lived
        # The moves of a game change the record's plan too. They become advice only if it is lived by.
        seen = (calendar, record.day, lived_until, record.planned_at, max(start, lived_until))
        if seen != self._seen:
            # A home may have lived the interval in progress already, and its next plan begins after that.
            old = self._steps if calendar == self._calendar else {}
            still_valid = {time: step for time, step in old.items() if start <= time < lived_until}
            self._calendar, self._steps = calendar, still_valid | _steps_of(record, calendar)
        if seen != self._seen or self._valid_until != (start + length).timestamp():
            self._seen, self._advice = seen, self._message(start, length)
            self._valid_until = (start + length).timestamp()
        return self._advice

    def seconds_left(self) -> float:
        """Until the last advice that was given runs out."""
        return max(self._valid_until - self._clock(), 0)

    def _message(self, start: datetime, length: timedelta) -> bytes:
        ahead: list[_Step] = []
        while step := self._steps.get(start + length * len(ahead)):
            ahead.append(step)
        now = ahead[0] if ahead else _UNPLANNED
        plan = {
            "interval_minutes": round(length / timedelta(minutes=1)),
            "until": (start + length * len(ahead)).isoformat(),
            "battery_kw": [step.battery_kw for step in ahead],
            "car_kw": None if now.car_kw is None else [step.car_kw for step in ahead],
        }
        message = {
            "version": FORMAT_VERSION,
            "valid_from": start.isoformat(),
            "valid_until": (start + length).isoformat(),
            **now._asdict(),
            "plan": plan if ahead else None,
        }
        return json.dumps(message, separators=(",", ":")).encode()


def _steps_of(record: DayRecord, calendar: Calendar) -> dict[datetime, _Step]:
    if (plan := record.plan) is None:
        return {}

    def kw(kwh: float) -> float:
        return round(kwh / plan.span.hours, 3) + 0.0

    steps, starts = {}, plan.span.starts(record.day, calendar.utc_offset)
    for start, (t, values) in zip(starts, plan.by_interval().items(), strict=True):
        car = plan.device_at(t)
        steps[start] = _Step(kw(battery_flow(Planned(*values))), None if car is None else kw(car))
    return steps


class WithAdvice(Wrapper):
    """Keeps a meter's advice retained on its topic."""

    def __init__(self, inner: Endpoint, adviser: Adviser, topic: str) -> None:
        super().__init__(inner)
        self._adviser, self._topic = adviser, topic
        self._retained = Retained()
        self._advised = False

    def connect(self, now: float) -> list[Packet]:
        self._retained.connect(now)
        return super().connect(now)

    def forward(self, packets: list[Packet], now: float) -> list[Packet]:
        packets, advice = super().forward(packets, now), self._adviser.advice()
        self._advised |= bool(advice)
        if not self._advised:
            return packets
        if now < self._retained.quiet_until:
            self.deadline = min(self.deadline, self._retained.quiet_until)
            return packets
        if advice:
            self.deadline = min(self.deadline, now + min(self._adviser.seconds_left(), _LOOK_SECONDS))
        return packets + self._retained.news({self._topic: advice})
