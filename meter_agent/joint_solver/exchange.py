"""The last step: moves of v from one interval to another, right up to a corner of either one's cost.

A lattice comes only near such corners, and its short moves would take long to settle ties in favour of the
earliest interval. The time after the span counts as one more interval, in which v costs nothing.
"""

import math

from meter_agent.joint_solver.costs import SLACK, Path, Problem, corners_of, cost_of
from meter_agent.solver.interval import charge_limit, compiled, smaller, use_for
from protocol.arrays import Floats

PROBE_KWH = 4e-3  # the change over which a slope is measured


@compiled
def extra_cost(problem: Problem, path: Path, t: int, change: float, fed: bool) -> float:
    """What a change in v costs. If it is `fed`, the battery's discharge changes with it."""
    if t == len(problem.net):
        return 0.0
    store, device = problem.store, path.taken[t + 1] - path.taken[t]
    use, limit = use_for(store, path.soc[t + 1] - path.soc[t]), charge_limit(store, path.soc[t])
    before = cost_of(problem, t, device, use, limit)
    return cost_of(problem, t, device + change, use - change if fed else use, limit) - before


@compiled
def stretch(problem: Problem, path: Path, t: int, sign: float, fed: bool) -> tuple[float, float]:
    """How far v can rise or fall before a corner, and what the first of that costs per kWh."""
    if t == len(problem.net):
        return math.inf, 0.0
    store, device = problem.store, path.taken[t + 1] - path.taken[t]
    use = use_for(store, path.soc[t + 1] - path.soc[t])
    length = problem.rate[t] - device if sign > 0.0 else device
    if fed:
        discharges = use < SLACK and problem.net[t] + device > -SLACK
        spare = use + store.rate_out * store.yield_out if sign > 0.0 else -use
        length = smaller(length, spare if discharges else 0.0)
    else:
        for corner in corners_of(problem, t, use):
            if SLACK < sign * (corner - device) < length:
                length = sign * (corner - device)
    if length < SLACK:
        return 0.0, math.inf
    probe = smaller(length, PROBE_KWH)
    return length, extra_cost(problem, path, t, sign * probe, fed) / probe


@compiled
def best_target(problem: Problem, path: Path, source: int, fed: bool, slopes: Floats) -> tuple[int, float]:
    """The interval within reach where more v costs least, and the most that can be moved there."""
    store, target, most = problem.store, source, 0.0
    for way in range(-1, 0 if fed else 2, 2):
        room, t = math.inf, source + way
        while 0 <= t <= len(problem.net):
            time = t + 1 if way < 0 else t
            bound = problem.most[time] if way < 0 else problem.least[time]
            room = smaller(room, way * (path.taken[time] - bound))
            if fed:
                room = smaller(room, (path.soc[time] - store.floor) * store.yield_out)
            if room < SLACK:
                break
            if target == source or slopes[t] < slopes[target]:
                target, most = t, room
            t += way
    return target, most


@compiled
def exchange(problem: Problem, path: Path, fed: bool, lengths: Floats, slopes: Floats) -> None:
    """Move v out of each interval for as long as that is cheaper. The two arrays are room to work in."""
    count, rise = len(problem.net) + 1, 1.0
    for t in range(count):
        lengths[t], slopes[t] = stretch(problem, path, t, rise, fed)
    for source in range(count - 1, -1, -1):
        for _ in range(32):
            length, slope = stretch(problem, path, source, -rise, fed)
            if length == 0.0:
                break
            target, room = best_target(problem, path, source, fed, slopes)
            if target == source or slope + slopes[target] >= 0.0:
                break
            moved = smaller(smaller(length, lengths[target]), room)
            while (
                moved
                and extra_cost(problem, path, source, -moved, fed)
                + extra_cost(problem, path, target, moved, fed)
                >= 0.0
            ):
                moved = moved / 2.0 if moved > PROBE_KWH else 0.0
            if moved == 0.0:
                break
            for time in range(min(source, target) + 1, max(source, target) + 1):
                path.taken[time] += moved if target < source else -moved
                path.soc[time] -= moved / problem.store.yield_out if fed else 0.0
            for t in (source, target):
                lengths[t], slopes[t] = stretch(problem, path, t, rise, fed)
