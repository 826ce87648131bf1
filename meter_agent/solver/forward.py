"""Forward passes on the exact charge, so that every plan is feasible however coarse the grid is.

A plan is a table with the rows USE, LOAD and SOC, and a column for each interval and for midnight.
"""

import math

from numba import uint64

from meter_agent.solver.interval import (
    CORNERS,
    Slot,
    Store,
    charge_limit,
    cheapest,
    compiled,
    corner,
    feasible,
    gain_of,
    highest_use,
    larger,
    lowest_use,
    merged,
    slot_at,
    smaller,
    soc_after,
    use_for,
)
from meter_agent.solver.value_grid import NEVER, Grid, node_below, place_of, point_at, value_at
from protocol.arrays import Floats

USE, LOAD, SOC = range(3)


@compiled
def best_move(store: Store, slot: Slot, grid: Grid, t: int, soc: float) -> tuple[float, float]:
    """The least cost of the day from interval `t` on, and the use that begins it. Idling wins a tie."""
    limit, best, best_use = charge_limit(store, soc), math.inf, 0.0
    for name in range(CORNERS):
        exists, fixed, share = corner(store, slot, name)
        if exists:
            use = feasible(store, slot, soc, limit, fixed + share * limit)
            place = place_of(grid, t + 1, soc_after(store, soc, use))
            total = cheapest(slot, use, limit)[0] + value_at(grid, t + 1, place)
            if total < best:
                best, best_use = total, use
    low, high = lowest_use(store, slot, soc), highest_use(store, slot, limit)
    first = node_below(grid, t + 1, soc + gain_of(store, low))
    last = node_below(grid, t + 1, soc + gain_of(store, high))
    dips = grid.dips[t + 1]
    for node in range(first, last + 1):
        for kink in range(2 if dips[uint64(node)] > 0.0 else 1):
            target, value = point_at(grid, t + 1, node, kink == 1)
            use = use_for(store, target - soc)
            if low <= use <= high and math.fabs(use) >= store.least:
                total = cheapest(slot, use, limit)[0] + value
                if total < best:
                    best, best_use = total, use
    return best, best_use


@merged
def descend(store: Store, slots: Floats, grid: Grid, plan: Floats) -> float:
    """Choose each move by the grid's values, and return the cost that the grid promised."""
    promise = 0.0
    for t in range(len(slots)):
        total, plan[USE, t] = best_move(store, slot_at(slots, t), grid, t, plan[SOC, t])
        plan[SOC, t + 1] = soc_after(store, plan[SOC, t], plan[USE, t])
        promise = total if t == 0 else promise
    return promise


@compiled
def replay(store: Store, slots: Floats, plan: Floats) -> float:
    """Cut the plan's moves to what is open, fill in its loads and charges, and return its cost."""
    total = 0.0
    for t in range(len(slots)):
        slot, soc = slot_at(slots, t), plan[SOC, t]
        limit = charge_limit(store, soc)
        use = feasible(store, slot, soc, limit, plan[USE, t])
        cost, plan[LOAD, t] = cheapest(slot, use, limit)
        plan[USE, t], plan[SOC, t + 1] = use, soc_after(store, soc, use)
        total += cost
    return total


@compiled
def give_back(store: Store, slots: Floats, plan: Floats) -> bool:
    """Take less free energy wherever that raises no cost, then or later. If any, the plan needs a replay."""
    changed = False
    spare = NEVER  # how far the charge after interval t can fall without cutting a later discharge
    for t in range(len(slots) - 1, -1, -1):
        slot, soc, use = slot_at(slots, t), plan[SOC, t], plan[USE, t]
        after = plan[SOC, t + 1]
        deepest = lowest_use(store, slot, soc) if slot.wear < slot.free_price else 0.0
        wanted = smaller(larger(plan[LOAD, t] - slot.demand, deepest), use)
        less = smaller(larger(wanted, use_for(store, after - spare - soc)), use)
        if less < use:
            if math.fabs(less) < store.least:
                less = 0.0 if after - soc * store.keep <= spare else 2.0 * store.least
            plan[USE, t] = use = less
            changed = True
            spare -= after - soc_after(store, soc, use)
        if use < 0.0:
            spare = smaller(spare, soc_after(store, soc, use) - store.floor)
        spare = larger(spare, 0.0)
    return changed
