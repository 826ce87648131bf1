"""A coarse search of every charge, and every energy that the movable load may have taken.

Rows are charges and columns are energies. A move may land between nodes and is then valued by interpolation,
so the corners of an interval's cost are met exactly, however coarse the grid is. Values have single
precision, which is enough here and twice as quick.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import float32, uint64
from numpy.typing import NDArray

from meter_agent.joint_solver.costs import SLACK, Path, Problem, corners_of, price_uses, slot_with
from meter_agent.solver.interval import (
    Store,
    charge_limit,
    compiled,
    gain_of,
    highest_use,
    inlined,
    larger,
    lowest_use,
    merged,
    smaller,
    use_for,
)
from meter_agent.solver.value_grid import HUGE, NEVER
from protocol.arrays import Floats

Singles = NDArray[np.float32]

FAR = 1e30  # NEVER, in single precision
USE, SHIFT, FIRST, STOP, COST, LIMIT, TAKE = range(7)
COLUMNS_PER_ROW = 2.5  # columns need not lie closer together than this many to a step between rows
CORNERS = 3  # the first moves, which differ from one v to the next


class Grid(NamedTuple):
    origin: float  # the charge of the first row
    step: float
    rows: int
    columns: int  # the most; they run from the most that can have been taken to the least
    values: Singles  # for each time, the least cost from each node on; the first is room to work in
    moves: Floats  # rows USE to COST describe the battery's moves; LIMIT is each row's φ⁺; TAKE lists v


@inlined
def lay_rows(store: Store, count: int, rows: int) -> tuple[float, float, int]:
    """The first three fields of a grid over all the charges that can be reached, with a row on the floor."""
    low = smaller(store.start, larger(store.start - count * store.rate_out, store.floor))
    high = smaller(store.top, store.start + count * store.rate_in)
    if high - low < 1e-6:
        return store.start, 1.0, 1
    if low >= store.floor:
        return low, (high - low) / (rows - 1), rows
    step = (high - low) / (rows - 2)
    return store.floor - math.ceil((store.floor - low) / step) * step, step, rows


@inlined
def columns_at(problem: Problem, grid: Grid, t: int) -> tuple[int, float]:
    """Their number, and the step between them."""
    width = problem.most[t] - problem.least[t]
    if width < SLACK:
        return 1, SLACK
    enough = smaller(COLUMNS_PER_ROW * width / grid.step, 1e6) if grid.rows > 1 else 1e6
    columns = min((int(enough) + 8) & -8, grid.columns)
    return columns, width / (columns - 1)


@inlined
def between(place: float, nodes: int) -> tuple[int, int, float]:
    """The nodes on either side of a position, and the weight of the second."""
    place = smaller(larger(place, 0.0), nodes - 1.0)
    return int(place), min(int(place) + 1, nodes - 1), place - int(place)


@compiled
def list_takes(
    problem: Problem,
    t: int,
    taken: float,
    width: float,
    step: float,
    uses: tuple[float, float],
    takes: Floats,
) -> int:
    """Write the v worth trying after a sum between `taken - width` and `taken`. Return their number.

    They are both limits, the corners that go with an idle battery and with each of `uses`, and whole steps.
    """
    full = problem.most[t + 1] - taken
    high = larger(smaller(full + width, problem.rate[t]), 0.0)
    low = smaller(larger(problem.least[t + 1] - taken, 0.0), high)
    takes[0], takes[1], size = high, low, 2
    if high - low < SLACK:
        return 1
    for use in (0.0, uses[0], uses[1]):
        for v in corners_of(problem, t, use):
            is_new = low < v < high
            for i in range(size if is_new else 0):
                is_new &= v != takes[i]
            takes[size], size = v, size + is_new
    step /= larger(np.ceil(2.0 * step / (high - low)), 1.0)
    v = full - np.floor((full - low - SLACK) / step) * step
    while v < high - SLACK and size < len(takes):
        takes[size], size, v = v, size + 1, v + step
    return size


@merged
def describe(store: Store, grid: Grid, move: int, use: float, first: int) -> None:
    """Enter a move, with the rows from `first` on that it is open to."""
    moves, shift = grid.moves, gain_of(store, use) / grid.step
    stop = int(smaller(grid.rows - np.ceil(shift - 1e-9), float(grid.rows)))
    while use > 0.0 and stop > first and use > moves[LIMIT, stop - 1] + SLACK:
        stop -= 1
    lowest = larger(store.floor - grid.origin, 0.0) / grid.step
    moves[USE, move], moves[SHIFT, move], moves[STOP, move] = use, shift, stop
    moves[FIRST, move] = np.ceil(lowest - shift - 1e-9) if use < 0.0 else first


@compiled
def list_moves(store: Store, grid: Grid) -> int:
    """Enter the moves of every interval: to another row, or at a limit. Return the number of all moves."""
    size, limits = CORNERS, grid.moves[LIMIT]
    for i in range(grid.rows):
        limits[i] = charge_limit(store, grid.origin + i * grid.step)
    for shift in range(1 - grid.rows, 2 * grid.rows - 1):
        row = max(shift - grid.rows, 0)
        use = use_for(store, shift * grid.step) if shift < grid.rows else limits[row]
        describe(store, grid, size, use, row)
        is_new = row == 0 or use < limits[row - 1]
        size += (
            is_new
            and use >= -store.rate_out * store.yield_out
            and grid.moves[FIRST, size] < grid.moves[STOP, size]
        )
    return size


@inlined
def relax(here: Singles, ahead: Singles, grid: Grid, move: int, columns: int) -> None:
    """Lower the values of the nodes that a move is open to. This is the hottest loop.

    Adding zero keeps LLVM from using masked stores, which are several times slower on some processors.
    """
    moves, index = grid.moves, uint64(move)
    first, shift, cost = int(moves[FIRST, index]), moves[SHIFT, index], float32(moves[COST, index])
    below = math.floor(shift + 1e-9)
    start, landing = uint64(first * columns), uint64((first + below) * columns)
    count, weight = uint64(max(int(moves[STOP, index]) - first, 0) * columns), float32(shift - below)
    if weight < 1e-8:
        for i in range(count):
            here[start + i] = smaller(cost + ahead[landing + i], here[start + i]) + float32(0)
    else:
        above = landing + uint64(columns)
        for i in range(count):
            value = ahead[landing + i] + weight * (ahead[above + i] - ahead[landing + i])
            here[start + i] = smaller(cost + value, here[start + i]) + float32(0)


@compiled
def back(problem: Problem, grid: Grid, t: int, moves: int) -> None:
    """Work out the values at the start of interval `t` from those at its end."""
    store, table, rows, most = problem.store, grid.moves, grid.rows, problem.most
    (columns, step), (next_columns, next_step) = (
        columns_at(problem, grid, t),
        columns_at(problem, grid, t + 1),
    )
    here, later, ahead = grid.values[t], grid.values[t + 1], grid.values[0]
    for i in range(uint64(rows * columns)):
        here[i] = FAR
    width = most[t] - problem.least[t]
    takes = list_takes(problem, t, most[t], width, larger(step, next_step), (0.0, 0.0), table[TAKE])
    for v in table[TAKE, :takes]:
        for i in range(uint64(rows * columns)):
            ahead[i] = FAR
        for j in range(columns):
            short = most[t + 1] - (most[t] - j * step + v)
            if -2.0 * SLACK <= short <= most[t + 1] - problem.least[t + 1] + 2.0 * SLACK:
                left, right, weight = between(short / next_step, next_columns)
                for i in range(rows):
                    one, other = (
                        later[uint64(i * next_columns + left)],
                        later[uint64(i * next_columns + right)],
                    )
                    ahead[uint64(i * columns + j)] = one + float32(weight) * (other - one)
        slot = slot_with(problem, t, v)
        deepest = lowest_use(store, slot, math.inf)
        uses = (
            deepest,
            slot.free - slot.demand if slot.free else 0.0,
            slot.valley - slot.demand if slot.valley else 0.0,
        )
        for move in range(CORNERS):
            if uses[move] != 0.0 and deepest <= uses[move] < store.rate_in:
                describe(store, grid, move, uses[move], 0)
            else:
                table[USE, move] = -NEVER
        price_uses(problem, t, v, NEVER, table[USE, :moves], table[COST])
        for move in range(moves):
            if table[COST, uint64(move)] < HUGE:
                relax(here, ahead, grid, move, columns)


@compiled
def forward(problem: Problem, grid: Grid, path: Path, t: int) -> None:
    """Choose the move of interval `t` from the exact state."""
    store, soc, taken, later = problem.store, path.soc[t], path.taken[t], grid.values[t + 1]
    uses, costs, takes = grid.moves[USE], grid.moves[COST], grid.moves[TAKE]
    (columns, step), limit, best = columns_at(problem, grid, t + 1), charge_limit(store, soc), math.inf
    deepest = -store.yield_out * smaller(store.rate_out, larger(soc - store.floor, 0.0))
    takes = takes[: list_takes(problem, t, taken, 0.0, step, (deepest, limit), takes)]
    path.soc[t + 1], path.taken[t + 1] = soc, taken + takes[0]
    for v in takes:
        slot = slot_with(problem, t, v)
        low, high, size = lowest_use(store, slot, soc), highest_use(store, slot, limit), 0
        for use in (0.0, low, limit, high, slot.free - slot.demand, slot.valley - slot.demand):
            uses[uint64(size)] = use
            size += size == 0 or (low <= use <= high and use != 0.0 and use != uses[uint64(size - 1)])
        for i in range(grid.rows):
            uses[uint64(size)] = use = use_for(store, grid.origin + i * grid.step - soc)
            size += low < use < high
        price_uses(problem, t, v, limit, uses[:size], costs)
        left, right, across = between((problem.most[t + 1] - taken - v) / step, columns)
        for i in range(uint64(size)):
            after, total = soc + gain_of(store, uses[i]), costs[i]
            below, above, up = between((after - grid.origin) * (1.0 / grid.step), grid.rows)
            for row, weight in ((below * columns, 1.0 - up), (above * columns, up)):
                total += weight * (
                    (1.0 - across) * later[uint64(row + left)] + across * later[uint64(row + right)]
                )
            if total < best:
                best, path.soc[t + 1], path.taken[t + 1] = total, after, taken + v


@merged
def survey(problem: Problem, grid: Grid, path: Path) -> None:
    """Write the path that the grid's values lead to from the path's first state."""
    count, moves = len(problem.net), list_moves(problem.store, grid)
    for i in range(grid.rows * grid.columns):
        grid.values[count, i] = 0.0
    for t in range(count - 1, 0, -1):
        back(problem, grid, t, moves)
    for t in range(count):
        forward(problem, grid, path, t)
