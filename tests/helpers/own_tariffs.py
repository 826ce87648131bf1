"""Tariffs that are known only by their cost, and two searches that share no code with the solver."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from meter_agent.battery import Battery
from meter_agent.household import Household
from protocol.pool import load_of
from protocol.tariff import Tariff
from tests.meter_agent.random_homes import random_home, random_market


class Formula(Tariff):
    """Any function as a tariff. Its kind has no default, so the class is not entered among the kinds."""

    kind: str
    function: Callable

    def price(self, mismatch):
        return np.full_like(mismatch, self.base_price)

    def cost(self, load, mismatch):
        return self.function(load, mismatch)


def formula(function, **fields):
    return Formula(kind="formula", function=function, **fields)


def disguised(tariff):
    """A built-in tariff as a user would write it."""
    return formula(tariff.cost, base_price=tariff.typical_price, feed_in_price=tariff.feed_in_price)


def total_cost(home, tariff, rest, plan):
    """The bill plus the wear."""
    load = load_of(home.net_demand_kwh, plan.battery_kwh, plan.share_kwh)
    wear = home.battery.wear(plan.battery_kwh, home.inverter_efficiency)
    return tariff.bill(load, rest + load, plan.share_kwh) + float(wear.sum())


def gap(home, tariff, rest, plan, best):
    """How far a plan's cost is above `best`, as a share of the bill's scale."""
    cost = total_cost(home, tariff, rest, plan)
    load = load_of(home.net_demand_kwh, plan.battery_kwh, plan.share_kwh)
    return (cost - best) / tariff.bill_scale(cost, rest + load)


def with_wear(home, wear):
    return replace(home, battery=home.battery.model_copy(update={"wear_per_kwh": wear}))


def rough_case(seed, intervals):
    """A home, a tariff with a kink, two jumps and a wave, the rest and a pool."""
    rng = np.random.default_rng(seed)
    home = with_wear(random_home(rng, intervals), rng.choice([0, 0.04]))
    home = replace(home, net_demand_kwh=home.net_demand_kwh * intervals / 12)
    _, rest, pool = random_market(rng, intervals, size=intervals / 24)
    price, block, limit = rng.uniform([-0.1, 0, 0], [0.4, 4, 4], (intervals, 3)).T
    extra, fee, rebate, wave = rng.uniform([-0.3, 0, 0, 0], [0.5, 1, 0.2, 0.2]) * (rng.random(4) < 0.7)

    def cost(load, mismatch):
        steps = fee * (load > limit) - rebate * load * (mismatch < 0)
        return price * load + extra * np.maximum(load - block, 0) + steps + wave * np.sin(3 * load)

    return home, formula(cost, feed_in_price=rng.choice([0, 0.05])), rest, pool


def brute_force(home, tariff, rest, pool, points):
    """The lowest cost among all schedules whose a and e lie on a lattice within their limits."""
    battery, inverter, hours = home.battery, home.inverter_efficiency, 24 / len(rest)
    x, y = (part.ravel() for part in np.meshgrid(*[np.linspace(0, 1, points)] * 2))
    totals = {home.soc_kwh: 0.0}
    for t, net in enumerate(home.net_demand_kwh.tolist()):
        later = {}
        for soc, total in totals.items():
            limit = battery.charge_limit(soc, hours)
            if net > 0:
                use = np.append(x * limit, -x * min(net, battery.discharge_limit(soc, hours, inverter)))
                stored, share = 0 * use, -np.tile(y, 2) * np.minimum(pool[t], net + use)
            else:
                stored = y * min(-net, limit)
                use, share = x * (limit - stored), -net - stored
            load = load_of(net, use, share)[:, None] + 0 * rest
            costs = tariff.cost(load, load + rest)[:, t] - tariff.feed_in_price * share
            costs += total + battery.wear(use, inverter)
            if t == len(rest) - 1:
                later[soc] = costs.min()
                continue
            for a, c, cost in zip(use.tolist(), stored.tolist(), costs.tolist(), strict=True):
                after = battery.step(soc, a, c, hours, inverter)
                later[after] = min(cost, later.get(after, np.inf))
        totals = later
    return min(totals.values())


class SteppedDay:
    """A day of block rates with a fixed fee for each higher block, whose optimum can be proved.

    The battery has no taper and no self-discharge, so the problem is a mixed-integer linear programme.
    """

    def __init__(self, seed, intervals=24):
        rng, hours = np.random.default_rng(seed), 24 / intervals
        size = rng.uniform(3, 13)
        battery = Battery(
            capacity_kwh=size, cv_from_kwh=size, self_discharge_per_hour=0, wear_per_kwh=rng.choice([0, 0.04])
        )
        sun = np.maximum(np.cos((np.arange(intervals) * hours - 12) / 4), 0)
        net = hours * (rng.gamma(2, 0.6, intervals) - rng.uniform(0, 3) * sun)
        self.home = Household(net, battery, size * rng.uniform(0.05, 0.6), 0.96)
        self.rest = np.zeros(intervals)
        self.pool = hours * rng.exponential(0.5, intervals) * (rng.random(intervals) < 0.3)
        self.edges = hours * np.array([0, rng.uniform(0.2, 1), rng.uniform(1.2, 2.5), 30])
        self.rates = rng.uniform(-0.05 * (seed % 2), 0.4, intervals) + rng.uniform(-0.1, 0.2, (3, 1))
        self.fees = hours * np.append(0, rng.uniform(0, 0.5, 2) * (rng.random(2) < 0.8))
        self.tariff = formula(self.cost, feed_in_price=rng.choice([0, 0.05]))

    def cost(self, load, mismatch):
        blocks = zip(pairwise(self.edges), self.rates, self.fees, strict=True)
        return sum(rate * (np.clip(load, a, b) - a) + fee * (load > a) for (a, b), rate, fee in blocks)

    def proved_cost(self):
        """A cost that HiGHS proves no schedule can go below, and that one comes within 1e-5 of."""
        home, battery, count = self.home, self.home.battery, len(self.rest)
        need, surplus = np.maximum(home.net_demand_kwh, 0), np.maximum(-home.net_demand_kwh, 0)
        taker, hours, inverter = need > 0, 24 / count, home.inverter_efficiency
        variables = np.eye(10 * count).reshape(10, count, -1)
        put, spent, stored, drawn, *blocks, charging, second, third = variables
        gains = battery.charge_efficiency * (inverter * put + stored) - spent
        before = np.cumsum(gains, axis=0) - gains
        widths, most_in = np.diff(self.edges), battery.charge_kw * hours
        most_out = battery.discharge_kw * hours
        delivered = inverter * battery.discharge_efficiency * spent
        rules = [
            LinearConstraint(sum(blocks) - put + delivered + drawn, need, need),
            LinearConstraint(before + gains, lb=battery.min_soc_kwh - home.soc_kwh),
            LinearConstraint(before + put + stored, ub=battery.capacity_kwh - home.soc_kwh),
            LinearConstraint(put + stored - most_in * charging, ub=0),
            LinearConstraint(spent + most_out * charging, ub=most_out),
        ]
        for k, entered in ((1, second), (2, third)):
            rules.append(LinearConstraint(blocks[k] - widths[k] * entered, ub=0))
            rules.append(LinearConstraint(blocks[k - 1] - widths[k - 1] * entered, lb=0))
        feed_in = self.tariff.feed_in_price
        prices = [0, battery.wear_per_kwh, feed_in, feed_in, *self.rates, 0, *self.fees[1:]]
        most = [most_in, most_out * taker, surplus, self.pool * taker, *widths, 1, 1, 1]
        prices, most, whole = (
            np.concatenate([np.broadcast_to(x, count) for x in row])
            for row in (prices, most, [0] * 7 + [1] * 3)
        )
        result = milp(
            prices,
            constraints=rules,
            bounds=Bounds(0, most),
            integrality=whole,
            options={"mip_rel_gap": 1e-5},
        )
        assert result.success
        return result.mip_dual_bound - feed_in * surplus.sum()
