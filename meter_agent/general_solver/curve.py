"""Piecewise-linear curves for compiled code. A curve has one row (x, y, slope) for each point."""

import math

from meter_agent.solver.interval import compiled, inlined, larger
from protocol.arrays import Floats

X, Y, SLOPE = range(3)


@compiled
def segment(curve: Floats, x: float) -> int:
    """The last point at or before `x`, or the first point if there is none."""
    low, high = 0, len(curve)
    while high - low > 1:
        middle = (low + high) // 2
        if curve[middle, X] <= x:
            low = middle
        else:
            high = middle
    return low


@inlined
def on_segment(curve: Floats, i: int, x: float) -> float:
    return float(curve[i, Y] + curve[i, SLOPE] * larger(x - curve[i, X], 0.0))


@compiled
def height(curve: Floats, x: float) -> float:
    """The curve at `x`. It is level beyond its ends."""
    return on_segment(curve, segment(curve, x), x)


@compiled
def lowest_point(
    curve: Floats, start: float, end: float, tilt: float, other: Floats, offset: float, ratio: float
) -> tuple[float, float]:
    """The least of curve(x) + tilt x + other(offset + ratio x) over the points between two x, and its x."""
    best, where = math.inf, start
    i, j, last = segment(curve, start) + 1, segment(other, offset + ratio * start), len(other) - 1
    while i < len(curve) and curve[i, X] < end:
        x = curve[i, X]
        at = offset + ratio * x
        while j < last and other[j + 1, X] <= at:
            j += 1
        while j > 0 and other[j, X] > at:
            j -= 1
        total = curve[i, Y] + tilt * x + on_segment(other, j, at)
        if total < best:
            best, where = total, x
        i += 1
    return best, where


@compiled
def extend(curve: Floats, size: int, x: float, y: float, noise: float) -> int:
    """Add a point to the first `size`, in place of the last if that is in line. Return the new size."""
    if size > 1:
        run, rise = x - curve[size - 2, X], y - curve[size - 2, Y]
        share = (curve[size - 1, X] - curve[size - 2, X]) / run
        if math.fabs(curve[size - 2, Y] + share * rise - curve[size - 1, Y]) <= noise:
            size -= 1
    if size > 0:
        curve[size - 1, SLOPE] = (y - curve[size - 1, Y]) / (x - curve[size - 1, X])
    curve[size, X], curve[size, Y], curve[size, SLOPE] = x, y, 0.0
    return size + 1


def rank_points(xs: Floats, ys: Floats, noise: float, ranks: Floats) -> None:
    """For the points of each row, write the tolerance below which the Douglas-Peucker method keeps them.

    `ranks` must hold zeros, and stays zero for a point that is in line with its neighbours.
    """
    for row in range(len(xs)):
        x, y, rank = xs[row], ys[row], ranks[row]
        start, last = 0, len(x) - 1
        rank[start] = rank[last] = math.inf
        while start < last:
            end = start + 1
            while rank[end] == 0.0:
                end += 1
            slope, furthest, chosen = (y[end] - y[start]) / (x[end] - x[start]), noise, start
            for i in range(start + 1, end):
                distance = math.fabs(y[start] + slope * (x[i] - x[start]) - y[i])
                if distance > furthest:
                    furthest, chosen = distance, i
            if chosen == start:
                start = end
            else:
                rank[chosen] = min(furthest, rank[start], rank[end])
