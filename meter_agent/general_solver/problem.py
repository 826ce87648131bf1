"""A home's day as the programme takes it, and the way back from the programme's answer to a schedule."""

import math
from typing import NamedTuple

import numpy as np

from meter_agent.general_solver import kernels
from meter_agent.general_solver.cost_table import tabulate
from meter_agent.general_solver.programme import Indices
from meter_agent.general_solver.user_tariff import CheckedTariff
from meter_agent.household import Household, Schedule
from meter_agent.solver.store import store_of
from protocol.arrays import Floats
from protocol.pool import load_of
from protocol.tariff import Tariff

_TABLE = 1e-5  # the error of the cost table, as a share of the price of one kWh
_TIE = 1e-6  # the token price of free energy, as a share of the base price


class Plan(NamedTuple):
    cost: float
    """By the tariff itself, with wear and the token price."""
    schedule: Schedule
    loads: Floats


class Problem:
    def __init__(self, household: Household, tariff: Tariff, rest: Floats, pool: Floats) -> None:
        self._household, self._tariff, self._rest = household, tariff, rest
        self.store = store = store_of(household)
        battery, hours, net = household.battery, household.span.hours, household.net_demand_kwh
        self._taker, self._demand, self._surplus = net > 0, np.maximum(net, 0.0), np.maximum(0.0 - net, 0.0)
        self._free = np.where(self._taker, np.maximum(pool, 0.0), self._surplus / store.inverter)
        self._share_price = tariff.feed_in_price + _TIE * tariff.typical_price
        free_price = self._share_price * np.where(self._taker, 1.0, store.inverter)

        deepest = battery.discharge_limit(store.top, hours, store.inverter)
        low = np.maximum(self._demand - self._free - deepest, 0.0)
        high = np.maximum(self._demand + battery.charge_limit(0.0, hours), low * 1.001 + 1e-9)
        self.checked = CheckedTariff(tariff, rest, low, high)
        tolerance = self.tolerance(_TABLE, 0.0, self._demand)
        self._loads, costs = tabulate(self.checked.costs, low, high, tolerance)
        self._costs = costs - free_price[:, None] * self._loads
        self._ranks: Floats = np.zeros(self._loads.shape)
        if store.top:
            kernels.rank_points()(self._loads, self._costs, 1e-6 * tolerance, self._ranks)

        self.idle_loads, idle_costs = self._idling(free_price)
        wear = battery.wear(np.full(len(net), -1.0), store.inverter)
        self.day = np.column_stack([self._demand, self._free, free_price, self.idle_loads, idle_costs, wear])

    def _idling(self, free_price: Floats) -> tuple[Floats, Floats]:
        """The best loads with the battery unused, and their costs. Either end may lie right on a jump."""
        ends = np.array([self._demand, np.maximum(self._demand - self._free, 0.0)])
        at_ends = self.checked.costs(ends) - free_price * ends
        between = (ends[1, :, None] < self._loads) & (self._loads < ends[0, :, None])
        costs = np.hstack([at_ends.T, np.where(between, self._costs, np.inf)])
        best = np.arange(len(costs)), costs.argmin(axis=1)
        return np.hstack([ends.T, self._loads])[best], costs[best]

    def tolerance(self, share: float, cost: float, loads: Floats) -> float:
        """A share of the bill's scale for each of 24 intervals. With more intervals, errors partly cancel."""
        return share * self._tariff.bill_scale(cost, loads + self._rest) * math.sqrt(24 / len(loads))

    def curves(self, tolerance: float) -> tuple[Floats, Floats, Indices]:
        """The `costs`, `valleys` and `starts` of `programme.solve`, thinned to a tolerance."""
        kept = np.flatnonzero(self._ranks > tolerance)
        x, y = self._loads.ravel()[kept], self._costs.ravel()[kept]
        starts = np.searchsorted(kept, np.arange(0, self._ranks.size + 1, self._ranks.shape[1]))
        run, rise = np.diff(x, append=0.0), np.diff(y, append=0.0)
        run[starts[1:] - 1], rise[starts[1:] - 1] = 1.0, 0.0
        valleys = np.flatnonzero((rise > 0) & (np.roll(rise, 1) <= 0))
        both_starts = np.column_stack([starts, np.searchsorted(valleys, starts)]).astype(np.int64)
        return np.column_stack([x, y, rise / run]), x[valleys], both_starts

    def judge(self, use: Floats, load: Floats) -> Plan:
        """Turn uses and loads into a and e, and ask the tariff what they cost."""
        home, demand, free, inverter = self._household, self._demand, self._free, self.store.inverter
        rounding = 4 * np.spacing(demand + np.abs(use))
        use = use - rounding * ((load == 0) & (demand + use > free))  # or a speck would be left to buy
        need = demand + use
        taken = np.clip(np.where(load <= need - free + rounding, need, need - load), 0.0, free)
        offered = np.where(taken < free, np.maximum(self._surplus - taken * inverter, 0.0), 0.0)
        battery, share = np.where(self._taker, use, load), np.where(self._taker, 0.0 - taken, offered)
        loads = load_of(home.net_demand_kwh, battery, share)
        costs = self.checked.cost(loads) - self._share_price * share + home.battery.wear(battery, inverter)
        return Plan(float(costs.sum()), Schedule(battery, share), loads)
