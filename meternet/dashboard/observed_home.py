"""What the wire has shown of one home: its presence, newest day's plans and readings, car, and bills."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Literal, NamedTuple

import numpy as np

from meternet.dashboard.revisions import overlaid
from protocol import pool
from protocol.arrays import Floats
from protocol.clock import Span
from protocol.home_series import DEVICE, FLOWS, READING, SCHEDULE, SHARE
from protocol.limits import MAX_INTERVALS
from protocol.messages import (
    Bill,
    FinishedJob,
    Forecast,
    Message,
    Plan,
    Presence,
    PresenceState,
    Reading,
    Refusal,
    Turn,
)

BILLS_KEPT = 14
STAYS_KEPT = 5
_READ = (*READING, *DEVICE)
State = Literal["online", "frozen", "offline", "left"]


class Schedule(NamedTuple):
    """A day's plan, as its games have revised it. The other fields are of the latest of those games."""

    day: date
    flows: Floats
    """The series of `SCHEDULE` and the device, by intervals from midnight; NaN where no plan was seen."""
    first_load: Floats | None
    """The load that was planned at midnight, once a later plan has replaced it."""
    bill: float | None
    """What the span should cost. None while the game goes on."""
    span: Span
    has_horizon: bool
    ledger: str
    game: str


class DayBill(NamedTuple):
    day: date
    revision: int
    amount: float
    estimated: bool
    usual_bill: float | None
    reward: float | None
    flat_bill: float | None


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
        self.has_car = False
        self.stays: dict[datetime, FinishedJob] = {}
        """Its car's last finished stays, by their start."""
        self.forget_today()

    def forget_today(self) -> None:
        self.schedule: Schedule | None = None
        self.reading_day: date | None = None
        self.readings: Floats = np.empty((len(_READ), 0))
        """The series of `READING` and `DEVICE`, by intervals; NaN where none was seen."""
        self.estimated: set[int] = set()
        """The intervals of those readings that the meter could not measure."""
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
            share[: len(planned)] = np.nan_to_num(planned)
        if self.reading_day == day:
            read = self.readings[SHARE, :count]
            np.copyto(share[: len(read)], read, where=~np.isnan(read))
        return np.maximum(-share, 0)

    def take(self, message: Message) -> None:
        if isinstance(message, Presence):
            self.presence, self.name, self.synthetic = message.state, message.name, message.synthetic
        elif isinstance(message, Turn | Plan):
            self._take_schedule(message)
        elif isinstance(message, Forecast) and message.demand_kwh:
            self.has_car = message.device_kwh is not None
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
        """A turn of a later game changes nothing: the standing plan is in force until the next one comes."""
        span, bill = message.span, message.bill if isinstance(message, Plan) else None
        device = message.device_kwh or [0.0] * span.count
        flows = _rows(*(getattr(message, name) for name in SCHEDULE), device)
        if flows is None or flows.shape[1] != span.count or (span.first and bill is None):
            return
        old, first_load = self.schedule, None
        if old and (old.ledger, old.day) != (message.ledger, message.day):
            old = None
        if not (old.span.first if old else 0) <= span.first < message.intervals:
            return
        if span.first:
            flows = overlaid(old.flows if old else flows[:, :0], span.first, flows)
            if old:
                first_load = old.first_load if old.span.first else pool.load_of(*old.flows[: len(SCHEDULE)])
        self.has_car |= any(device)  # a home with no device gets zeros once a neighbour has one
        self.schedule = Schedule(
            message.day,
            flows,
            first_load,
            bill,
            span,
            message.first is not None,
            message.ledger,
            message.game,
        )

    def _take_reading(self, reading: Reading) -> None:
        count = len(reading.demand_kwh)
        charge, device = reading.soc_kwh or [np.nan] * count, reading.device_kwh or [0.0] * count
        usual = reading.usual_device_kwh or device
        rows = _rows(*(getattr(reading, name) for name in FLOWS), charge, device, usual)
        end = reading.first + count
        if rows is None or not count or end > MAX_INTERVALS:
            return
        if reading.jobs:
            stays = self.stays | {job.start: job for job in reading.jobs}
            self.stays = {start: stays[start] for start in sorted(stays)[-STAYS_KEPT:]}
        if reading.day != self.reading_day:
            planned = self.schedule and self.schedule.day == reading.day
            if self.reading_day and reading.day < self.reading_day and not planned:
                return  # a late reading does not displace the day in hand
            self.reading_day, self.readings = reading.day, np.empty((len(_READ), 0))
            self.estimated = set()
        if end >= self.readings.shape[1]:
            self.has_car = reading.device_kwh is not None
            self.charge_kwh = reading.soc_kwh[-1] if reading.soc_kwh else self.charge_kwh
        self._last_read = slice(reading.first, end)
        self.readings = overlaid(self.readings, reading.first, rows)
        covered = range(reading.first, end)
        self.estimated.difference_update(covered)
        self.estimated.update(interval for interval in reading.estimated or () if interval in covered)

    def _take_bill(self, bill: Bill) -> None:
        known = self.bills.get(bill.day)
        if known is None or bill.revision >= known.revision:
            self.bills[bill.day] = DayBill(*(getattr(bill, name) for name in DayBill._fields))
            self._set_flags(bill.day, {flag.kind: flag.detail for flag in bill.flags or ()})
        if len(self.bills) > BILLS_KEPT:
            del self.bills[min(self.bills)]
