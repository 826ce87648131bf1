"""What the wire has shown of one home: its presence, newest schedule, newest day's readings, and bills."""

from collections.abc import Sequence
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from protocol.arrays import Floats
from protocol.home_series import FLOWS, READING, SCHEDULE, SHARE
from protocol.limits import MAX_INTERVALS
from protocol.messages import Bill, Message, Plan, Presence, PresenceState, Reading, Refusal, Turn

BILLS_KEPT = 14
State = Literal["online", "frozen", "offline", "left"]


class Schedule(NamedTuple):
    day: date
    flows: Floats
    """The series of `SCHEDULE`, by intervals."""
    bill: float | None
    """What the plan should cost. None while the game goes on."""


class DayBill(NamedTuple):
    day: date
    revision: int
    amount: float
    estimated: bool
    usual_bill: float | None
    reward: float | None


def _rows(*rows: Sequence[float]) -> Floats | None:
    """Lists as the rows of one array, unless their lengths differ."""
    return np.array(rows, dtype=np.float64) if len(set(map(len, rows))) == 1 else None


class ObservedHome:
    def __init__(self, meter: str) -> None:
        self.id = meter
        self.name: str | None = None
        self.synthetic: bool | None = None
        self.presence: PresenceState | None = None
        self.heard = False
        """Whether it has spoken since we connected, and since a game last ended with it frozen."""
        self.bills: dict[date, DayBill] = {}
        self.flags: dict[date, dict[str, str]] = {}
        """By day and then by kind, the details of its flags."""
        self.forget_today()

    def forget_today(self) -> None:
        self.schedule: Schedule | None = None
        self.reading_day: date | None = None
        self.readings: Floats = np.empty((len(READING), 0))
        """The series of `READING`, by intervals; NaN where none was seen."""
        self.charge_kwh: float | None = None
        self._last_read = slice(0)

    def state(self, *, frozen: bool) -> State:
        """A retained `online` can outlive its meter, so one that is frozen and silent counts as offline."""
        if self.presence == "left":
            return "left"
        there = self.presence == "online" or (self.presence is None and self.heard)
        if not there or (frozen and not self.heard):
            return "offline"
        return "frozen" if frozen else "online"

    @property
    def last_bill(self) -> DayBill | None:
        return self.bills[max(self.bills)] if self.bills else None

    @property
    def current_flags(self) -> list[tuple[date, str, str]]:
        """The day, kind and detail of each flag since its last bill's day, newest first."""
        since = max(self.bills, default=date.min)
        days = sorted((day for day in self.flags if day >= since), reverse=True)
        return [(day, *flag) for day in days for flag in self.flags[day].items()]

    def draws(self, day: date, count: int) -> Floats:
        """What it asked of the pool in a day's first intervals, in kWh. Its plan stands in for a reading."""
        share = np.zeros(count)
        if self.schedule and self.schedule.day == day:
            planned = self.schedule.flows[SCHEDULE.index("share_kwh"), :count]
            share[: len(planned)] = planned
        if self.reading_day == day:
            read = self.readings[SHARE, :count]
            np.copyto(share[: len(read)], read, where=~np.isnan(read))
        return np.maximum(-share, 0)

    def take(self, message: Message) -> None:
        if isinstance(message, Presence):
            self.presence, self.name, self.synthetic = message.state, message.name, message.synthetic
        elif isinstance(message, Turn | Plan):
            self._take_schedule(message)
        elif isinstance(message, Reading):
            self._take_reading(message)
        elif isinstance(message, Bill):
            self._take_bill(message)
        elif isinstance(message, Refusal) and message.estimated_day:
            self._take_refusal(message, message.estimated_day)

    def flag(self, day: date, kind: str, detail: str) -> None:
        """Until the day's bill comes, with the utility's own flags."""
        self._set_flags(day, dict([*self.flags.get(day, {}).items()][-5:]) | {kind: detail[:1000]})

    def _take_refusal(self, refusal: Refusal, day: date) -> None:
        self.flag(day, f"{refusal.refused[:20]}_refused", refusal.detail)
        if refusal.refused == Reading.kind and self.reading_day == day:
            self.readings[:, self._last_read], self.charge_kwh = np.nan, None  # they would dwarf the rest

    def _set_flags(self, day: date, flags: dict[str, str]) -> None:
        self.flags[day] = flags
        if len(self.flags) > BILLS_KEPT:
            del self.flags[min(self.flags)]

    def _take_schedule(self, message: Turn | Plan) -> None:
        flows = _rows(*(getattr(message, name) for name in SCHEDULE))
        if flows is not None and flows.shape[1] == message.intervals:
            self.schedule = Schedule(message.day, flows, message.bill if isinstance(message, Plan) else None)

    def _take_reading(self, reading: Reading) -> None:
        count = len(reading.demand_kwh)
        charge = reading.soc_kwh or [np.nan] * count
        rows = _rows(*(getattr(reading, name) for name in FLOWS), charge)
        end = reading.first + count
        if rows is None or not count or end > MAX_INTERVALS:
            return
        if reading.day != self.reading_day:
            planned = self.schedule and self.schedule.day == reading.day
            if self.reading_day and reading.day < self.reading_day and not planned:
                return  # a late reading does not displace the day in hand
            self.reading_day, self.readings = reading.day, np.empty((len(READING), 0))
        if (lacking := end - self.readings.shape[1]) > 0:
            self.readings = np.concatenate([self.readings, np.full((len(READING), lacking), np.nan)], axis=1)
        self._last_read = slice(reading.first, end)
        self.readings[:, self._last_read] = rows
        if lacking >= 0 and reading.soc_kwh:
            self.charge_kwh = reading.soc_kwh[-1]

    def _take_bill(self, bill: Bill) -> None:
        known = self.bills.get(bill.day)
        if known is None or bill.revision >= known.revision:
            self.bills[bill.day] = DayBill(*(getattr(bill, name) for name in DayBill._fields))
            self._set_flags(bill.day, {flag.kind: flag.detail for flag in bill.flags or ()})
        if len(self.bills) > BILLS_KEPT:
            del self.bills[min(self.bills)]
