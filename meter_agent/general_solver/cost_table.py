"""Each interval's cost as a table of loads, so close together that straight lines may join them.

Every round splits the cells that are not yet straight into four. Those with a jump or a kink stay open to the
last round, which pins them down to about a billionth of the range.
"""

from collections.abc import Callable

import numpy as np

from protocol.arrays import Floats

_FIRST_CELLS, _MOST_CELLS, _ROUNDS = 64, 256, 12
_OF_RISE = 2e-5  # a load that costs this much more than the cheapest may be that much less exact
_NOISE = 1e-12


def tabulate(
    cost: Callable[[Floats], Floats], low: Floats, high: Floats, tolerance: float
) -> tuple[Floats, Floats]:
    """Rising loads from `low` to `high` and their costs, with one row for each interval.

    `cost` takes many days, one in each row. Inside, places are whole numbers, which keeps them exact.
    """
    count, width = len(low), 4**_ROUNDS
    unit = (high - low) / (_FIRST_CELLS * width)
    edges = np.repeat(np.arange(_FIRST_CELLS + 1.0)[:, None] * width, count, axis=1)
    at_edges = cost(low + edges * unit)
    places, costs = [edges], [at_edges]
    starts, left, right, least = edges[:-1], at_edges[:-1], at_edges[1:], at_edges.min(axis=0)
    while width > 1 and len(starts):
        width //= 4
        quarters = starts + width * np.arange(4.0)[:, None, None]
        places.append(quarters[1:].reshape(-1, count))
        costs.append(cost(low + places[-1] * unit))
        values = np.concatenate([left, costs[-1], right]).reshape(5, -1, count)
        errors = _errors(values, least, tolerance).reshape(-1, count)
        # Every interval splits as many cells as the neediest, so that each call is given whole days.
        most = min(int(np.count_nonzero(errors, axis=0).max()), _MOST_CELLS)
        chosen = np.argsort(-errors, axis=0, kind="stable")[:most], np.arange(count)
        starts, left, right = (x.reshape(-1, count)[chosen] for x in (quarters, values[:-1], values[1:]))
    place, value = np.concatenate(places).T, np.concatenate(costs).T
    order = np.arange(count)[:, None], np.argsort(place, axis=1, kind="stable")
    place, value = place[order], value[order]
    return low[:, None] + _clear_of_jumps(place, value) * unit[:, None], value


def _errors(values: Floats, least: Floats, tolerance: float) -> Floats:
    """For each quarter of a cell, how far it may be from straight, or 0 if it need not be split."""
    bends = np.abs(values[:-2] - 2 * values[1:-1] + values[2:])
    allowed = 8 * (tolerance + _OF_RISE * np.abs(values.min(axis=0) - least))
    noise = _NOISE * np.abs(values).max(axis=0) + 1e-9 * tolerance
    uneven = bends > 4 * bends.min(axis=0) + noise  # a smooth curve bends alike throughout a small cell
    bends *= (bends > allowed) | uneven
    return np.stack([bends[0], bends[:2].max(axis=0), bends[1:].max(axis=0), bends[2]])


def _clear_of_jumps(place: Floats, value: Floats) -> Floats:
    """Move the cheap side of each jump a little away, so that rounding never carries a load across it."""
    away = -0.25 * np.sign(np.diff(value)) * (np.diff(place) == 1)
    moved = place.copy()
    moved[:, 1:-1] += np.minimum(away[:, 1:], 0) + np.maximum(away[:, :-1], 0)
    return moved
