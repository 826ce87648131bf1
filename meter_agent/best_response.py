"""A home's cheapest schedule, given what everyone else does. Importing this module imports numba.

Of equally cheap schedules, a giver takes the one that offers more and a taker the one that draws less.
A movable load is chosen first, in a search that includes the battery, and is as early as its cost allows.
The answer depends on the arguments alone. Solving releases the GIL, and threads may solve at once.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import cast

import numpy as np
from numba import types

from meter_agent.general_solver.search import cheapest_schedule
from meter_agent.household import Household, Schedule
from meter_agent.joint_solver import planning
from meter_agent.solver import backward, forward, interval, search, value_grid
from meter_agent.solver.backward import Scratch
from meter_agent.solver.compiling import compile_entry
from meter_agent.solver.interval import Slot, Store
from meter_agent.solver.search import Money
from meter_agent.solver.store import UNUSABLE, store_of
from protocol.arrays import Floats
from protocol.tariff import BillTerms, Tariff

_NODES, _NODES_WITH_NEEDS, _MOST_NODES = 128, 48, 512

# The survey's error per 24 intervals, as a share of the bill's scale, above which a finer one is made.
# Where the bill is convex in the load, an error seldom hides a better plan.
_TRUSTED_ERROR, _TRUSTED_CONVEX_ERROR = 0.001, 0.01

_Kernel = Callable[..., tuple[float, float]]


def best_response(
    household: Household,
    tariff: Tariff,
    rest_kwh: Floats,
    pool_kwh: Floats,
    usual_load_kwh: Floats | None = None,
    hint: Schedule | None = None,
) -> Schedule:
    """Find the schedule with the lowest sum of bill and wear. All arrays are in kWh per interval.

    Args:
        household: The home, with its forecast and its battery.
        tariff: The rule that prices each interval.
        rest_kwh: The other homes' load, less the utility's generation.
        pool_kwh: The most that this home may draw from the pool.
        usual_load_kwh: What it would usually buy. That adds a constant to some bills, so it only tells the
            search how exact to be.
        hint: A schedule near which a home with a movable load also searches, such as its accepted one.
    """
    count = household.span.count
    if not len(rest_kwh) == len(pool_kwh) == count:
        raise ValueError(
            f"rest_kwh has {len(rest_kwh)} values and pool_kwh {len(pool_kwh)}, "
            f"but each needs {count}, one per interval of the household's day"
        )
    if not household.needs:
        return _battery_response(household, tariff, rest_kwh, pool_kwh, usual_load_kwh, _NODES)
    device = planning.cheapest_device(household, tariff, rest_kwh, pool_kwh, hint)
    fixed = household.with_fixed(device)
    best = _battery_response(fixed, tariff, rest_kwh, pool_kwh, usual_load_kwh, _NODES_WITH_NEEDS)
    return Schedule(best.battery_kwh, best.share_kwh, device)


def warm_up(devices: bool = False) -> None:
    """Load the compiled solver, or compile it, so that the first turn does not have to.

    Args:
        devices: Add the search that only a home with a movable load uses.
    """
    _kernel()
    if devices:
        planning.kernel()


def _battery_response(
    household: Household,
    tariff: Tariff,
    rest_kwh: Floats,
    pool_kwh: Floats,
    usual_load_kwh: Floats | None,
    nodes: int,
) -> Schedule:
    """The best response of a home with no needs, from a first survey of so many nodes."""
    count = household.span.count
    if not tariff.built_in:
        return cheapest_schedule(household, tariff, rest_kwh, pool_kwh)
    terms, day = tariff.solver_terms(), np.empty((4, count))  # the table that `search.fill_slots` reads
    day[0], day[1], day[2], day[3] = household.net_demand_kwh, pool_kwh, rest_kwh, terms.price
    store, money = store_of(household), _money(household, tariff, terms, day[2], usual_load_kwh)
    nodes = nodes if household.battery.capacity_kwh else search.CORRIDOR_NODES
    schedule, cost, error = _search(day, store, money, nodes)
    trusted = _TRUSTED_CONVEX_ERROR if tariff.convex else _TRUSTED_ERROR
    excess = error / (trusted * max(1.0, count / 24))
    if excess > 1:  # the error falls with the square of the step: aim for a third of what is trusted
        nodes = int(min(_MOST_NODES, nodes * math.sqrt(3 * excess))) // 8 * 8
        finer, finer_cost, _ = _search(day, store, money, nodes)
        if finer_cost < cost:
            return finer
    return schedule


def _money(
    household: Household, tariff: Tariff, terms: BillTerms, rest: Floats, usual_load: Floats | None
) -> tuple[float, ...]:
    """The fields of a `Money`."""
    fixed = 0.0
    if tariff.real_money and np.isfinite(rest).all():
        unpaid = terms.height * float(np.hypot(rest, terms.width).sum())
        fixed = tariff.bill(0 * rest, rest, np.maximum(-household.net_demand_kwh, 0), usual_load) - unpaid
    return (*terms[1:], tariff.typical_price, tariff.feed_in_price, household.battery.wear_per_kwh, fixed)


def _search(day: Floats, store: Store, money: tuple[float, ...], nodes: int) -> tuple[Schedule, float, float]:
    """The schedule that a survey of so many nodes leads to, its cost, and the survey's error."""
    count = day.shape[1]
    answer = np.empty((2, count))
    cost, error = _kernel()(
        day,
        tuple(store),
        money,
        np.empty((count, len(Slot._fields))),
        np.empty((3, count + 1, nodes)),
        np.empty((len(Scratch._fields), 3 * nodes)),
        np.zeros((3, 3, count + 1)),
        answer,
    )
    if math.isnan(cost):
        raise ValueError(UNUSABLE)
    return Schedule(answer[0], answer[1]), cost, error


@cache
def _kernel() -> _Kernel:
    real = types.float64
    numbers, table, stack = types.UniTuple(real, len(Store._fields)), real[:, ::1], real[:, :, ::1]
    signature = (table, numbers, types.UniTuple(real, len(Money._fields)), table, stack, table, stack, table)
    return cast(_Kernel, compile_entry(search.solve, signature, (value_grid, interval, forward, backward)))
