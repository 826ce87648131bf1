"""The cost of the rest of the day as a function of the charge, sampled on a grid.

Between two nodes the function is a straight line, bent by at most one kink. Kinks matter: "just enough
charge to get through the dear hours" rarely falls on a node, and a line alone overprices it.

Indices are unsigned, because numba's check for a negative index would stop loops from vectorising.
"""

from typing import NamedTuple

from numba import uint64

from meter_agent.solver.interval import inlined, larger, smaller
from protocol.arrays import Floats

NEVER = 1e200
"""The cost of what is not allowed. It is finite so that it can be interpolated."""

HUGE = 1e100
"""No real cost is this large, so a value that is has some NEVER mixed in."""


class Grid(NamedTuple):
    """Row t is the start of interval t. Its node i is the charge `origins[t] + i * step`."""

    origins: Floats
    values: Floats
    dips: Floats  # how far the kink after node i lies below the line, or 0 if there is none
    spots: Floats  # where that kink is, as a fraction of the step
    step: float
    nodes: int  # a multiple of 8
    corridor: bool  # rows follow a path and may not be left; otherwise they are level and span every charge
    least_dip: float  # a shallower kink is ignored


@inlined
def place_of(grid: Grid, t: int, soc: float) -> float:
    """A charge as a position in row `t`, counted in nodes."""
    origin: float = grid.origins[uint64(t)]
    return (soc - origin) * (1.0 / grid.step)


@inlined
def node_below(grid: Grid, t: int, soc: float) -> int:
    """The last node of row `t` that is not above a charge, or the first if all are."""
    return int(smaller(larger(place_of(grid, t, soc), 0.0), grid.nodes - 1.0))


@inlined
def value_at(grid: Grid, t: int, place: float) -> float:
    """The value at a position in row `t`. The line runs on for half a step beyond each end."""
    inside = smaller(larger(place, -0.5), grid.nodes - 0.5)
    row, node = uint64(t), int(smaller(inside, grid.nodes - 2.0))
    i, part = uint64(node), inside - node
    value: float = grid.values[row, i] + part * (grid.values[row, i + uint64(1)] - grid.values[row, i])
    if grid.dips[row, i] > 0.0:
        spot = grid.spots[row, i]
        value -= grid.dips[row, i] * larger(smaller(part / spot, (1.0 - part) / (1.0 - spot)), 0.0)
    return NEVER if value < -HUGE or (grid.corridor and inside != place) else value


@inlined
def point_at(grid: Grid, t: int, node: int, kink: bool) -> tuple[float, float]:
    """The charge and the value at a node of row `t`, or at the kink after it."""
    row, i = uint64(t), uint64(node)
    soc, value = grid.origins[row] + node * grid.step, grid.values[row, i]
    if kink:
        soc += grid.spots[row, i] * grid.step
        value += grid.spots[row, i] * (grid.values[row, i + uint64(1)] - value) - grid.dips[row, i]
    return soc, value


@inlined
def offer_kink(grid: Grid, t: int, soc: float, value: float) -> None:
    """Keep a value that can be had from `soc`, if it is the deepest yet below the line between its nodes."""
    place = place_of(grid, t, soc)
    if 0.0 < place < grid.nodes - 1.0:
        row, i, spot = uint64(t), uint64(int(place)), place - int(place)
        below = grid.values[row, i]
        dip = below + spot * (grid.values[row, i + uint64(1)] - below) - value
        if larger(grid.dips[row, i], grid.least_dip) < dip < HUGE and spot > 0.0:
            grid.dips[row, i], grid.spots[row, i] = dip, spot
