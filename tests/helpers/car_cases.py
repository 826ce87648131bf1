"""Seeded best-response problems of homes with a car."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from meter_agent.battery import Battery
from meter_agent.devices.need import Need
from meter_agent.household import Household
from protocol.arrays import Floats
from protocol.clock import Span
from protocol.pool import load_of
from protocol.tariff import Tariff
from tests.helpers.games import day_ahead_prices
from tests.helpers.own_tariffs import formula, with_wear
from tests.meter_agent.random_homes import random_home


class CarCase(NamedTuple):
    home: Household
    tariff: Tariff
    rest: Floats
    pool: Floats

    def load(self, plan):
        return load_of(self.home.net_with(plan), plan.battery_kwh, plan.share_kwh)

    def cost(self, plan):
        """The bill plus the wear."""
        load, wear = self.load(plan), self.home.battery.wear(plan.battery_kwh, self.home.inverter_efficiency)
        return self.tariff.bill(load, self.rest + load, plan.share_kwh) + float(wear.sum())

    def gap(self, plan, best):
        """How far a plan's cost is above `best`, as a share of the bill's scale."""
        cost = self.cost(plan)
        return (cost - best) / self.tariff.bill_scale(cost, self.rest + self.load(plan))

    def without_car(self):
        return self._replace(home=replace(self.home, needs=()))

    def without_self_discharge(self):
        battery = self.home.battery.model_copy(update={"self_discharge_per_hour": 0})
        return self._replace(home=replace(self.home, battery=battery))

    def sessions_meet(self):
        return sum(need.most_kwh > 0 for need in self.home.needs).max() > 1

    def divided(self, parts):
        """The same case under a built-in tariff, with each interval cut into equal parts."""
        assert not self.sessions_meet(), "two needs may share only one interval"

        def cut(values):
            return np.repeat(values, parts) / parts

        home, span, tariff = self.home, self.home.span, self.tariff
        if tariff.kind == "prices":
            fields = {"prices": np.repeat(tariff.prices, parts).tolist()}
        elif tariff.kind == "reward":
            fields = {"width_kwh": tariff.width_kwh / parts}
        else:
            fields = {"scale": tariff.scale * parts ** (2 if tariff.kind == "paper" else 1)}
        span = Span(span.first * parts, span.count * parts, span.hours / parts)
        needs = tuple(replace(need, most_kwh=cut(need.most_kwh)) for need in home.needs)
        home = replace(home, net_demand_kwh=cut(home.net_demand_kwh), span=span, needs=needs)
        return CarCase(home, tariff.model_copy(update=fields), cut(self.rest), cut(self.pool))


def session(span, arrive, depart, kwh, kw):
    """The need of a session, whose times are hours from the start of the span."""
    starts = np.arange(span.count) * span.hours
    most = kw * np.maximum(np.minimum(starts + span.hours, depart) - np.maximum(starts, arrive), 0)
    after = kw * max(depart - span.count * span.hours, 0)
    return Need(most, float(np.clip(kwh - after, 0, most.sum())), kwh if after else min(kwh, most.sum()))


def _tariff(rng, kind, prices, typical_kwh, unit):
    """`typical_kwh` is the community's load in an interval, and `unit` a home's."""
    if kind == "prices":
        return Tariff(kind=kind, price=list(prices), feed_in_price=rng.choice([0, 0.05]))
    if kind == "reward":
        return Tariff(kind=kind, width_kwh=typical_kwh / 2)
    if kind != "own":
        scale = 0.2 / typical_kwh**2 if kind == "paper" else 2 / typical_kwh
        return Tariff(kind=kind, base_price=0.2, scale=scale)
    block, limit, extra, fee = rng.uniform([0, 1, -0.1, 0], [4 * unit, 6 * unit, 0.3, 0.5 * unit])

    def cost(load, mismatch):
        rate = prices + 0.05 * np.tanh(mismatch / typical_kwh)
        return rate * load + extra * np.maximum(load - block, 0) + fee * (load > limit)

    return formula(cost, feed_in_price=rng.choice([0, 0.05]))


def daily_case(seed, kind, per_hour=1, hours=24):
    """A home with a battery, often with panels, whose car comes in the evening and on some days at noon."""
    rng = np.random.default_rng(seed)
    first, homes, kw = int(rng.choice([0, 9, 12, 15, 18])), rng.choice([4, 8, 30]), rng.choice([3.7, 7.4, 11])
    span = Span(first * per_hour, hours * per_hour, 1 / per_hour)
    hour = (first + (np.arange(span.count) + 0.5) * span.hours) % 24
    sun, evening = np.maximum(np.cos((hour - 12) / 4), 0), np.exp(-(((hour - 19) / 2) ** 2))
    size, wear, panels = rng.uniform(5, 13.5), rng.choice([0, 0.04]), rng.choice([0, 2, 4, 6])
    battery, soc = Battery(capacity_kwh=size, wear_per_kwh=wear), size * rng.uniform(0.05, 0.9)
    needs = []
    for midnight in range(-first - 24, hours, 24):
        back, noon = rng.uniform(15, 22), rng.random() < 0.4
        stays = [(rng.uniform(9, 11), back - rng.uniform(0.2, 2), 8)] * noon + [
            (back, rng.uniform(30, 32.8), 14)
        ]
        for arrive, depart, mean in stays:
            needs.append(session(span, midnight + arrive, midnight + depart, rng.gamma(3, mean / 3), kw))

    def noise(spread):
        """Mostly from hour to hour."""
        return spread * (np.repeat(rng.normal(size=hours), per_hour) + rng.normal(0, 0.3, span.count))

    net = (0.35 + rng.uniform(0.5, 2) * evening) * np.exp(noise(0.4)) - panels * sun * np.exp(noise(0.2))
    wind = rng.uniform(0.4, 1.1) + rng.uniform(0, 0.6) * np.sin(hour / 3 + rng.uniform(0, 6))
    rest = homes * (0.4 + evening - 0.3 * sun - wind + noise(0.1))
    pool = np.maximum(homes * rng.uniform(0, 0.5) * sun + noise(0.3) * (sun > 0), 0)
    prices = np.resize(np.roll(day_ahead_prices(24 * per_hour, rng), -span.first), span.count)
    if rng.random() < 0.3:
        prices = np.where(hour < 6, 0.1, 0.3)
    needs = tuple(need for need in needs if need.most_kwh.any())
    home = Household(net * span.hours, battery, soc, 0.96, span, needs)
    tariff = _tariff(rng, kind, prices, 0.7 * homes * span.hours, span.hours)
    return CarCase(home, tariff, rest * span.hours, pool * span.hours)


def rough_case(seed, kind, count):
    """A few hours in which everything is random, and often at the edges of the model."""
    rng, span = np.random.default_rng(seed), Span(seed % 24, count, 1.0)
    home = with_wear(random_home(rng, count), rng.choice([0, 0.04]))
    times, kw = np.sort(rng.uniform(-0.3, 1.3, 2 * rng.integers(1, 3))) * count, rng.uniform(2, 8)
    times[0], times[-1] = min(times[0], 0.3 * count), max(times[-1], 0.7 * count)
    stays = np.maximum(times, 0).reshape(-1, 2)
    needs = [session(span, a, b, kw * (b - a) * rng.uniform(0.05, 0.8), kw) for a, b in stays]
    needs = tuple(need for need in needs if need.most_kwh.any()) or (session(span, 0, count, kw / 2, kw),)
    home = replace(home, net_demand_kwh=home.net_demand_kwh * count / 12, span=span, needs=needs)
    pool = rng.exponential(2, count) * (rng.random(count) < 0.4)
    tariff = _tariff(rng, kind, rng.uniform(-0.1, 0.4, count), rng.uniform(1, 6), 1)
    return CarCase(home, tariff, rng.normal(-1.5, 3, count), pool)
