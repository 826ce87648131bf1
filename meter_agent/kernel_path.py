"""Forward passes on the exact charge, so that every plan is feasible however coarse the grid is.

A plan is a table with the rows USE, LOAD and SOC, and a column for each interval and for midnight.
"""

import math

from numba import uint64

from meter_agent.kernel_model import (
    Slot,
    Store,
    charge_limit,
    cheapest,
    compiled,
    feasible,
    gain_of,
    highest_use,
    larger,
    lowest_use,
    slot_at,
    smaller,
    soc_after,
    use_for,
)
from meter_agent.kernel_sweep import CORNERS, NEVER, Grid, corner, value_at
from protocol.tariff import Floats

USE, LOAD, SOC = range(3)


@compiled
def best_move(store: Store, slot: Slot, grid: Grid, t: int, soc: float) -> float:
    """The use that makes interval `t` and the rest of the day cheapest. Idling wins a tie."""
    ahead, origin, limit = grid.values[t + 1], grid.origins[t + 1], charge_limit(store, soc)
    best, best_use, per_step = math.inf, 0.0, 1.0 / grid.step
    for number in range(CORNERS):
        fixed, share = corner(store, slot, number)
        if fixed == fixed:
            use = feasible(store, slot, soc, limit, fixed + share * limit)
            place = (soc_after(store, soc, use) - origin) * per_step
            total = cheapest(slot, use, limit)[0] + value_at(ahead, grid.nodes, grid.wall, place)
            if total < best:
                best, best_use = total, use
    low = (soc + gain_of(store, lowest_use(store, slot, soc)) - origin) * per_step
    high = (soc + gain_of(store, highest_use(store, slot, limit)) - origin) * per_step
    for i in range(int(math.ceil(larger(low, 0.0))), int(smaller(high + 1.0, float(grid.nodes)))):
        use = use_for(store, origin + i * grid.step - soc)
        total = cheapest(slot, use, limit)[0] + ahead[uint64(i)]
        if total < best and math.fabs(use) >= store.least:
            best, best_use = total, use
    return best_use


@compiled
def descend(store: Store, slots: Floats, grid: Grid, plan: Floats, first: int) -> None:
    """Choose the moves from interval `first` on, by the grid's values."""
    for t in range(first, len(slots)):
        plan[USE, t] = best_move(store, slot_at(slots, t), grid, t, plan[SOC, t])
        plan[SOC, t + 1] = soc_after(store, plan[SOC, t], plan[USE, t])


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
def give_back(store: Store, slots: Floats, plan: Floats) -> None:
    """Take less free energy wherever that raises no load, then or later. The plan needs a replay after."""
    spare = NEVER  # how far the charge after interval t can fall without cutting a later discharge
    for t in range(len(slots) - 1, -1, -1):
        slot, soc, use = slot_at(slots, t), plan[SOC, t], plan[USE, t]
        after = plan[SOC, t + 1]
        wanted = smaller(larger(plan[LOAD, t] - slot.demand, lowest_use(store, slot, soc)), use)
        less = smaller(larger(wanted, use_for(store, after - spare - soc)), use)
        if less < use:
            if math.fabs(less) < store.least:
                less = 0.0 if after - soc * store.keep <= spare else 1.5 * store.least
            plan[USE, t] = use = less
            spare -= after - soc_after(store, soc, use)
        if use < 0.0:
            spare = smaller(spare, soc_after(store, soc, use) - store.floor)
        spare = larger(spare, 0.0)
