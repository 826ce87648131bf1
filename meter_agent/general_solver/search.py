"""A home's cheapest schedule under any tariff: two surveys of every charge, then narrowing corridors.

Each pass works on a table of the cost, and the tariff itself then judges its schedule. Of equally cheap
schedules, a giver takes the one that offers more and a taker the one that draws less. The answer depends on
the arguments alone.
"""

from typing import NamedTuple

import numpy as np

from meter_agent.general_solver import kernels
from meter_agent.general_solver.problem import Plan, Problem
from meter_agent.general_solver.programme import DEPTH, LOAD, USE
from meter_agent.household import Household, Schedule
from meter_agent.solver.store import LARGEST_KWH, UNUSABLE
from protocol.arrays import Floats
from protocol.tariff import Tariff


class _Pass(NamedTuple):
    reach: float  # from the best path so far, as a share of the capacity
    error: float  # in each interval, as a share of the bill's scale
    cells: int  # that a curve over the charge starts with
    points: int  # that it may grow to


# The first pass finds the bill's scale, the second chooses among far-apart plans, and the last settles ties.
_PASSES = (
    _Pass(1, 1e-2, 12, 256),
    _Pass(1, 2e-4, 32, 2048),
    _Pass(1 / 16, 1e-5, 6, 96),
    _Pass(1 / 100, 1e-7, 6, 48),
    _Pass(1 / 1000, 1e-10, 6, 48),
)


def cheapest_schedule(household: Household, tariff: Tariff, rest_kwh: Floats, pool_kwh: Floats) -> Schedule:
    """The schedule with the lowest sum of bill and wear. Raises TariffError for a mistake in the tariff.

    `rest_kwh` is the others' load less the utility's generation, and `pool_kwh` the pool left to this home.
    """
    if not np.abs([household.net_demand_kwh, rest_kwh, pool_kwh]).sum() < LARGEST_KWH:
        raise ValueError(UNUSABLE)
    problem = Problem(household, tariff, np.asarray(rest_kwh, float), np.asarray(pool_kwh, float))
    best = problem.judge(np.zeros(len(rest_kwh)), problem.idle_loads)
    if problem.store.top:
        for effort in _PASSES:
            best = _improved(problem, best, household.charge_path(best.schedule), effort)
    problem.checked.check_separate(best.loads)
    return best.schedule


def _improved(problem: Problem, best: Plan, charges: Floats, effort: _Pass) -> Plan:
    """The cheaper of `best` and what one pass of the programme finds."""
    store, times = problem.store, len(charges)
    tolerance = problem.tolerance(effort.error, best.cost, best.loads)
    bounds = charges[:, None] + effort.reach * store.top * np.array([-1, 0, 1])
    room = np.empty((times, effort.points, 3)), np.zeros(times, np.int64), np.empty((DEPTH, 2))
    given = tuple(store), problem.day, *problem.table.curves(tolerance), bounds, effort.cells, tolerance
    moves = np.empty((3, times - 1))
    if not kernels.solve()(*given, *room, moves):
        return best
    found = problem.judge(moves[USE], moves[LOAD])
    return found if found.cost < best.cost else best
