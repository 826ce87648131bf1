"""The backward sweep: the cost of the rest of the day from each node of a grid over the charge.

From a node the home may move to any node of the next interval, or make a corner move, which lands between
nodes and is valued by interpolation. Inner loops count with unsigned integers, because numba's check for a
negative index would stop them from vectorising.
"""

import math
from typing import NamedTuple

from numba import uint64

from meter_agent.kernel_model import (
    Slot,
    Store,
    charge_limit,
    cheapest,
    compiled,
    feasible,
    highest_use,
    inlined,
    larger,
    lowest_use,
    slot_at,
    smaller,
    soc_after,
    use_for,
)
from protocol.tariff import Floats

NEVER = 1e200
"""The cost of what is not allowed. It is finite so that it can be interpolated."""

CORNERS = 9


class Grid(NamedTuple):
    """Node i at the start of interval t is the charge `origins[t] + i * step`, and is worth `values[t, i]`."""

    origins: Floats
    values: Floats
    step: float
    nodes: int
    wall: float  # the cost of leaving the grid


class Scratch(NamedTuple):
    """Rows to work in, each longer than twice the number of nodes."""

    socs: Floats
    limits: Floats
    costs: Floats
    places: Floats


@inlined
def value_at(values: Floats, nodes: int, wall: float, place: float) -> float:
    """Interpolate at a place counted in nodes. The wall stands half a step beyond each end."""
    inside = smaller(larger(place, -0.5), nodes - 0.5)
    i = uint64(int(smaller(inside, nodes - 2.0)))
    below = values[i]
    value: float = below + (inside - i) * (values[i + uint64(1)] - below)
    return value if inside == place and value > -0.5 * wall else value + wall


@inlined
def corner(store: Store, slot: Slot, number: int) -> tuple[float, float]:
    """A use at which cost or limits have a corner, as (kWh, share of φ⁺). NaN kWh if the slot lacks it."""
    low, high = -smaller(slot.demand, store.rate_out * store.yield_out), store.rate_in / store.inverter
    if number == 0:  # idle
        return 0.0, 0.0
    if number == 1:  # a trickle, which unlike idling loses no charge
        return 1.5 * store.least if store.keep < 1.0 else math.nan, 0.0
    if number == 2:  # the deepest discharge
        return low if low < 0.0 else math.nan, 0.0
    if number == 3:  # the fullest charge
        return high, 0.0
    if number == 4:  # the fullest charge from the grid alone
        return 0.0 if slot.squeeze > 0.0 and slot.valley > 0.0 else math.nan, 1.0
    if number == 8:
        return -1.5 * store.least if store.keep < 1.0 and low < 0.0 else math.nan, 0.0
    # the load at the valley with no free energy, at zero with all of it, and at the valley with all of it
    valley, free = slot.valley if number != 6 else 0.0, slot.free if number != 5 else 0.0
    use = valley + free - slot.demand
    distinct = valley + free > 0.0 and (number != 7 or smaller(valley, free) > 0.0)
    return use if distinct and low < use < high else math.nan, 0.0


@compiled
def try_corners(store: Store, slot: Slot, grid: Grid, t: int, scratch: Scratch) -> None:
    """Value each node of interval `t` by its best corner move."""
    here, ahead = grid.values[t], grid.values[t + 1]
    socs, limits, costs, places = scratch
    origin, per_step, count = grid.origins[t + 1], 1.0 / grid.step, uint64(grid.nodes)
    for i in range(count):
        here[i] = NEVER
    for number in range(CORNERS):
        fixed, share = corner(store, slot, number)
        if fixed != fixed:
            continue
        for i in range(count):
            use = feasible(store, slot, socs[i], limits[i], fixed + share * limits[i])
            costs[i] = cheapest(slot, use, limits[i])[0]
            places[i] = (soc_after(store, socs[i], use) - origin) * per_step
        for i in range(count):
            here[i] = smaller(costs[i] + value_at(ahead, grid.nodes, grid.wall, places[i]), here[i])


@compiled
def try_jumps(store: Store, slot: Slot, grid: Grid, t: int, scratch: Scratch) -> None:
    """Lower the value of each node of interval `t` by its moves to nodes of the next.

    A jump of j nodes is open to a run of nodes, and costs the same from all of them, except where a giver's
    charge limit squeezes its load. Each bound of the run only falls as j grows.
    """
    here, ahead, limits = grid.values[t], grid.values[t + 1], scratch.limits
    nodes, offset = grid.nodes, grid.origins[t + 1] - grid.origins[t]
    deepest = lowest_use(store, slot, math.inf) / store.yield_out
    above_floor = int(math.ceil(larger((store.floor - grid.origins[t + 1]) / grid.step - 1e-6, 0.0)))
    open_to = unsqueezed = nodes
    for j in range(int(math.ceil(larger((deepest - offset) / grid.step, 1.0 - nodes))), nodes):
        use = use_for(store, offset + j * grid.step)
        while open_to > 0 and highest_use(store, slot, limits[uint64(open_to - 1)]) < use:
            open_to -= 1
        if open_to == 0:
            break
        if math.fabs(use) < store.least:
            continue
        cost, load = cheapest(slot, use, NEVER)
        flow = use - (use - load) * (1.0 - store.inverter) if slot.surplus > 0.0 else use
        while unsqueezed > 0 and limits[uint64(unsqueezed - 1)] < flow:
            unsqueezed -= 1
        first = (above_floor if use < 0.0 else 0) - j
        first = first if first > 0 else 0
        last = open_to if open_to < nodes - j else nodes - j
        if first >= last:
            continue
        middle = first if unsqueezed < first else unsqueezed if unsqueezed < last else last
        shift = uint64(j)
        for i in range(uint64(first), uint64(middle)):
            here[i] = smaller(cost + ahead[i + shift], here[i])
        for i in range(uint64(middle), uint64(last)):
            here[i] = smaller(cheapest(slot, use, limits[i])[0] + ahead[i + shift], here[i])


@compiled
def sweep(store: Store, slots: Floats, grid: Grid, scratch: Scratch) -> None:
    """Fill the grid's values, from midnight back to the end of the first interval."""
    count = len(slots)
    for i in range(uint64(grid.nodes)):
        grid.values[count, i] = 0.0
    for t in range(count - 1, 0, -1):
        if t == count - 1 or grid.origins[t] != grid.origins[t + 1]:
            for i in range(uint64(grid.nodes)):
                scratch.socs[i] = grid.origins[t] + i * grid.step
                scratch.limits[i] = charge_limit(store, scratch.socs[i])
        slot = slot_at(slots, t)
        try_corners(store, slot, grid, t, scratch)
        try_jumps(store, slot, grid, t, scratch)
