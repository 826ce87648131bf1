"""The movable load of a home's cheapest schedule, which is searched together with the battery's charge."""

from collections.abc import Callable
from functools import cache
from typing import cast

import numpy as np
from numba import types

from meter_agent.general_solver import curve
from meter_agent.general_solver.cost_curves import CostCurves
from meter_agent.general_solver.programme import Indices
from meter_agent.household import Household, Schedule
from meter_agent.joint_solver import costs, exchange, lattice, search, survey
from meter_agent.joint_solver.search import Effort
from meter_agent.solver import interval, value_grid
from meter_agent.solver import search as battery_search
from meter_agent.solver.compiling import compile_entry
from meter_agent.solver.interval import Slot, Store
from meter_agent.solver.search import Money
from meter_agent.solver.store import LARGEST_KWH, UNUSABLE, store_of
from protocol.arrays import Floats
from protocol.tariff import BillTerms, Tariff

# Each keeps a best response within about three times the time that the home would take with no needs.
_USUAL, _CONVEX, _SHORT_SPAN = Effort(16, 24, 2, 200), Effort(16, 16, 2, 200), Effort(16, 32, 2, 400)
_NO_BATTERY, _OWN_TARIFF = Effort(1, 16, 2, 200), Effort(32, 48, 4, 100_000)
_NO_CURVES = np.empty((0, 3)), np.empty(0), np.empty((0, 2), np.int64)


def cheapest_device(
    household: Household, tariff: Tariff, rest_kwh: Floats, pool_kwh: Floats, hint: Schedule | None
) -> Floats:
    """The `device_kwh` of the schedule with the lowest sum of bill and wear."""
    count, store = household.span.count, store_of(household)
    terms = tariff.solver_terms() if tariff.built_in else BillTerms(tariff.feed_in_price)
    table, needs = np.zeros((search.ROWS, count + 1)), np.empty((len(household.needs), count + 2))
    day = table[:, :count]
    day[search.NET], day[search.POOL], day[search.REST] = household.net_demand_kwh, pool_kwh, rest_kwh
    day[search.PRICE] = terms.price
    for row, need in zip(needs, household.needs, strict=True):
        row[:count], row[count], row[count + 1] = need.most_kwh, need.least_kwh, need.wanted_kwh
    if hint is not None:
        net = household.net_with(hint)
        stored = np.maximum(-net, 0.0) - np.maximum(hint.share_kwh, 0.0)
        day[search.HINT_DEVICE] = net - household.net_demand_kwh
        day[search.HINT_USE] = hint.battery_kwh + stored / store.inverter
    effort = _effort(household, tariff)
    curves = _NO_CURVES if tariff.built_in else _curves(household, tariff, day)
    money = (*terms[1:], tariff.typical_price, tariff.feed_in_price, household.battery.wear_per_kwh, 0.0)
    nodes = (2 * effort.reach + 1) ** 2
    solved = kernel()(
        table,
        needs,
        tuple(store),
        money,
        tuple(effort),
        hint is not None,
        *curves,
        np.empty((count, len(Slot._fields))),
        np.empty((count + 1, effort.rows * effort.columns), np.float32),
        np.empty((survey.TAKE + 1, 3 * (effort.rows + effort.columns))),
        np.empty((count + 1, nodes)),
        np.empty((count, nodes), np.int64),
        np.empty(nodes),
    )
    if not solved:
        raise ValueError(UNUSABLE)
    return np.array(day[search.DEVICE])


def _effort(household: Household, tariff: Tariff) -> Effort:
    if not tariff.built_in:
        return _OWN_TARIFF
    if not household.battery.capacity_kwh:
        return _NO_BATTERY
    if household.span.count <= 12:
        return _SHORT_SPAN
    return _CONVEX if tariff.convex else _USUAL


def _curves(household: Household, tariff: Tariff, day: Floats) -> tuple[Floats, Floats, Indices]:
    """A user's tariff over all the loads that the home could have."""
    most = sum(np.minimum(need.most_kwh, need.wanted_kwh) for need in household.needs)
    if not (np.abs(day) + most).sum() < LARGEST_KWH:
        raise ValueError(UNUSABLE)
    high = np.maximum(day[search.NET] + most, 0.0) + household.battery.charge_limit(0.0, household.span.hours)
    rest, share_price = day[search.REST].copy(), np.full(len(high), tariff.feed_in_price)
    table = CostCurves(tariff, rest, 0 * high, high + 1e-6, share_price, 0 * high)
    return table.curves(10 * table.tolerance)


@cache
def kernel() -> Callable[..., bool]:
    real, whole = types.float64, types.int64
    table = real[:, ::1]
    numbers = [
        types.UniTuple(kind, len(group._fields))
        for kind, group in ((real, Store), (real, Money), (whole, Effort))
    ]
    given = (table, table, *numbers, types.boolean, table, real[::1], whole[:, ::1])
    room = (table, types.float32[:, ::1], table, table, whole[:, ::1], real[::1])
    calls = (interval, value_grid, battery_search, curve, costs, survey, lattice, exchange)
    return cast(Callable[..., bool], compile_entry(search.solve, given + room, calls))
