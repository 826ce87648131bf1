"""A plain search over the battery's charge and the energy that a car has taken, apart from the solver.

It tries every move between the points of an even grid, and again on finer grids round the best path. Its
answer is a schedule, so it can be checked and billed like any other. The battery must not lose charge.
"""

import numpy as np
from numba import njit

from meter_agent.household import Schedule
from protocol.pool import load_of

SLACK = 1e-9
FREE_SHARES = np.linspace(0, 1, 5)[:, None]  # how much of the pool or the surplus a move uses


def searched_schedule(case, points=20, zooms=8):
    """The first grid has `points` steps over the range of each state."""
    home = case.home
    least, most = np.zeros((2, home.span.count + 1))
    for need in home.needs:
        before = np.append(0, need.most_kwh.cumsum())
        least += np.maximum(need.least_kwh - (before[-1] - before), 0)
        most += np.minimum(before, need.wanted_kwh)
    path = np.array([np.full(len(most), home.soc_kwh), most])
    steps = np.maximum([home.battery.capacity_kwh, (most - least).max()], 1e-6) / points
    path, plan = _best_on_grid(case, path, steps, points, least, most)
    for zoom in range(1, zooms + 1):
        step = steps.max() / 2**zoom
        # With this ratio, the battery can feed the car in whole steps.
        ratio = home.inverter_efficiency * home.battery.discharge_efficiency
        path, plan = _best_on_grid(case, path, (step, step * ratio), 5, least, most)
    return plan


def _best_on_grid(case, path, steps, reach, least, most):
    home, battery, hours = case.home, case.home.battery, case.home.span.hours
    inverter, offsets = home.inverter_efficiency, np.arange(-reach, reach + 1)
    socs, takens = (path[k][:, None] + offsets * steps[k] for k in range(2))

    # The axes of a move: the change in charge, v, the share of free energy, and the interval.
    gain = np.diff(path[0]) + steps[0] * offsets[:, None, None, None]
    device = np.diff(path[1]) + steps[1] * offsets[:, None, None]
    net, cells = home.net_demand_kwh + device, gain / battery.charge_efficiency
    stored = FREE_SHARES * np.minimum(np.maximum(-net, 0), np.maximum(cells, 0))
    use = np.where(gain > 0, (cells - stored) / inverter, gain * inverter * battery.discharge_efficiency)
    share = np.where(net > 0, -FREE_SHARES * np.clip(net + use, 0, case.pool), -net - stored)
    load = load_of(net, use, share)
    cost = case.tariff.cost(load, load + case.rest) - case.tariff.feed_in_price * share
    rate = sum(need.most_kwh for need in home.needs)
    lawful = (device > -SLACK) & (device < rate + SLACK) & (use > -np.maximum(net, 0) - SLACK)
    cost = np.where(lawful, cost + battery.wear(use, inverter), np.inf)
    best = cost.argmin(axis=2, keepdims=True)
    cost, use, stored, share = (np.take_along_axis(x, best, 2)[:, :, 0] for x in (cost, use, stored, share))

    rows = socs.tolist()
    charges = np.array([[battery.charge_limit(soc, hours) for soc in row] for row in rows])
    discharges = np.array([[battery.discharge_limit(soc, hours, inverter) for soc in row] for row in rows])
    held = (socs > min(home.soc_kwh, battery.min_soc_kwh) - SLACK) & (socs < battery.capacity_kwh + SLACK)
    kept = (takens > least[:, None] - SLACK) & (takens < most[:, None] + SLACK)
    i, j = _cheapest_path(cost, use + stored, charges, discharges, held, kept)
    times = np.arange(len(i))
    moves, path = (np.diff(i) + reach, np.diff(j) + reach, times[:-1]), [socs[times, i], takens[times, j]]
    return np.array(path), Schedule(use[moves], share[moves], device[moves[1], 0, moves[2]])


@njit(cache=True)
def _cheapest_path(cost, flow, charges, discharges, held, kept):
    """The two indices of each time's point, starting from the middle of the grid."""
    times, size = held.shape
    reach = size // 2
    total, came_from = np.full((times, size, size), np.inf), np.zeros((times, size, size), np.int64)
    total[0, reach, reach] = 0
    for t in range(times - 1):
        for point in range(size * size):
            i, j = divmod(point, size)
            for next_i in range(max(i - reach, 0), min(i + reach + 1, size) * (total[t, i, j] < np.inf)):
                for next_j in range(max(j - reach, 0), min(j + reach + 1, size) * held[t + 1, next_i]):
                    move = next_i - i + reach, next_j - j + reach, t
                    fits = (
                        kept[t + 1, next_j] and -discharges[t, i] - SLACK < flow[move] < charges[t, i] + SLACK
                    )
                    if fits and total[t, i, j] + cost[move] < total[t + 1, next_i, next_j]:
                        total[t + 1, next_i, next_j] = total[t, i, j] + cost[move]
                        came_from[t + 1, next_i, next_j] = point
    points = np.full(times, total[-1].argmin())
    for t in range(times - 1, 0, -1):
        points[t - 1] = came_from[t, points[t] // size, points[t] % size]
    return points // size, points % size
