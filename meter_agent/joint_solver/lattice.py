"""Dynamic programming on a small lattice round the best path so far, which a pass never makes worse.

A node lies so many steps of charge (its row) and of energy taken (its column) from that path. A move of so
many steps then costs the same from every node, which makes a pass quick.
"""

from typing import NamedTuple

from numba import uint64

from meter_agent.general_solver.programme import Indices
from meter_agent.joint_solver.costs import SLACK, Path, Problem, cost_of
from meter_agent.solver.interval import charge_limit, compiled, inlined, larger, merged, smaller, use_for
from meter_agent.solver.value_grid import HUGE, NEVER
from protocol.arrays import Floats


class Lattice(NamedTuple):
    """Its arrays are indexed by row times `2 reach + 1` plus column, where the path has `reach` for both."""

    row_step: float  # 0 if there is no battery
    column_step: float
    reach: int  # the nodes on either side of the path, and the longest move
    inertia: float  # added to every move but the path's own, so that rounding does not decide
    values: Floats  # for each time, the least cost from each node on
    choices: Indices  # the node that it moves to
    costs: Floats  # of the moves from one row to another


@inlined
def within(low: float, high: float, step: float, reach: int) -> tuple[int, int]:
    """The first and the last whole number of steps between two distances, from `-reach` to `reach`."""
    if step == 0.0:
        return 0, 0
    below, above = (larger(-low, 0.0) + SLACK) / step, (larger(high, 0.0) + SLACK) / step
    return -int(smaller(below, float(reach))), int(smaller(above, float(reach)))


@inlined
def nodes_at(problem: Problem, path: Path, lattice: Lattice, t: int) -> tuple[int, int, int, int]:
    """The first and the last row, and the first and the last column."""
    store, soc, taken, reach = problem.store, path.soc[t], path.taken[t], lattice.reach if t else 0
    low, high = within(smaller(store.floor, store.start) - soc, store.top - soc, lattice.row_step, reach)
    left, right = within(problem.least[t] - taken, problem.most[t] - taken, lattice.column_step, reach)
    return low, high, left, right


@inlined
def index_of(lattice: Lattice, row: int, column: int) -> int:
    return (row + lattice.reach) * (2 * lattice.reach + 1) + column + lattice.reach


@merged
def back(problem: Problem, path: Path, lattice: Lattice, t: int) -> None:
    """Work out the values and choices at the start of interval `t` from the values at its end."""
    store, reach, step, costs = problem.store, lattice.reach, lattice.row_step, lattice.costs
    low, high, left, right = nodes_at(problem, path, lattice, t)
    next_low, next_high, next_left, next_right = nodes_at(problem, path, lattice, t + 1)
    here, later, choices = lattice.values[t], lattice.values[t + 1], lattice.choices[t]
    gain, device = path.soc[t + 1] - path.soc[t], path.taken[t + 1] - path.taken[t]
    fewest, most = within(-device, problem.rate[t] - device, lattice.column_step, reach)
    for node in range(uint64(len(here))):
        here[node], choices[node] = NEVER, node
    limits = costs[2 * reach + 1 :]
    for row in range(low, high + 1):
        limits[uint64(row - low)] = charge_limit(store, path.soc[t] + row * step)
    for rise in range(max(next_low - high, -reach), min(next_high - low, reach) + 1):
        use, priced = use_for(store, gain + rise * step), False
        for row in range(max(low, next_low - rise), min(high, next_high - rise) + 1):
            limit, after = limits[uint64(row - low)], path.soc[t + 1] + (row + rise) * step
            deepest = store.rate_out * store.yield_out if after > store.floor - SLACK else 0.0
            if use < -deepest - SLACK or use * store.inverter > limit + SLACK:
                continue
            if not priced or use > limit:  # past φ⁺, what surplus can add depends on the row
                for take in range(fewest, most + 1):
                    v = device + take * lattice.column_step
                    costs[uint64(take + reach)] = cost_of(problem, t, v, use, limit)
                priced = True
            for take in range(fewest, most + 1):
                cost, shift = costs[uint64(take + reach)], rise * (2 * reach + 1) + take
                cost += lattice.inertia if shift else 0.0
                first = index_of(lattice, row, max(left, next_left - take))
                last = index_of(lattice, row, min(right, next_right - take)) if cost < HUGE else -1
                for node in range(first, last + 1):
                    total, best = cost + later[uint64(node + shift)], here[uint64(node)]
                    choices[uint64(node)] = node + shift if total < best else choices[uint64(node)]
                    here[uint64(node)] = smaller(total, best)


@compiled
def improve(problem: Problem, path: Path, lattice: Lattice) -> tuple[float, bool]:
    """Move the path to the lattice's best. Return its cost, and whether it touches the lattice's edge."""
    count, reach = len(problem.net), lattice.reach
    for node in range(lattice.values.shape[1]):
        lattice.values[count, node] = 0.0
    for t in range(count - 1, -1, -1):
        back(problem, path, lattice, t)
    node, at_edge = index_of(lattice, 0, 0), False
    cost: float = lattice.values[0, node]
    for t in range(count if cost < HUGE else 0):
        node = lattice.choices[t, node]
        row, column = node // (2 * reach + 1) - reach, node % (2 * reach + 1) - reach
        path.soc[t + 1] += row * lattice.row_step
        path.taken[t + 1] += column * lattice.column_step
        at_edge |= abs(row) == reach or abs(column) == reach
    return cost, at_edge
