"""The compiled dynamic programme: back from the day's end over the charge, then forward on the exact charge.

The cost of the rest of the day is a curve over the charge. It has jumps wherever the charge is just enough to
avoid a fee, so its points are not a grid: each cell is split until it is straight.
"""

import math

import numpy as np
from numpy.typing import NDArray

from meter_agent.general_solver.curve import X, Y, extend
from meter_agent.general_solver.moves import Stage, best_move
from meter_agent.solver.interval import (
    Store,
    charge_limit,
    compiled,
    gain_of,
    larger,
    smaller,
    soc_after,
    use_for,
)
from protocol.arrays import Floats

Indices = NDArray[np.int64]

DEPTH = 64  # of the stack of cells that wait to be split
SPLITS = (0.45, 0.71)  # uneven, since a stair of equal fees meets the line between its ends at even shares
NARROWEST = 2e-6  # of a curve's range
USE, LOAD, SOC = range(3)
DEMAND, FREE, FREE_PRICE, WEAR = 0, 1, 2, 5  # columns of `day`


@compiled
def stage_at(day: Floats, costs: Floats, valleys: Floats, starts: Indices, t: int, later: Floats) -> Stage:
    row, cost, lows = day[t], costs[starts[t, 0] : starts[t + 1, 0]], valleys[starts[t, 1] : starts[t + 1, 1]]
    rises = True
    for i in range(1, len(cost)):
        rises &= cost[i, Y] > cost[i - 1, Y]
    return Stage(row[0], row[1], row[2], row[3], row[4], row[5], cost, lows, not rises, later)


@compiled
def keep_within_reach(store: Store, day: Floats, bounds: Floats) -> None:
    """Cut the least and the greatest charge of each time to what the battery can reach."""
    low = high = store.start
    for t in range(len(day)):
        spent = smaller(smaller(day[t, DEMAND] / store.yield_out, store.rate_out), low - store.floor)
        low = smaller(low * store.keep, low - spent)
        limit, surplus = (
            charge_limit(store, high),
            0.0 if day[t, DEMAND] > 0.0 else day[t, FREE] * store.inverter,
        )
        high += gain_of(store, limit + smaller(surplus, limit) * (1.0 / store.inverter - 1.0))
        bounds[t + 1, 0], bounds[t + 1, 2] = larger(bounds[t + 1, 0], low), smaller(bounds[t + 1, 2], high)


@compiled
def bends(
    store: Store, stage: Stage, x: float, y: float, end: float, at_end: float, tolerance: float, point: Floats
) -> bool:
    """Whether the cost strays from the line between two points. If so, `point` is where."""
    for share in SPLITS:
        point[X] = x + share * (end - x)
        point[Y] = best_move(store, stage, point[X]).cost
        distance = math.fabs(y + share * (at_end - y) - point[Y]) - 1e-12 * math.fabs(point[Y])
        if not distance <= tolerance:
            return True
        if distance < 1e-3 * tolerance:  # too close to be chance
            break
    return False


@compiled
def trace(
    store: Store, stage: Stage, bounds: Floats, cells: int, tolerance: float, curve: Floats, stack: Floats
) -> int:
    """Write the curve of the charges that have a move. Return its size, or -1 if it needs too many points.

    The first cells are even, but for an edge at the middle one of the three `bounds`.
    """
    low, through, high = bounds[0], bounds[1], larger(bounds[0], bounds[2])
    narrowest = larger(NARROWEST * (high - low), 1e-12 * store.top)
    x, y = low, best_move(store, stage, low).cost
    size = extend(curve, 0, x, y, 0.0) if y < math.inf else 0
    cell, tries = 1, 0
    while cell <= cells:
        edge = high - (high - low) * (cells - cell) / cells
        if x < through < edge:
            edge = through
        else:
            cell += 1
        stack[0, X], stack[0, Y], depth = edge, best_move(store, stage, edge).cost, int(edge > x)
        while depth:
            end, at_end = stack[depth - 1, X], stack[depth - 1, Y]
            if end - x > narrowest and smaller(y, at_end) < math.inf:
                tries += 1
                if tries > 8 * len(curve):
                    return -1
                if bends(store, stage, x, y, end, at_end, tolerance, stack[depth]):
                    depth += 1
                    continue
            x, y, depth = end, at_end, depth - 1
            if y < math.inf:
                if size == len(curve):
                    return -1
                size = extend(curve, size, x, y, 1e-14 * math.fabs(y) + 1e-6 * tolerance)
    return size


@compiled
def hand_back(store: Store, day: Floats, moves: Floats) -> None:
    """Take less free energy, at the same loads, as far as later discharges can spare the charge.

    Where free energy has only its token price, the curves are not exact enough to see this.
    """
    spare = math.inf
    for t in range(len(day) - 1, -1, -1):
        use, soc, row = moves[USE, t], moves[SOC, t], day[t]
        after = soc_after(store, soc, use)
        if use < 0.0:
            spare = smaller(spare, after - store.floor)
        deepest = store.yield_out * smaller(store.rate_out, larger(soc - store.floor, 0.0))
        least = larger(moves[LOAD, t] - row[DEMAND], -deepest if row[WEAR] < row[FREE_PRICE] else 0.0)
        lower = larger(least, use_for(store, after - spare - soc))
        if math.fabs(lower) < store.least:
            lower = 0.0 if after - soc * store.keep <= spare and least <= 0.0 else store.least
        lowered = soc_after(store, soc, lower)
        if lower < use and lowered <= after:
            moves[USE, t], spare = lower, spare - (after - lowered)
            if lower < 0.0:
                spare = smaller(spare, lowered - store.floor)


def solve(
    numbers: tuple[float, ...],
    day: Floats,
    costs: Floats,
    valleys: Floats,
    starts: Indices,
    bounds: Floats,
    cells: int,
    tolerance: float,
    curves: Floats,
    sizes: Indices,
    stack: Floats,
    moves: Floats,
) -> bool:
    """Write the rows USE, LOAD and SOC of `moves`. Return False if no path stays within `bounds`.

    `numbers` holds the fields of a `Store`, and each row of `day` the first fields of a `Stage`. `costs` and
    `valleys` hold those of all stages end to end, from the two columns of `starts`. `bounds` has three
    charges for each time: the least, one to lay a point on, and the greatest. The rest is room to work in.
    Where a curve does not fit its room, the tolerance is widened.
    """
    store, count = Store(*numbers), len(day)
    keep_within_reach(store, day, bounds)
    sizes[count] = extend(curves[count], extend(curves[count], 0, -1.0, 0.0, 0.0), 2.0 * store.top, 0.0, 0.0)
    allowed = tolerance
    for t in range(count - 1, 0, -1):
        stage = stage_at(day, costs, valleys, starts, t, curves[t + 1, : sizes[t + 1]])
        sizes[t] = trace(store, stage, bounds[t], cells, allowed, curves[t], stack)
        while sizes[t] < 0:
            allowed *= 8.0
            sizes[t] = trace(store, stage, bounds[t], cells, allowed, curves[t], stack)
        if sizes[t] == 0:
            return False
    soc = store.start
    for t in range(count):
        move = best_move(store, stage_at(day, costs, valleys, starts, t, curves[t + 1, : sizes[t + 1]]), soc)
        if move.cost == math.inf:
            return False
        moves[USE, t], moves[LOAD, t], moves[SOC, t] = move.use, move.load, soc
        soc = soc_after(store, soc, move.use)
    hand_back(store, day, moves)
    return True
