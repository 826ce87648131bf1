"""The plan that a home lives by until it gets another."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from meter_agent.household import Household, Schedule
from meter_agent.living import Policy, live_intervals
from protocol.arrays import Floats
from protocol.clock import Span
from protocol.home_series import SCHEDULE
from protocol.tariff import Tariff


class Totals(NamedTuple):
    """The rest of the community as a home last heard of it, from the first interval of its plan."""

    tariff: Tariff
    utility_generation_kwh: Floats
    others_load_kwh: Floats


@dataclass(slots=True)
class StandingPlan:
    """What a home means to do. Outside the span it has no plan. A plan is replaced, and never changed."""

    span: Span
    values: Floats
    """The series of `SCHEDULE`, by the span's intervals. The net demand includes the device."""
    device_kwh: Floats | None = None
    totals: Totals | None = None
    knows_until: int = 0
    """It allows for the jobs that started before this interval."""

    def by_interval(self) -> dict[int, list[float]]:
        return dict(enumerate(self.values.T.tolist(), self.span.first))

    def device_at(self, t: int) -> float | None:
        if self.device_kwh is None or not self.span.first <= t < self.span.stop:
            return None
        return float(self.device_kwh[t - self.span.first])

    def since(self, t: int) -> "StandingPlan | None":
        """What is left of it from an interval on."""
        if t >= self.span.stop:
            return None
        skip, totals = max(t - self.span.first, 0), None
        if self.totals and (left := np.arange(skip, len(self.totals.others_load_kwh))).size:
            tariff, generation, others = self.totals
            totals = Totals(tariff.at(left), generation[left], others[left])
        span = self.span.between(self.span.first + skip, self.span.stop)
        device = None if self.device_kwh is None else self.device_kwh[skip:]
        return StandingPlan(span, self.values[:, skip:], device, totals, self.knows_until)

    def for_next_day(self) -> "StandingPlan | None":
        day = self.span.per_day
        if (rest := self.since(day)) is None:
            return None
        span = rest.span.between(rest.span.first - day, rest.span.stop - day)
        return replace(rest, span=span, knows_until=rest.knows_until - day)

    def followed_by(self, old: "StandingPlan | None") -> "StandingPlan":
        """This plan, and after its end whatever an older one still covers."""
        if old is None or old.span.first > self.span.stop or (rest := old.since(self.span.stop)) is None:
            return self
        device = None
        if self.device_kwh is not None:
            later = np.zeros(rest.span.count) if rest.device_kwh is None else rest.device_kwh
            device = np.concatenate([self.device_kwh, later])
        span, values = (
            self.span.between(self.span.first, rest.span.stop),
            np.hstack([self.values, rest.values]),
        )
        return replace(self, span=span, values=values, device_kwh=device)


def planned_in(plan: StandingPlan | None, first: int, stop: int) -> Floats:
    """The series of `SCHEDULE` in these intervals, with NaN wherever the plan does not reach."""
    values = np.full((len(SCHEDULE), stop - first), np.nan)
    if plan and (low := max(first, plan.span.first)) < (high := min(stop, plan.span.stop)):
        values[:, low - first : high - first] = plan.values[:, low - plan.span.first : high - plan.span.first]
    return values


def continued(plan: StandingPlan | None, household: Household, policy: Policy) -> Schedule:
    """The schedule that living by a plan would come to, from the household's charge and on its forecast."""
    span, device = household.span, None
    if household.needs:
        planned = [(plan and plan.device_at(t)) or 0 for t in range(span.first, span.stop)]
        device = household.split(np.array(planned, dtype=np.float64)).sum(axis=0)
    battery, share, _ = live_intervals(
        policy,
        planned_in(plan, span.first, span.stop),
        household.net_demand_kwh + (0 if device is None else device),
        household.battery,
        household.soc_kwh,
        span.hours,
        household.inverter_efficiency,
    )
    return Schedule(battery, share, device)
