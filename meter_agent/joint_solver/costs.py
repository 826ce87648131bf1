"""The joint problem, and what an interval costs with a movable load v, which decides the home's role.

Moves of the battery are uses, as in `meter_agent.solver.interval`.
"""

from typing import NamedTuple

from numba import uint64

from meter_agent.general_solver.curve import height
from meter_agent.general_solver.programme import Indices
from meter_agent.solver.interval import (
    Slot,
    Store,
    cheapest,
    compiled,
    highest_use,
    inlined,
    larger,
    slot_at,
    smaller,
)
from meter_agent.solver.value_grid import NEVER
from protocol.arrays import Floats

SLACK = 1e-10  # kWh by which rounding may carry a path past a limit
TAKER_KWH = 1e-6  # a net demand that safely makes a taker, who may draw on the pool


class Problem(NamedTuple):
    store: Store
    net: Floats  # without v
    pool: Floats
    rate: Floats  # the limit of v
    least: Floats  # the bounds on the sum of v before each interval, and after the last
    most: Floats
    slots: Floats  # of which only the bill's terms and the wear are used
    feed_in_price: float
    share_price: float  # the same, plus the token price which settles ties
    first_price: float  # the token price of v in the first interval, which is below zero
    delay_price: float  # what each later interval adds to that
    curves: Floats  # a user's tariff, less the feed-in price, as `CostCurves.curves` gives it; or else empty
    valleys: Floats
    starts: Indices


class Path(NamedTuple):
    """The state before each interval, and after the last."""

    soc: Floats
    taken: Floats  # the sum of v so far


@inlined
def slot_with(problem: Problem, t: int, device: float) -> Slot:
    bill, net, inverter = slot_at(problem.slots, t), problem.net[uint64(t)] + device, problem.store.inverter
    surplus = larger(-net, 0.0)
    return Slot(
        larger(net, 0.0),
        surplus,
        larger(problem.pool[uint64(t)], 0.0) if net > 0.0 else surplus / inverter,
        bill.linear,
        bill.square,
        bill.cube,
        bill.valley,
        1.0 / (1.0 - inverter) if net <= 0.0 and inverter < 1.0 else 0.0,
        problem.share_price * (1.0 if net > 0.0 else inverter),
        bill.wear,
        bill.height,
        bill.offset,
        bill.width_squared,
    )


@compiled
def cheapest_on_curve(problem: Problem, t: int, slot: Slot, use: float, limit: float) -> float:
    """The cost that `interval.cheapest` gives, for a user's tariff."""
    starts, tilt = problem.starts, problem.feed_in_price - slot.free_price
    curve = problem.curves[starts[t, 0] : starts[t + 1, 0]]
    need = larger(slot.demand + use, 0.0)
    low, high = larger(need - slot.free, 0.0), need + smaller((limit - use) * slot.squeeze, 0.0)
    best = height(curve, low) + tilt * low
    if high > low:
        best = smaller(height(curve, high) + tilt * high, best)
        for load in problem.valleys[starts[t, 1] : starts[t + 1, 1]]:
            if low < load < high:
                best = smaller(height(curve, load) + tilt * load, best)
    return best + slot.free_price * need - slot.wear * smaller(use, 0.0)


@inlined
def price_uses(problem: Problem, t: int, device: float, limit: float, uses: Floats, costs: Floats) -> None:
    """Write the cost of each use where φ⁺ is `limit`, or NEVER if the role does not allow it."""
    slot = slot_with(problem, t, device)
    if len(problem.starts):
        for i in range(uint64(len(uses))):
            costs[i] = cheapest_on_curve(problem, t, slot, uses[i], limit)
    else:
        for i in range(uint64(len(uses))):
            costs[i] = cheapest(slot, uses[i], limit)[0]
    fixed = (problem.first_price + t * problem.delay_price) * device - problem.share_price * slot.surplus
    low, high = -slot.demand - SLACK, highest_use(problem.store, slot, limit) + SLACK
    for i in range(uint64(len(uses))):
        costs[i] = costs[i] + fixed if low <= uses[i] <= high else NEVER


@inlined
def cost_of(problem: Problem, t: int, device: float, use: float, limit: float) -> float:
    slot = slot_with(problem, t, device)
    if use < -slot.demand - SLACK or (use > limit and use > highest_use(problem.store, slot, limit) + SLACK):
        return NEVER
    if len(problem.starts):
        cost = cheapest_on_curve(problem, t, slot, use, limit)
    else:
        cost = cheapest(slot, use, limit)[0]
    return (
        cost + (problem.first_price + t * problem.delay_price) * device - problem.share_price * slot.surplus
    )


@inlined
def corners_of(problem: Problem, t: int, use: float) -> tuple[float, float, float, float, float]:
    """The v at which the cost of an interval with this use may have a corner, or -1 for one that it lacks."""
    net, pool, valley = problem.net[uint64(t)], problem.pool[uint64(t)], slot_at(problem.slots, t).valley
    return (
        -net,
        TAKER_KWH - net if pool > 0.0 else -1.0,
        -net - use * (problem.store.inverter if use > 0.0 else 1.0) if use else -1.0,
        pool - net - use if pool > 0.0 else -1.0,
        valley - net - use if valley else -1.0,
    )
