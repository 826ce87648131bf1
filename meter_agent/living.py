"""Living a day that differs from its forecast. Roles follow the actual net demand, and limits always hold.

`follow`: the battery does what was planned as far as it can, and the grid takes the error.
`hold`: the battery absorbs the error as far as it can, to keep the load as planned.

Neither draws more from the pool than was planned. With a true forecast both live the plan exactly.
"""

from typing import Literal, NamedTuple

from meter_agent.battery import Battery
from meter_agent.bounds import at_least, at_most, clamp

Policy = Literal["follow", "hold"]


class Planned(NamedTuple):
    """One interval of a plan, in kWh."""

    net: float
    battery: float
    share: float


class Action(NamedTuple):
    """What a home did in an interval, and its charge at the end."""

    battery: float
    share: float
    soc: float


def live_interval(
    policy: Policy,
    plan: Planned | None,
    net: float,
    battery: Battery,
    soc: float,
    hours: float,
    inverter_efficiency: float,
) -> Action:
    """With no plan the battery rests, surplus is offered and nothing is drawn."""
    if plan is None:
        use, stored, drawn = 0.0, 0.0, 0.0
    elif net > 0:
        most_out = at_most(net, battery.discharge_limit(soc, hours, inverter_efficiency))
        (use, drawn), stored = _take(policy, plan, net, most_out, battery.charge_limit(soc, hours)), 0.0
    else:
        (use, stored), drawn = _give(policy, plan, -net, battery.charge_limit(soc, hours)), 0.0
    share = -drawn if net > 0 else -net - stored
    return Action(use + 0.0, share + 0.0, battery.step(soc, use, stored, hours, inverter_efficiency))


def battery_flow(plan: Planned) -> float:
    """All that was to go into the battery."""
    return plan.battery if plan.net > 0 else plan.battery - plan.net - plan.share


def _load(plan: Planned) -> float:
    return at_least(plan.net + plan.battery + plan.share if plan.net > 0 else plan.battery, 0.0)


def _take(policy: Policy, plan: Planned, need: float, most_out: float, most_in: float) -> tuple[float, float]:
    """A taker's battery use and draw."""
    drawn = at_least(-plan.share, 0.0)
    if policy == "follow":
        use = clamp(battery_flow(plan), -most_out, most_in)
        return use, at_most(drawn, need + use)
    load = _load(plan)
    use = clamp(load + drawn - need, -most_out, most_in)
    return use, clamp(need + use - load, 0.0, drawn)


def _give(policy: Policy, plan: Planned, surplus: float, most_in: float) -> tuple[float, float]:
    """What a giver's battery takes from the grid, and from the home's own surplus."""
    if policy == "follow":
        flow = clamp(battery_flow(plan), 0.0, most_in)
        bought = plan.battery if plan.net <= 0 else 0.0
        stored = clamp(flow - bought, 0.0, surplus)
        return flow - stored, stored
    bought = at_most(_load(plan), most_in)
    return bought, clamp(surplus - at_least(plan.share, 0.0), 0.0, most_in - bought)
