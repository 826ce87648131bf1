"""A home through time: it forecasts from what it has read, lives each interval once, and keeps its charge.

The home has no clock. When a message shows that time has passed, it first lives what it missed, on the plan
that it had. Whatever it has lived is stored before it is reported, so a crash never changes a reading.
Only a live feed's estimates are ever corrected.
"""

from datetime import date, timedelta

import numpy as np

from energy_data.forecast import HISTORY_DAYS
from energy_data.source import DayProfile, Source
from meter_agent.between_games import plan_alone
from meter_agent.devices.day import DeviceDay, DeviceRecord
from meter_agent.forecasting import Forecasting
from meter_agent.home_spec import HomeSpec as HomeSpec
from meter_agent.household import Household
from meter_agent.living import live_intervals
from meter_agent.standing_plan import StandingPlan, planned_in
from meter_agent.state import DayRecord, MeterState
from meter_agent.store import MeterStore
from meter_agent.usual import usual_day
from protocol import pool
from protocol.arrays import Floats
from protocol.clock import Calendar, Span
from protocol.home_series import BATTERY, DEMAND, GENERATION, READING, SHARE, SOC
from protocol.limits import ABSENT_DAYS
from protocol.messages import Request

_DAYS_KEPT = HISTORY_DAYS + ABSENT_DAYS


class Home:
    def __init__(
        self, spec: HomeSpec, store: MeterStore | None = None, state: MeterState | None = None
    ) -> None:
        self.spec, self._store = spec, store
        self.state = state or (store.load(spec.id) if store else None)
        self._earlier: MeterState | None = None
        self._source: Source | None = None
        self._truth: DayProfile | None = None
        self._forecasting: Forecasting | None = None
        self._changed: dict[date, DayRecord] = {}
        self._new_day = False

    def knows(self, request: Request) -> bool:
        """Whether the request belongs to the calendar that this home is living."""
        return _belongs(request, self.state)

    def turn_to(self, request: Request) -> DayRecord | None:
        """The record of the request's day, living up to it if need be. None for a day that is forgotten."""
        if not self.knows(request):
            self._begin_calendar(request)
        if record := self._state.records.get(request.day):
            return record
        known = self._today.day
        while (today := self._today).day < request.day:
            self.live(today, request.intervals)
            billed = (today.day - known).days < ABSENT_DAYS  # the rest of a longer absence is skipped
            record = self._open(today.day + timedelta(days=1) if billed else request.day, today)
            if billed:
                record.plan = today.plan and today.plan.for_next_day()
            if billed and today.device and self.spec.device:
                record.device = DeviceRecord(list(today.device.open))
        return self._state.records.get(request.day)

    @property
    def has_lived(self) -> bool:
        """Whether it has lived any interval under the calendar that it now follows."""
        state = self._state
        return any(record.lived for day, record in state.records.items() if day >= state.calendar.first_day)

    def is_ahead(self, record: DayRecord, span: Span) -> bool:
        """Whether this is today, and none of the span has been lived."""
        return record is self._today and record.lived <= span.first

    def forecast(self, record: DayRecord, span: Span) -> tuple[Floats, Floats]:
        """Demand and generation in the intervals that come next, without the device."""
        return self._forecasts().over(record, span)

    def household(self, record: DayRecord, span: Span, net: Floats, *, needs: bool = True) -> Household:
        """The home as it plans the intervals that come next, with the needs of a device that it may move."""
        spec, device = self.spec, self._device(record) if needs and self.spec.moves_device else None
        found = device.needs(device.known(span, foresight=spec.foresees_jobs), span) if device else ()
        return Household(net, spec.battery, record.soc, spec.inverter_efficiency, span, found)

    def usual_device(self, record: DayRecord, span: Span) -> Floats | None:
        """What the jobs that it knows of would take in the intervals that come next, with no scheme."""
        device = self._device(record)
        return device.usual(device.known(span, foresight=self.spec.foresees_jobs), span) if device else None

    def usual_ahead(self, record: DayRecord, net: Floats) -> Floats:
        """The series of `USUAL` for a usual net demand in the intervals that come next."""
        return self._usual(net, self._usual_soc(record))

    def usual_so_far(self, record: DayRecord) -> Floats:
        return self._usual(record.usual_net_demand, record.usual_start_soc)

    def _usual(self, net: Floats, soc: float) -> Floats:
        """The series of `USUAL`."""
        use, offer, _ = self._usual_day(net, soc)
        return np.array([pool.load_of(net, use, offer), offer])

    def _usual_day(self, net: Floats, soc: float) -> Floats:
        spec, hours = self.spec, self._state.calendar.span.hours
        return usual_day(net, spec.battery, soc, hours, spec.inverter_efficiency)

    def _usual_soc(self, record: DayRecord) -> float:
        if not (record.lived and self.spec.battery.capacity_kwh):
            return record.usual_start_soc
        return float(self._usual_day(record.usual_net_demand, record.usual_start_soc)[-1, -1])

    def adopt(self, record: DayRecord, plan: StandingPlan) -> None:
        """Take a game's outcome as the plan."""
        record.plan = plan.followed_by(record.plan) if plan.span.first else plan
        record.planned_at = plan.span.first
        self._changed[record.day] = record

    def live(self, record: DayRecord, through: int) -> None:
        """Live the day until `through` intervals have passed."""
        first = record.lived
        if through <= first:
            return
        lived, device = np.empty((len(READING), through - first)), self._device(record)
        lived[DEMAND], lived[GENERATION] = self._energy(record, through)
        if device is None:
            self._act(record, first, lived, record.soc)
        else:
            soc = record.soc
            for t in range(first, through):  # one at a time, since a job that starts may change the plan
                interval = lived[:, t - first : t - first + 1]
                interval[DEMAND] += self._run_device(record, device, t, soc)
                self._act(record, t, interval, soc)
                soc = interval.item(SOC, 0)
        record.readings = np.concatenate([record.readings, lived], axis=1)
        record.readings.flags.writeable = False  # a user's forecaster is handed these
        if record.plan and through == self._state.calendar.intervals:
            record.plan = record.plan.since(through)
        self._changed[record.day] = record

    def _act(self, record: DayRecord, first: int, lived: Floats, soc: float) -> None:
        """Complete the readings from an interval on, which have their demand and generation."""
        spec, stop = self.spec, first + lived.shape[1]
        plans, net = planned_in(record.plan, first, stop), lived[DEMAND] - lived[GENERATION]
        for t in record.gaps.keys() & range(first, stop):
            plans[:, t - first] = np.nan
        hours = self._state.calendar.span.hours
        lived[BATTERY:] = live_intervals(
            spec.policy, plans, net, spec.battery, soc, hours, spec.inverter_efficiency
        )

    def correct(self) -> dict[date, list[int]]:
        """Put what a live feed has learned since in place of recent estimates. Returns what has changed."""
        if not (feed := self.spec.feed):
            return {}
        calendar, changed = self._state.calendar, {}
        for record in list(self._state.records.values())[-ABSENT_DAYS - 1 :]:
            if not (estimated := record.estimated):
                continue
            before, readings = record.readings, record.readings.copy()
            device = record.device.series(record.lived)[0] if record.device else np.zeros(record.lived)
            for t in estimated:
                fixed, generation = feed.read_again(calendar, record, t)
                demand = fixed + device[t]
                readings[[DEMAND, GENERATION, SHARE], t] = demand, generation, max(generation - demand, 0)
            differs = (readings != before).any(axis=0)
            if intervals := [t for t in estimated if differs[t] or t not in record.gaps]:
                readings.flags.writeable = False
                record.readings, changed[record.day] = readings, intervals
                self._changed[record.day] = record
        return changed

    def _energy(self, record: DayRecord, through: int) -> tuple[Floats, Floats]:
        """Demand without the device, and generation, in each interval that is still to be lived."""
        if feed := self.spec.feed:
            calendar, forecast = self._state.calendar, self._forecasts().at_midnight(record)
            read = np.array([feed.read(calendar, record, t, forecast) for t in range(record.lived, through)])
            return read[:, 0], read[:, 1]
        truth, part = self._actual(record.day), slice(record.lived, through)
        return truth.demand_kwh[part], truth.generation_kwh[part]

    def _run_device(self, record: DayRecord, device: DeviceDay, t: int, soc: float) -> float:
        jobs, plan, spec = device.begin(t), record.plan if self.spec.moves_device else None, self.spec
        if plan and jobs and not spec.foresees_jobs and device.first_interval(jobs[-1]) >= plan.knows_until:
            plan = plan_alone(spec, plan, device, t, soc)
            record.plan = plan or record.plan
        return device.live(t, plan.device_at(t) if plan else None)

    def _device(self, record: DayRecord) -> DeviceDay | None:
        if self.spec.device is None:
            return None
        record.device = record.device or DeviceRecord()
        return DeviceDay(self.spec.device, self._state.calendar, record.day, record.device)

    def save(self) -> None:
        if self._store and self._changed:
            self._store.save(self.spec.id, self._state, list(self._changed.values()), tidy=self._new_day)
        self._changed.clear()
        self._new_day = False

    @property
    def _state(self) -> MeterState:
        assert self.state is not None
        return self.state

    @property
    def _today(self) -> DayRecord:
        return next(reversed(self._state.records.values()))

    def _begin_calendar(self, request: Request) -> None:
        """Join other books. The charge carries over, and earlier days if they are alike.

        If they are the books that we last left, a second utility had stood in, and we go back to where we
        were.
        """
        old, earlier = self.state, self._earlier
        self._earlier, self._source, self._truth, self._forecasting = old, None, None, None
        if earlier and _belongs(request, earlier):
            self.state, self._changed, self._new_day = earlier, dict(earlier.records), True
            return
        self.state = MeterState(
            Calendar(request.ledger, request.intervals, request.utc_offset, request.day, request.wall_since)
        )
        known = list(old.records.values()) if old else []
        self.state.records = {r.day: r for r in known if r.day < request.day and r.lived == request.intervals}
        self._open(request.day, known[-1] if known else None)

    def _open(self, day: date, before: DayRecord | None) -> DayRecord:
        records, battery = self._state.records, self.spec.battery
        charges = (before.soc, self._usual_soc(before)) if before else (battery.initial_soc_kwh,) * 2
        # The battery may have been swapped for a smaller one.
        soc, usual_soc = (min(charge, battery.capacity_kwh) for charge in charges)
        records[day] = self._changed[day] = DayRecord(day, soc, np.empty((len(READING), 0)), usual_soc)
        self._new_day = True
        while len(records) > _DAYS_KEPT:
            del records[next(iter(records))]
        return records[day]

    def _forecasts(self) -> Forecasting:
        if self._forecasting is None:
            self._forecasting = Forecasting(self.spec, self._state, self._opened(), self._actual)
        return self._forecasting

    def _opened(self) -> Source:
        if self._source is None:
            self._source = self.spec.source(self._state.calendar)
        return self._source

    def _actual(self, day: date) -> DayProfile:
        if self._truth is None or self._truth.day != day:
            self._truth = self._opened().day(day)
        return self._truth


def _belongs(request: Request, state: MeterState | None) -> bool:
    if state is None:
        return False
    ours = state.calendar
    return (
        ours.ledger == request.ledger
        and ours.intervals == request.intervals
        and ours.utc_offset == request.utc_offset
    )
