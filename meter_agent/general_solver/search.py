"""A home's cheapest schedule under any tariff: two surveys of every charge, then narrowing corridors.

Each pass works on tables of the cost, and its schedule is then judged by the tariff itself. Tolerances are
shares of the bill's scale, as a game measures gains. The answer depends on the arguments alone.
"""

import math
from typing import NamedTuple

import numpy as np

from meter_agent.general_solver import kernels
from meter_agent.general_solver.cost_table import tabulate
from meter_agent.general_solver.programme import DEPTH, LOAD, SOC, USE, Indices
from meter_agent.general_solver.user_cost import UserCost
from meter_agent.household import Household, Schedule
from meter_agent.best_response import _store as store_of
from protocol.arrays import Floats
from protocol.pool import load_of
from protocol.tariff import Tariff

# The error allowed in each of 24 intervals.
_ROUGH, _SURVEY, _TABLE = 5e-3, 2e-4, 1e-5
_CORRIDORS = 4
_TIE = 1e-6  # the token price of free energy, as a share of the base price


class _Effort(NamedTuple):
    """How many cells a curve over the charge starts with, and how many points it may reach."""

    cells: int
    points: int


_WIDE, _NARROW = _Effort(32, 1024), _Effort(6, 96)


class _Plan(NamedTuple):
    cost: float
    schedule: Schedule
    loads: Floats
    charges: Floats


class _Curves(NamedTuple):
    """The cost tables at one tolerance, as `programme.solve` takes them."""

    costs: Floats
    valleys: Floats
    starts: Indices


def cheapest_schedule(household: Household, tariff: Tariff, rest_kwh: Floats, pool_kwh: Floats) -> Schedule:
    """The schedule with the lowest sum of bill and wear. Raises TariffError for a mistake in the tariff.

    `rest_kwh` is the others' load less the utility's generation, and `pool_kwh` the pool left to this home.
    """
    problem = _Problem(household, tariff, np.asarray(rest_kwh, float), np.asarray(pool_kwh, float))
    best = problem.idle()
    if capacity := household.battery.capacity_kwh:
        everywhere = np.tile([0.0, household.battery.min_soc_kwh, capacity], (len(rest_kwh) + 1, 1))
        for share in (_ROUGH, _SURVEY):  # the rough pass finds the bill's scale
            tolerance = share * problem.scale(best) * problem.per_interval
            best = problem.improved(best, everywhere, _WIDE, tolerance)
        width = capacity / 16
        for _ in range(_CORRIDORS):
            tolerance /= 25
            corridor = best.charges[:, None] + [-width, 0.0, width]
            best = problem.improved(best, corridor, _NARROW, tolerance)
            width /= 5
    problem.cost.check_separate(best.loads)
    return best.schedule


class _Problem:
    def __init__(self, household: Household, tariff: Tariff, rest: Floats, pool: Floats) -> None:
        self.household, self.tariff, self.rest = household, tariff, rest
        self.store = store = store_of(household)
        self.net = np.asarray(household.net_demand_kwh, float)
        self.demand, self.surplus = np.maximum(self.net, 0.0), np.maximum(-self.net, 0.0) + 0.0
        self.taker = self.net > 0
        self.free = np.where(self.taker, np.maximum(pool, 0.0), self.surplus / store.inverter)
        self.share_price = getattr(tariff, "feed_in_price", 0) + _TIE * tariff.base_price
        self.free_price = self.share_price * np.where(self.taker, 1.0, store.inverter)
        self.per_interval = math.sqrt(24 / len(rest))  # errors partly cancel out
        battery, hours = household.battery, household.span.hours
        deepest = battery.discharge_limit(store.top, hours, store.inverter)
        low = np.maximum(self.demand - self.free - deepest, 0.0)
        high = np.maximum(self.demand + battery.charge_limit(0.0, hours), low * 1.001 + 1e-9)
        self.cost = UserCost(tariff, rest, low, high)
        tolerance = _TABLE * tariff.bill_scale(0.0, rest + self.demand) * self.per_interval
        self.loads, costs = tabulate(self.cost.of_days, low, high, tolerance)
        self.costs = costs - self.free_price[:, None] * self.loads
        self.idle_load, idle_cost = self._idling()
        wear = np.full(len(rest), getattr(battery, "wear_per_kwh", 0) / store.yield_out)
        self.day = np.column_stack([self.demand, self.free, self.free_price, self.idle_load, idle_cost, wear])
        self.ranks = np.zeros(self.loads.shape)
        if store.top:
            kernels.rank_points()(self.loads, self.costs, 1e-6 * tolerance, self.ranks)

    def _idling(self) -> tuple[Floats, Floats]:
        """The best load with the battery unused, and its cost. An end of the range may be right on a jump."""
        ends = np.array([self.demand, np.maximum(self.demand - self.free, 0.0)])
        at_ends = self.cost.of_days(ends) - self.free_price * ends
        between = (ends[1, :, None] < self.loads) & (self.loads < ends[0, :, None])
        costs = np.hstack([at_ends.T, np.where(between, self.costs, np.inf)])
        best = np.arange(len(costs)), costs.argmin(axis=1)
        return np.hstack([ends.T, self.loads])[best], costs[best]

    def idle(self) -> _Plan:
        charges = self.store.start * self.store.keep ** np.arange(len(self.net) + 1)
        return self._judged(np.zeros(len(self.net)), self.idle_load, charges)

    def scale(self, plan: _Plan) -> float:
        return self.tariff.bill_scale(plan.cost, plan.loads + self.rest)

    def curves(self, tolerance: float) -> _Curves:
        kept = self.ranks > tolerance
        x, y, ends = self.loads[kept], self.costs[kept], np.cumsum(np.count_nonzero(kept, axis=1))
        run, rise = np.diff(x, append=0.0), np.diff(y, append=0.0)
        run[ends - 1], rise[ends - 1] = 1.0, 0.0
        valley = (rise > 0) & (np.roll(rise, 1) <= 0)
        starts = np.zeros((len(ends) + 1, 2), np.int64)
        starts[1:, 0], starts[1:, 1] = ends, np.cumsum(valley)[ends - 1]
        return _Curves(np.column_stack([x, y, rise / run]), x[valley], starts)

    def improved(self, best: _Plan, bounds: Floats, effort: _Effort, tolerance: float) -> _Plan:
        """The cheaper of `best` and what one pass of the programme finds."""
        times, curves = len(bounds), self.curves(tolerance)
        room = np.empty((times, effort.points, 3)), np.zeros(times, np.int64), np.empty((DEPTH, 2))
        plan = np.empty((3, times))
        if not kernels.solve()(tuple(self.store), self.day, *curves, bounds.copy(), effort.cells, tolerance, *room, plan):
            return best
        found = self._judged(plan[USE, :-1], plan[LOAD, :-1], plan[SOC])
        return found if found.cost < best.cost else best

    def _judged(self, use: Floats, load: Floats, charges: Floats) -> _Plan:
        """Turn uses and loads into a and e, and ask the tariff what they cost."""
        rounding = 4 * np.spacing(self.demand + np.abs(use))
        use = use - rounding * ((load == 0) & (self.demand + use > self.free))  # or a speck is left to buy
        need = self.demand + use
        taken = np.clip(np.where(load <= need - self.free + rounding, need, need - load), 0.0, self.free)
        offered = np.where(taken < self.free, np.maximum(self.surplus - taken * self.store.inverter, 0.0), 0.0)
        battery, share = np.where(self.taker, use, load), np.where(self.taker, 0.0 - taken, offered)
        loads = load_of(self.net, battery, share)
        wear = getattr(self.household.battery, "wear_per_kwh", 0) / self.store.yield_out * np.maximum(-battery, 0)
        cost = self.cost.of_day(loads) - self.share_price * share + wear
        return _Plan(float(cost.sum()), Schedule(battery, share), loads, charges)
