"""A slow and plain search for a home's least bill plus wear, which knows a tariff only by trying it.

The search walks forward through the day with a set of partial schedules, each with its exact charge and its
cost so far. In each interval it extends every one by many moves, sorts the results into bins by their charge,
and keeps the best of each bin. The first walk covers the whole battery. Later walks try ever smaller changes
to the best schedule so far. Every schedule is feasible as it stands, so a saving that is found is real.

A move is a flow into the battery and a load. The rest of the home's balance is its sharing:
load - share = net demand + flow.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meternet.verification.inputs import Floats
from meternet.verification.storage import Storage
from meternet.verification.tariffs import Tariff

_FIRST_BINS_PER_INTERVAL, _LEAST_FIRST_BINS, _LATER_BINS = 2, 80, 24
_LATER_WALKS, _NARROWING = 8, 0.5
_FIRST_FLOWS, _LATER_FLOWS = np.linspace(0, 1, 25), np.linspace(-1, 1, 13)
_LOADS_SCANNED, _MOST_DIPS = 400, 8
_LEAST_FLOW_KWH = 1e-6
"""Anything less is left idle, well clear of the model's own threshold."""

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Problem:
    """What one home faces while the others keep still. Arrays hold one value for each interval."""

    storage: Storage
    start_soc: float
    net: Floats
    tariff: Tariff
    others: Floats
    """L - g without this home's load."""
    pool: Floats
    """The most that it may draw."""
    usual: Floats | None = None
    """Its usual load, which adds a constant to the bill. The search leaves that out."""


class Found(NamedTuple):
    cost: float
    use: Floats
    share: Floats
    flow: Floats
    soc: Floats
    """At each interval's end."""


def cheapest_schedule(problem: Problem) -> Found:
    storage, intervals = problem.storage, len(problem.net)
    sheet, fastest_in = storage.sheet, float(storage.most_in(np.zeros(())))
    most = np.maximum(problem.net, 0) + fastest_in
    problem = replace(problem, tariff=problem.tariff.for_search(problem.others, most))
    loads = [_promising_loads(problem, t, most[t]) for t in range(intervals)]
    fastest_out = np.clip(problem.net, 0, storage.most_out(np.array(sheet.capacity_kwh)))

    def all_flows(t: int) -> Floats:
        return np.concatenate([fastest_in * _FIRST_FLOWS, -fastest_out[t] * _FIRST_FLOWS[2::2]])

    best = _walk(problem, loads, all_flows, max(_LEAST_FIRST_BINS, _FIRST_BINS_PER_INTERVAL * intervals))
    step = max(fastest_in, float(fastest_out.max())) / 6
    for _ in range(_LATER_WALKS if step else 0):
        best = min(best, _walk_near(problem, loads, best, step), key=lambda found: found.cost)
        step *= _NARROWING
    return best


def _walk_near(problem: Problem, loads: list[Floats], guide: Found, step: float) -> Found:
    """Change each flow by at most `step`, and keep to charges near those of the `guide`."""
    reach = step * max(2, len(problem.net) / 12)
    return _walk(
        problem, loads, lambda t: guide.flow[t] + step * _LATER_FLOWS, _LATER_BINS, (guide.soc, reach)
    )


def _promising_loads(problem: Problem, t: int, most: float) -> Floats:
    """For a given flow, the cheapest load is the least, the most, or the bottom of a dip in the cost."""

    def costs(loads: Floats) -> Floats:
        return problem.tariff.cost(loads, loads, problem.others[t], t)  # the share rises with the load

    loads = np.linspace(0, most, _LOADS_SCANNED)
    cost = np.concatenate([[np.inf], costs(loads), [np.inf]])
    dips = np.flatnonzero((cost[1:-1] < cost[:-2]) & (cost[1:-1] <= cost[2:]))
    # Surplus bypasses the inverter, so a giver may do better to store it even where the grid is cheaper.
    bottoms = [0.0] if problem.net[t] < 0 else []
    for dip in dips[cost[dips + 1].argsort()[:_MOST_DIPS]].tolist():  # rounding dents a flat cost all over
        closer = np.linspace(loads[max(dip - 1, 0)], loads[min(dip + 1, len(loads) - 1)], _LOADS_SCANNED)
        bottoms.append(closer[costs(closer).argmin()])
    return np.unique(bottoms)


def _walk(
    problem: Problem,
    loads: list[Floats],
    flows: Callable[[int], Floats],
    bins: int,
    corridor: tuple[Floats, float] | None = None,
) -> Found:
    soc, cost, trail = np.array([problem.start_soc]), np.zeros(1), []
    for t in range(len(problem.net)):
        flow, use, stored, load, share = _moves(problem, t, soc, flows(t), loads[t])
        after = problem.storage.after(soc[:, None], use, stored).ravel()
        total = (cost[:, None] + problem.tariff.cost(load, share, problem.others[t], t)).ravel()
        if problem.storage.sheet.wear_per_kwh:
            total += problem.storage.wear(use).ravel()
        near = np.arange(len(after))
        if corridor:
            distance = abs(after - corridor[0][t])
            near = np.flatnonzero(distance <= max(corridor[1], distance.min()))
        kept = near[_survivors(after[near], total[near], bins)]
        parents = kept // flow.shape[1]
        soc, cost = after[kept], total[kept]
        trail.append((parents, np.array([use.flat[kept], share.flat[kept], flow.flat[kept], soc])))
    index, steps = int(cost.argmin()), []
    for parents, moves in reversed(trail):
        steps.append(moves[:, index])
        index = parents[index]
    return Found(float(cost.min()), *np.array(steps[::-1]).T)


def _moves(problem: Problem, t: int, soc: Floats, flows: Floats, loads: Floats) -> tuple[Floats, ...]:
    """The flow, battery use, stored surplus, load and share of each move: a row for each charge in `soc`."""
    net, pool, storage = problem.net[t], problem.pool[t], problem.storage
    # The cost has a corner where the battery rests, and where the grid or the pool is just not needed.
    wanted = np.concatenate([flows, [0, -net, pool - net] if net > 0 and pool else [0, -net]])
    lowest = -np.minimum(storage.most_out(soc), max(net, 0))
    flow = np.minimum(np.maximum(wanted, lowest[:, None]), storage.most_in(soc)[:, None])
    flow[abs(flow) < _LEAST_FLOW_KWH] = 0
    if net > 0 and not pool:
        return flow, flow, np.zeros_like(flow), net + flow, np.zeros_like(flow)
    flow, aim = np.tile(flow, len(loads)), loads.repeat(len(wanted))
    if net > 0:
        load = np.minimum(np.maximum(aim, net + flow - pool), net + flow)
        return flow, flow, np.zeros_like(flow), load, load - (net + flow)
    load = np.minimum(np.maximum(aim, net + flow), flow)
    return flow, load, flow - load, load, -net - (flow - load)


def _survivors(soc: Floats, cost: Floats, bins: int) -> Indices:
    """From each bin of charge, the cheapest and the one that is cheapest for the charge that it has.

    The cheapest alone would not do: it is mostly just the one with the least charge.
    """
    low, high = soc.min(), soc.max()
    number = ((soc - low) * (bins / (high - low) if high > low + 1e-12 else 0)).astype(np.intp)
    cheapest = _least_in_each_bin(number, cost, bins)
    above_trend = cost - np.interp(soc, soc[cheapest], cost[cheapest])
    return np.union1d(cheapest, _least_in_each_bin(number, above_trend, bins))


def _least_in_each_bin(number: Indices, value: Floats, bins: int) -> Indices:
    least, chosen = np.full(bins + 1, np.inf), np.full(bins + 1, -1)
    np.minimum.at(least, number, value)
    winners = np.flatnonzero(value == least[number])
    chosen[number[winners]] = winners
    return chosen[chosen >= 0]
