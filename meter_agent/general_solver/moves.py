"""The cheapest move of one interval from one charge, given the cost of the rest of the day.

A move is a `use`, as in `meter_agent.solver.interval`, and a load. The cost of the load and the value of the
next charge are both piecewise linear, so the best move is at a point of either, on one of a few lines.
"""

import math
from typing import NamedTuple

from meter_agent.general_solver.curve import X, height, lowest_point
from meter_agent.solver.interval import Store, charge_limit, compiled, larger, smaller
from protocol.arrays import Floats


class Stage(NamedTuple):
    """One interval. Its costs take all that the home needs as free energy, which a load then replaces."""

    demand: float
    free: float  # a taker's pool, or a giver's surplus as a use
    free_price: float
    idle_load: float
    idle_cost: float
    wear: float  # per kWh delivered
    cost: Floats  # a curve over the load, less `free_price` for each kWh
    valleys: Floats  # the loads at that curve's local minima
    falls: bool  # whether a higher load is ever cheaper
    later: Floats  # a curve over the next charge, which must lie between its ends


class Move(NamedTuple):
    cost: float
    use: float
    load: float


class Way(NamedTuple):
    """Charging or discharging from `soc`: the uses that are open, and what each kWh of them does."""

    soc: float
    low: float
    high: float
    gain: float
    price: float


@compiled
def best_move(store: Store, stage: Stage, soc: float) -> Move:
    """Its cost is infinite if no move reaches `stage.later`."""
    slack = 1e-13 * store.top
    down, up = stage.later[0, X] - slack - soc, stage.later[-1, X] + slack - soc
    best = Move(math.inf, 0.0, stage.idle_load)
    if down <= soc * store.keep - soc <= up:
        best = Move(stage.idle_cost + height(stage.later, soc * store.keep), 0.0, stage.idle_load)
    limit, out = charge_limit(store, soc), store.yield_out
    deepest = smaller(stage.demand, out * smaller(store.rate_out, soc - store.floor))
    low, high = larger(-deepest, down * out), smaller(-store.least, up * out)
    best = best_of_way(
        store, stage, limit, Way(soc, low, high, 1.0 / out, stage.free_price - stage.wear), best
    )
    low, high = larger(store.least, down / store.gain_in), up / store.gain_in
    return best_of_way(store, stage, limit, Way(soc, low, high, store.gain_in, stage.free_price), best)


@compiled
def best_of_way(store: Store, stage: Stage, limit: float, way: Way, best: Move) -> Move:
    if way.low > way.high:
        return best
    demand, free = stage.demand, stage.free
    weight = 1.0 if demand > 0.0 else store.inverter  # how much of the charge limit free energy fills
    fullest = limit + smaller(free * weight, limit) * (1.0 / weight - 1.0)
    best = best_on_line(stage, way, free - demand, fullest, demand - free, 1.0, best)  # all free energy
    if free == 0.0:
        return best
    for load in stage.valleys:
        low = load - demand
        high = low + smaller(free, (limit - low) / weight)
        if larger(low, way.low) <= smaller(high, way.high):
            best = best_on_line(stage, way, low, high, load, 0.0, best)
    if stage.falls:
        best = best_on_line(stage, way, -demand, limit, demand, 1.0, best)  # no free energy
        if weight < 1.0:  # at the charge limit, with surplus in place of more and more load
            loss = 1.0 - weight
            best = best_on_line(stage, way, limit, fullest, limit / loss, -weight / loss, best)
    return best


@compiled
def best_on_line(
    stage: Stage, way: Way, low: float, high: float, base: float, rise: float, best: Move
) -> Move:
    """The better of `best` and the moves with a use from `low` to `high` and the load base + rise use."""
    low, high = larger(low, way.low), smaller(high, way.high)
    if low > high:
        return best
    soc, gain, price = way.soc, way.gain, way.price
    start, end, ratio = soc + gain * low, soc + gain * high, rise / gain
    _, after = lowest_point(stage.later, start, end, price / gain, stage.cost, base - ratio * soc, ratio)
    at_charge, at_load = (after - soc) / gain, low
    if rise != 0.0:
        first, last, ratio = base + rise * low, base + rise * high, gain / rise
        start, end = smaller(first, last), larger(first, last)
        _, load = lowest_point(stage.cost, start, end, price / rise, stage.later, soc - ratio * base, ratio)
        at_load = (load - base) / rise
    for candidate in (low, high, at_charge, at_load):
        use = smaller(larger(candidate, low), high)
        load = larger(base + rise * use, 0.0)
        cost = height(stage.cost, load) + price * use + height(stage.later, soc + gain * use)
        if cost < best.cost:
            best = Move(cost, use, load)
    return best
