"""A home through time: it forecasts from what it has read, lives each interval once, and keeps its charge.

The home has no clock. When a message shows that time has passed, it first lives what it missed, on the plan
that it had. Whatever it has lived is stored before it is reported, so a crash never changes a reading.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from energy_data.forecast import HISTORY_DAYS, Forecaster, ForecastRequest, history_forecaster, past_days
from energy_data.source import DayProfile, Source
from meter_agent.battery import NO_BATTERY, Battery
from meter_agent.household import Household
from meter_agent.living import Planned, Policy, live_interval
from meter_agent.state import Calendar, DayRecord, MeterState, MeterStore, StandingPlan
from meter_agent.strategy import Strategy, StrategyError
from meter_agent.usual import usual_day
from protocol import pool
from protocol.arrays import Floats
from protocol.clock import Span
from protocol.home_series import DEMAND, GENERATION, READING
from protocol.limits import ABSENT_DAYS, MAX_HOME_KWH
from protocol.messages import Request

_DAYS_KEPT = HISTORY_DAYS + ABSENT_DAYS


@dataclass(frozen=True, kw_only=True)
class HomeSpec:
    """What a home has and how it behaves."""

    id: str
    source: Callable[[Calendar], Source]
    """Opens its demand and generation, once the utility has said how the day is divided."""
    battery: Battery = NO_BATTERY
    inverter_efficiency: float = 0.96
    forecaster: Forecaster | None = history_forecaster
    """None knows the day to come, as the paper assumes."""
    warmup_days: int = 0
    """Days before its first that the meter has already read, where the source has them."""
    strategy: Strategy | None = None
    policy: Policy = "follow"
    name: str | None = None
    synthetic: bool = False


class Home:
    def __init__(
        self, spec: HomeSpec, store: MeterStore | None = None, state: MeterState | None = None
    ) -> None:
        self.spec, self._store = spec, store
        self.state = state or (store.load(spec.id) if store else None)
        self._earlier: MeterState | None = None
        self._source: Source | None = None
        self._truth: DayProfile | None = None
        self._warmup: list[DayProfile] | None = None
        self._changed: dict[date, DayRecord] = {}
        self._new_day = False

    def knows(self, request: Request) -> bool:
        """Whether the request belongs to the calendar that this home is living."""
        return _belongs(request, self.state)

    def turn_to(self, request: Request) -> DayRecord | None:
        """The record of the request's day, living up to it if need be. None for a day that is forgotten."""
        if not self.knows(request):
            self._begin_calendar(request)
        known = self._today.day
        while (today := self._today).day < request.day:
            self.live(today, request.intervals)
            billed = (today.day - known).days < ABSENT_DAYS  # the rest of a longer absence is skipped
            self._open(today.day + timedelta(days=1) if billed else request.day, today)
        return self._state.records.get(request.day)

    @property
    def has_lived(self) -> bool:
        """Whether it has lived any interval under the calendar that it now follows."""
        state = self._state
        return any(record.lived for day, record in state.records.items() if day >= state.calendar.first_day)

    def is_ahead(self, record: DayRecord) -> bool:
        """Whether this is today, and none of it has been lived."""
        return record is self._today and not record.lived

    def household(self, record: DayRecord, span: Span, net: Floats) -> Household:
        """The home as it plans the intervals that come next."""
        return Household(net, self.spec.battery, record.soc, self.spec.inverter_efficiency, span)

    def usual(self, record: DayRecord, net: Floats) -> Floats:
        """The series of `USUAL` for a net demand that begins at the record's midnight."""
        use, offer, _ = self._usual_day(record, net)
        return np.array([pool.load_of(net, use, offer), offer])

    def _usual_day(self, record: DayRecord, net: Floats) -> Floats:
        spec, hours = self.spec, self._state.calendar.span.hours
        return usual_day(net, spec.battery, record.usual_start_soc, hours, spec.inverter_efficiency)

    def _usual_soc(self, record: DayRecord) -> float:
        if not (record.lived and self.spec.battery.capacity_kwh):
            return record.usual_start_soc
        return float(self._usual_day(record, record.net_demand)[-1, -1])

    def forecast(self, day: date) -> DayProfile:
        spec, state = self.spec, self._state
        if spec.forecaster is None:
            return self._actual(day)
        if not spec.synthetic:
            self._actual(day)  # raises for a day that its file lacks, which it must not promise to live
        history = [
            DayProfile(record.day, record.readings[DEMAND], record.readings[GENERATION])
            for record in state.records.values()
            if record.day < day
        ][-HISTORY_DAYS:]
        if len(history) < HISTORY_DAYS:
            if self._warmup is None:
                self._warmup = past_days(self._opened(), next(iter(state.records)), spec.warmup_days)
            history = (self._warmup + history)[-HISTORY_DAYS:]
        expected = self._opened().expected_generation(day)
        return self._checked(
            spec.forecaster(ForecastRequest(day, state.calendar.intervals, history, expected))
        )

    def adopt(self, record: DayRecord, plan: StandingPlan, *, agreed: bool) -> None:
        """Take the plan for the rest of the day. Only the game's outcome is worth storing."""
        record.plan, record.agreed = plan, agreed
        if agreed:
            self._changed[record.day] = record

    def live(self, record: DayRecord, through: int) -> None:
        """Live the day until `through` intervals have passed."""
        first, spec = record.lived, self.spec
        if through <= first:
            return
        truth, soc, rows = self._actual(record.day), record.soc, []
        hours = self._state.calendar.span.hours
        plans = record.plan.by_interval() if record.plan else {}
        demands, generations = truth.demand_kwh.tolist(), truth.generation_kwh.tolist()
        for t in range(first, through):
            plan, net = Planned(*plans[t]) if t in plans else None, demands[t] - generations[t]
            action = live_interval(spec.policy, plan, net, spec.battery, soc, hours, spec.inverter_efficiency)
            rows.append((demands[t], generations[t], *action))
            soc = action.soc
        record.readings = np.concatenate([record.readings, np.array(rows).T], axis=1)
        record.readings.flags.writeable = False  # a user's forecaster is handed these
        if through == len(demands):
            record.plan = None
        self._changed[record.day] = record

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
        self._earlier, self._source, self._truth, self._warmup = old, None, None, None
        if earlier and _belongs(request, earlier):
            self.state, self._changed, self._new_day = earlier, dict(earlier.records), True
            return
        self.state = MeterState(Calendar(request.ledger, request.intervals, request.utc_offset, request.day))
        known = list(old.records.values()) if old else []
        self.state.records = {r.day: r for r in known if r.day < request.day and r.lived == request.intervals}
        self._open(request.day, known[-1] if known else None)

    def _open(self, day: date, before: DayRecord | None) -> None:
        records, battery = self._state.records, self.spec.battery
        charges = (before.soc, self._usual_soc(before)) if before else (battery.initial_soc_kwh,) * 2
        # The battery may have been swapped for a smaller one.
        soc, usual_soc = (min(charge, battery.capacity_kwh) for charge in charges)
        records[day] = self._changed[day] = DayRecord(day, soc, np.empty((len(READING), 0)), usual_soc)
        self._new_day = True
        while len(records) > _DAYS_KEPT:
            del records[next(iter(records))]

    def _opened(self) -> Source:
        if self._source is None:
            self._source = self.spec.source(self._state.calendar)
        return self._source

    def _actual(self, day: date) -> DayProfile:
        if self._truth is None or self._truth.day != day:
            self._truth = self._opened().day(day)
        return self._truth

    def _checked(self, forecast: DayProfile) -> DayProfile:
        intervals = self._state.calendar.intervals
        try:
            both = np.array([forecast.demand_kwh, forecast.generation_kwh], dtype=np.float64)
        except (AttributeError, TypeError, ValueError):
            both = np.empty(0)
        if both.shape != (2, intervals) or not (both.min() >= 0 and both.max() <= MAX_HOME_KWH):
            raise StrategyError(
                f"the forecaster of {self.spec.id}: it must return a DayProfile whose demand and generation "
                f"each hold {intervals} finite values, none negative"
            )
        return DayProfile(forecast.day, *both.round(6))


def _belongs(request: Request, state: MeterState | None) -> bool:
    if state is None:
        return False
    ours = state.calendar
    return (ours.ledger, ours.intervals, ours.utc_offset) == (
        request.ledger,
        request.intervals,
        request.utc_offset,
    )
