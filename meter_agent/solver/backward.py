"""The backward sweep, which fills a grid from midnight to morning.

From a node the home may jump to a node or a kink of the next row, or make a corner move, which lands
anywhere and is valued by interpolation. A kink arises where a corner move lands on the floor or on a kink.
"""

import math
from typing import NamedTuple

from numba import int64, uint64

from meter_agent.solver.interval import (
    ALL_GRID,
    FULLEST,
    IDLE,
    SWEPT,
    TRACED,
    Slot,
    Store,
    charge_limit,
    cheapest,
    compiled,
    corner,
    feasible,
    gain_of,
    highest_use,
    inlined,
    larger,
    lowest_use,
    merged,
    slot_at,
    smaller,
    soc_after,
    use_for,
)
from meter_agent.solver.value_grid import NEVER, Grid, node_below, offer_kink, place_of, point_at, value_at
from protocol.arrays import Floats


class Scratch(NamedTuple):
    """Rows to work in, each three times as long as a row of the grid."""

    socs: Floats  # each node's charge
    limits: Floats  # its φ⁺
    depths: Floats  # the kWh that it holds above the floor, as delivered
    costs: Floats
    places: Floats
    flows: Floats
    padded: Floats  # a row of values in the middle third, between NEVERs


@compiled
def start_row(store: Store, grid: Grid, t: int, scratch: Scratch, moved: bool) -> None:
    """Clear row `t`, and work out its nodes' charges and limits if they have moved since the last row."""
    here, dips = grid.values[t], grid.dips[t]
    for i in range(uint64(grid.nodes)):
        here[i], dips[i] = NEVER if t + 1 < len(grid.origins) else 0.0, 0.0
    if moved:
        for node in range(grid.nodes):
            scratch.socs[uint64(node)] = soc = grid.origins[t] + node * grid.step
            scratch.limits[uint64(node)] = charge_limit(store, soc)
            scratch.depths[uint64(node)] = (soc - store.floor + 1e-6 * grid.step) * store.yield_out


@compiled
def try_corners(store: Store, slot: Slot, grid: Grid, t: int, scratch: Scratch) -> None:
    """Lower the value of each node of row `t` by its corner moves."""
    here, count = grid.values[t], uint64(grid.nodes)
    socs, limits, costs, places = scratch.socs, scratch.limits, scratch.costs, scratch.places
    origin, per_step, last = grid.origins[t + 1], 1.0 / grid.step, uint64(grid.nodes - 1)
    idle_is_a_jump = not grid.corridor and (1.0 - store.keep) * store.top < 0.02 * grid.step
    for name in range(ALL_GRID if idle_is_a_jump else IDLE, SWEPT):
        exists, fixed, share = corner(store, slot, name)
        if not exists:
            continue
        use = feasible(store, slot, socs[last], limits[last], fixed + share * limits[last])
        landing = place_of(grid, t + 1, soc_after(store, socs[last], use))
        if grid.corridor and not -0.5 <= landing < 2.0 * grid.nodes:
            continue  # it leaves the corridor from every node
        for i in range(count):
            use = feasible(store, slot, socs[i], limits[i], fixed + share * limits[i])
            costs[i] = cheapest(slot, use, limits[i])[0]
            places[i] = (soc_after(store, socs[i], use) - origin) * per_step
        for i in range(count):
            here[i] = smaller(costs[i] + value_at(grid, t + 1, places[i]), here[i])


@compiled
def try_shifts(here: Floats, padded: Floats, first: int, costs: Floats, flows: Floats, room: Floats) -> None:
    """Lower `here[i]` to the least `costs[j]` plus value `i + first + j` whose `flows[j]` fits `room[i]`.

    This is the hottest loop, so it takes four j at a time: their number must be a multiple of four.
    """
    nodes = len(here)
    ahead = padded[nodes + first :]
    for j in range(0, len(costs), 4):
        # Jumps that leave the grid are skipped, in whole blocks so that the loop still vectorises.
        start, stop = max(-first - j - 3, 0) & -16, nodes - (max(first + j, 0) & -16)
        j0, j1, j2, j3 = uint64(j), uint64(j + 1), uint64(j + 2), uint64(j + 3)
        c0, c1, c2, c3 = costs[j0], costs[j1], costs[j2], costs[j3]
        f0, f1, f2, f3 = flows[j0], flows[j1], flows[j2], flows[j3]
        for i in range(uint64(start), uint64(stop)):
            a = ahead[i + j0] + (c0 if f0 <= room[i] else NEVER)
            b = ahead[i + j1] + (c1 if f1 <= room[i] else NEVER)
            c = ahead[i + j2] + (c2 if f2 <= room[i] else NEVER)
            d = ahead[i + j3] + (c3 if f3 <= room[i] else NEVER)
            here[i] = smaller(smaller(smaller(a, b), smaller(c, d)), here[i])


@compiled
def try_jumps(store: Store, slot: Slot, grid: Grid, t: int, scratch: Scratch) -> None:
    """Lower the value of each node of row `t` by its jumps to nodes of the next, if the rows are level.

    A jump of j nodes then costs the same from every node that has the room for it. A jump of none is a
    trickle.
    """
    nodes, costs, flows, padded = grid.nodes, scratch.costs, scratch.flows, scratch.padded
    here, ahead = grid.values[t, :nodes], grid.values[t + 1]
    for i in range(uint64(nodes)):
        padded[uint64(nodes) + i] = ahead[i]
    bypass = 1.0 - store.inverter if slot.surplus > 0.0 else 0.0
    for rising in range(2):
        use = highest_use(store, slot, store.rate_in) if rising else lowest_use(store, slot, math.inf)
        reach = int(smaller(math.fabs(gain_of(store, use)) / grid.step + rising, float(nodes)))
        count = (reach + 3) & -4
        first, deepest = 0 if rising else -count, smaller(use, 0.0)
        for j in range(uint64(count)):
            use = use_for(store, (first + int64(j)) * grid.step)
            costs[j], load = cheapest(slot, use, NEVER)
            flows[j] = (
                larger(math.fabs(use - (use - load) * bypass), store.least) if use >= deepest else NEVER
            )
        room = scratch.limits if rising else scratch.depths
        try_shifts(here, padded, first, costs[:count], flows, room)


@compiled
def try_targets(store: Store, slot: Slot, grid: Grid, t: int, scratch: Scratch) -> None:
    """Lower the value of each node of row `t` by its jumps to kinks of the next; in a corridor, nodes too."""
    here, dips, socs, limits = grid.values[t], grid.dips[t + 1], scratch.socs, scratch.limits
    rise = gain_of(store, highest_use(store, slot, store.rate_in))
    fall = gain_of(store, lowest_use(store, slot, math.inf))
    for node in range(grid.nodes):
        for kink in range(0 if grid.corridor else 1, 2 if dips[uint64(node)] > 0.0 else 1):
            target, value = point_at(grid, t + 1, node, kink == 1)
            first = node_below(grid, t, target - rise) & -8  # whole blocks of 8 vectorise best
            last = (node_below(grid, t, target - fall) + 8) & -8
            deepest = fall * store.yield_out if target >= store.floor else 0.0
            for i in range(uint64(first), uint64(last)):
                use = use_for(store, target - socs[i])
                total = cheapest(slot, use, limits[i])[0] + value
                is_open = (deepest <= use) & (use <= highest_use(store, slot, limits[i]))
                here[i] = smaller(total if is_open else NEVER, here[i])


@inlined
def fullest_from(store: Store, slot: Slot, grid: Grid, scratch: Scratch, target: float) -> float:
    """The charge from which the fullest move ends at `target`, by bisection over the nodes."""
    low, high = 0, grid.nodes - 1
    short, past = -NEVER, NEVER
    while high - low > 1:
        middle = (low + high) >> 1
        use = highest_use(store, slot, scratch.limits[uint64(middle)])
        end = scratch.socs[uint64(middle)] + use * store.gain_in - target
        low, short, high, past = (middle, end, high, past) if end < 0.0 else (low, short, middle, end)
    soc: float = scratch.socs[uint64(low)]
    return soc + grid.step * short / (short - past)


@compiled
def find_kinks(store: Store, slot: Slot, grid: Grid, t: int, scratch: Scratch) -> None:
    """Trace the floor and the kinks of the next row back into row `t`, whose nodes must be final."""
    for node in range(-1, grid.nodes - 1):  # -1 stands for the floor
        if node >= 0 and grid.dips[uint64(t + 1), uint64(node)] == 0.0:
            continue
        target = store.floor if node < 0 else point_at(grid, t + 1, node, node >= 0)[0]
        for name in range(FULLEST, TRACED):
            exists, fixed, _ = corner(store, slot, name)
            if not exists:
                continue
            soc = (
                fullest_from(store, slot, grid, scratch, target)
                if name == FULLEST
                else target - gain_of(store, fixed)
            )
            if 0.0 < place_of(grid, t, soc) < grid.nodes - 1.0:
                limit = charge_limit(store, soc)
                use = feasible(store, slot, soc, limit, fixed)
                ahead = value_at(grid, t + 1, place_of(grid, t + 1, soc_after(store, soc, use)))
                offer_kink(grid, t, soc, cheapest(slot, use, limit)[0] + ahead)


@merged
def sweep(store: Store, slots: Floats, grid: Grid, scratch: Scratch) -> None:
    """Fill every row but the first, which only the known starting charge needs."""
    count = len(slots)
    for t in range(count, 0, -1):
        start_row(store, grid, t, scratch, t == count or grid.origins[t] != grid.origins[t + 1])
        if t < count:
            slot = slot_at(slots, t)
            try_corners(store, slot, grid, t, scratch)
            if not grid.corridor:
                try_jumps(store, slot, grid, t, scratch)
            try_targets(store, slot, grid, t, scratch)
            find_kinks(store, slot, grid, t, scratch)
