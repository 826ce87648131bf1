"""A plain search for a cheaper way to charge a car, with the battery's flows held still.

Energy moves only between the intervals of one session, so each session keeps what it had. With the battery
held still each interval's cost stands alone, and a dynamic programme finds the best changes that sum to zero.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meternet.verification.inputs import Floats
from meternet.verification.search import Indices, Problem

_STEPS, _PASSES = 12, 3
_LOADS = np.linspace(0, 1, 9)[:, None]


class Window(NamedTuple):
    """The intervals that belong to one session alone, and the charger's limit in each."""

    intervals: Indices
    most_kwh: Floats


def cheaper_charging(problem: Problem, flow: Floats, car: Floats, windows: Sequence[Window]) -> Floats:
    """`problem.net` includes `car`, and `flow` is what goes into the battery."""
    fixed, best = problem.net - car, car.copy()
    most = np.maximum(fixed, 0) + np.maximum(flow, 0) + max(window.most_kwh.max() for window in windows)
    tariff = problem.tariff.for_search(problem.others, most)

    def costs(t: int, kwh: Floats) -> Floats:
        """The cheapest of some loads that balance the home. A battery gives no more than the home needs."""
        net = fixed[t] + kwh
        into = np.maximum(flow[t], -np.maximum(net, 0))
        highest = np.where(net > 0, net + into, into)
        lowest = np.maximum(net + into - np.where(net > 0, problem.pool[t], 0), 0)
        load = lowest + (highest - lowest) * _LOADS
        return np.asarray(tariff.cost(load, load - net - into, problem.others[t], t).min(axis=0))

    for intervals, limits in windows:
        step = limits.max() / _STEPS
        for _ in range(_PASSES):
            tried = best[intervals, None] + step * np.arange(-_STEPS, _STEPS + 1)
            lawful = (tried >= 0) & (tried <= limits[:, None])
            lawful[:, _STEPS] = True
            table = [costs(t, kwh) for t, kwh in zip(intervals.tolist(), tried.clip(0), strict=True)]
            best[intervals] += step * _balanced_changes(np.where(lawful, table, np.inf))
            step /= _STEPS / 2
    return best


def _balanced_changes(table: Floats) -> Indices:
    """One change for each row, from -_STEPS to _STEPS, with a sum of zero and the least cost."""
    least, choices = np.zeros(1), []
    for row in table:
        options = np.full((len(row), len(least) + len(row) - 1), np.inf)
        for column, cost in enumerate(row.tolist()):
            options[column, column : column + len(least)] = least + cost
        least = options.min(axis=0)
        choices.append(options.argmin(axis=0))
    total, columns = _STEPS * len(table), []
    for chosen in reversed(choices):
        columns.append(chosen[total])
        total -= chosen[total]
    return np.array(columns[::-1], dtype=np.intp) - _STEPS
