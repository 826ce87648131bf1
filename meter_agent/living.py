"""Living a day that differs from its forecast. Roles follow the actual net demand, and limits always hold.

`follow`: the battery does what was planned as far as it can, and the grid takes the error.
`hold`: the battery absorbs the error as far as it can, to keep the load as planned.

Neither draws more from the pool than was planned. With a true forecast both live the plan exactly.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from meter_agent.battery import Battery
from meter_agent.bounds import at_least, at_most, clamp
from meter_agent.cells import Sheet, SheetNumbers, charge_limit, discharge_limit, step
from protocol.arrays import Floats
from protocol.kernels import Table, helper, kernel

Policy = Literal["follow", "hold"]


class Planned(NamedTuple):
    """One interval of a plan, in kWh."""

    net: float
    battery: float
    share: float


def live_intervals(
    policy: Policy,
    plans: Floats,
    net: Floats,
    battery: Battery,
    soc: float,
    hours: float,
    inverter_efficiency: float,
) -> Floats:
    """Rows of the battery's use, the sharing, and the charge at each interval's end.

    `plans` has the rows of `Planned`, with NaN where there is no plan. There the battery rests, surplus is
    offered and nothing is drawn.
    """
    actions = np.empty((3, len(net)))
    _write_actions(policy == "follow", plans, net, battery.numbers, soc, hours, inverter_efficiency, actions)
    return actions


@kernel
def _write_actions(
    follows: bool,
    plans: Table,
    nets: Floats,
    numbers: SheetNumbers,
    soc: float,
    hours: float,
    inverter: float,
    actions: Table,
) -> None:
    sheet = Sheet(*numbers)
    for t in range(len(nets)):
        plan, net = Planned(float(plans[0, t]), float(plans[1, t]), float(plans[2, t])), float(nets[t])
        use = stored = drawn = 0.0
        if math.isnan(plan.net):
            pass
        elif net > 0:
            most_out = at_most(net, discharge_limit(sheet, soc, hours, inverter))
            use, drawn = _take(follows, plan, net, most_out, charge_limit(sheet, soc, hours))
        else:
            use, stored = _give(follows, plan, -net, charge_limit(sheet, soc, hours))
        share, soc = -drawn if net > 0 else -net - stored, step(sheet, soc, use, stored, hours, inverter)
        actions[0, t], actions[1, t], actions[2, t] = use + 0.0, share + 0.0, soc


@helper
def battery_flow(plan: Planned) -> float:
    """All that was to go into the battery."""
    return plan.battery if plan.net > 0 else plan.battery - plan.net - plan.share


@helper
def _load(plan: Planned) -> float:
    return at_least(plan.net + plan.battery + plan.share if plan.net > 0 else plan.battery, 0.0)


@helper
def _take(follows: bool, plan: Planned, need: float, most_out: float, most_in: float) -> tuple[float, float]:
    """A taker's battery use and draw."""
    drawn = at_least(-plan.share, 0.0)
    if follows:
        use = clamp(battery_flow(plan), -most_out, most_in)
        return use, at_most(drawn, need + use)
    load = _load(plan)
    use = clamp(load + drawn - need, -most_out, most_in)
    return use, clamp(need + use - load, 0.0, drawn)


@helper
def _give(follows: bool, plan: Planned, surplus: float, most_in: float) -> tuple[float, float]:
    """What a giver's battery takes from the grid, and from the home's own surplus."""
    if follows:
        flow = clamp(battery_flow(plan), 0.0, most_in)
        bought = plan.battery if plan.net <= 0 else 0.0
        stored = clamp(flow - bought, 0.0, surplus)
        return flow - stored, stored
    bought = at_most(_load(plan), most_in)
    return bought, clamp(surplus - at_least(plan.share, 0.0), 0.0, most_in - bought)
