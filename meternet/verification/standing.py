"""The part of a game that a home did not plan.

A meter that knows only whole days plans one day of the game at midnight, and that day repeats. A home that
takes no part in a later game plans none of it, and its earlier plan stands. In both cases its offers count,
and its draws come before all others.
"""

from collections.abc import Sequence

import numpy as np

from meternet.verification.findings import DayCheck, Fault
from meternet.verification.inputs import Floats
from meternet.verification.plan import Plan

UNPLANNED = (
    "Batteries were neither checked nor searched in intervals that their home did not plan, where an earlier "
    "plan stands or repeats: {:,}."
)


def check_planned_intervals(plan: Plan, source: str) -> None:
    """Raises Fault."""
    span = plan.span
    lawful = 0 if span.first else min(span.per_day, span.count)
    for home, planned in zip(plan.day.homes, plan.planned.tolist(), strict=True):
        if planned not in (lawful, span.count):
            either = f"{lawful} or " if lawful != span.count else ""
            what = f"planned_intervals is {planned}, but in this game it can only be {either}{span.count}"
            raise Fault(source, what, home)
        if not planned and home not in plan.frozen:
            raise Fault(source, "planned_intervals is 0, but the home is not named as frozen", home)


def check_standing(plan: Plan, earlier: Sequence[Plan], check: DayCheck) -> None:
    """`earlier` are the day's games before this one. Without them, a later game is taken as it stands."""
    day, span = plan.day, plan.span
    if (stands := ~plan.was_planned).any() and (earlier or not span.first):
        timeline = _timeline([*earlier, plan])[..., span.first : span.stop]
        net, use, share = np.where(stands, timeline, np.nan)
        basis = "the plan that stands" if span.first else "the day that repeats"
        check.same("the net demand", day.net, net, basis=basis)
        check.same("battery_kwh", day.use, use, basis=basis)
        check.same("the offer", day.offers, np.maximum(share, 0), basis=basis)
        asked = np.maximum(-share, 0)
        check.at_most(day.draws, asked, f"the home draws {{}} kWh, but {basis} gives {{}}")
        if plan.settled:
            served = np.minimum(plan.pool / np.maximum(np.nansum(asked, axis=0), 1e-12), 1)
            what = "the home is due {} kWh from the pool before all others, but draws {}"
            check.at_most(asked * served, np.where(plan.in_pool[:, None], day.draws, np.nan), what)


def _timeline(plans: Sequence[Plan]) -> Floats:
    """Each home's net demand, battery use and share from midnight on, as it last planned them."""
    span, stop = plans[0].span, max(plan.span.stop for plan in plans)
    timeline = np.full((3, len(plans[0].day.homes), stop), np.nan)
    for plan in plans:
        values, first = np.array([plan.day.net, plan.day.use, plan.day.share]), plan.span.first
        for row in np.flatnonzero(plan.planned).tolist():
            # What repeats in an earlier game stands as that game left it.
            count = plan.planned[row] if plan is plans[-1] else plan.span.count
            timeline[:, row, first : first + count] = values[:, row, :count]
            for t in range(max(first + count, span.per_day), stop):
                timeline[:, row, t] = timeline[:, row, t - span.per_day]
    return timeline
