"""A home's day as the programme takes it, and the way back from the programme's answer to a schedule."""

from typing import NamedTuple

import numpy as np

from meter_agent.general_solver.cost_curves import CostCurves, tolerance_of
from meter_agent.household import Household, Schedule
from meter_agent.solver.store import store_of
from protocol.arrays import Floats
from protocol.pool import load_of
from protocol.tariff import Tariff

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
        self.table = CostCurves(tariff, rest, low, high, free_price, self._demand)
        self.checked = self.table.checked

        self.idle_loads, idle_costs = self._idling(free_price)
        wear = battery.wear(np.full(len(net), -1.0), store.inverter)
        self.day = np.column_stack([self._demand, self._free, free_price, self.idle_loads, idle_costs, wear])

    def _idling(self, free_price: Floats) -> tuple[Floats, Floats]:
        """The best loads with the battery unused, and their costs. Either end may lie right on a jump."""
        ends = np.array([self._demand, np.maximum(self._demand - self._free, 0.0)])
        at_ends = self.checked.costs(ends) - free_price * ends
        between = (ends[1, :, None] < self.table.loads) & (self.table.loads < ends[0, :, None])
        costs = np.hstack([at_ends.T, np.where(between, self.table.costs, np.inf)])
        best = np.arange(len(costs)), costs.argmin(axis=1)
        return np.hstack([ends.T, self.table.loads])[best], costs[best]

    def tolerance(self, share: float, cost: float, loads: Floats) -> float:
        return tolerance_of(self._tariff, share, cost, loads + self._rest)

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
