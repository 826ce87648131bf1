"""Living a day that differs from its forecast. Roles follow the actual net demand, and limits always hold.

`follow`: the battery does what was planned as far as it can, and the grid takes the error.
`hold`: the battery absorbs the error as far as it can, to keep the load as planned.

Neither draws more from the pool than was planned. With a true forecast both live the plan exactly.
"""

from typing import Literal, NamedTuple

from meter_agent.battery import Battery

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
        most_out = min(net, battery.discharge_limit(soc, hours, inverter_efficiency))
        (use, drawn), stored = _take(policy, plan, net, most_out, battery.charge_limit(soc, hours)), 0.0
    else:
        (use, stored), drawn = _give(policy, plan, -net, battery.charge_limit(soc, hours)), 0.0
    share = -drawn if net > 0 else -net - stored
    return Action(use + 0.0, share + 0.0, battery.step(soc, use, stored, hours, inverter_efficiency))


def _flow(plan: Planned) -> float:
    """All that was to go into the battery."""
    return plan.battery if plan.net > 0 else plan.battery - plan.net - plan.share


def _load(plan: Planned) -> float:
    return max(0.0, plan.net + plan.battery + plan.share if plan.net > 0 else plan.battery)


def _take(policy: Policy, plan: Planned, need: float, most_out: float, most_in: float) -> tuple[float, float]:
    """A taker's battery use and draw."""
    drawn = max(0.0, -plan.share)
    if policy == "follow":
        use = min(max(_flow(plan), -most_out), most_in)
        return use, min(drawn, need + use)
    use = min(max(_load(plan) + drawn - need, -most_out), most_in)
    return use, min(drawn, max(0.0, need + use - _load(plan)))


def _give(policy: Policy, plan: Planned, surplus: float, most_in: float) -> tuple[float, float]:
    """What a giver's battery takes from the grid, and from the home's own surplus."""
    if policy == "follow":
        flow = min(max(_flow(plan), 0.0), most_in)
        bought = plan.battery if plan.net <= 0 else 0.0
        stored = min(surplus, max(0.0, flow - bought))
        return flow - stored, stored
    bought = min(_load(plan), most_in)
    return bought, min(max(0.0, surplus - max(0.0, plan.share)), most_in - bought)
