"""Best responses where offers earn, draws cost, and a battery wears."""

import itertools

import numpy as np
import pytest
from pytest import approx

from meter_agent.battery import Battery
from meter_agent.best_response import best_response
from meter_agent.household import Household
from meter_agent.usual import usual_day
from protocol.pool import load_of
from protocol.tariff import Tariff
from tests.meter_agent.random_homes import random_home, random_market

LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1, "self_discharge_per_hour": 0}
IDEAL = {"capacity_kwh": 10, "min_soc_kwh": 0, "cv_from_kwh": 10} | LOSSLESS


def solve(net, price, pool=0, wear=0, soc=0):
    home = Household(np.array(net, dtype=float), Battery(**IDEAL, wear_per_kwh=wear), soc, 1)
    tariff = Tariff(kind="prices", price=price, feed_in_price=0.05)
    plan = best_response(home, tariff, np.zeros(len(net)), np.zeros(len(net)) + pool)
    home.check(plan)
    return [*plan.battery_kwh, *plan.share_kwh]


@pytest.mark.parametrize(("wear", "moved"), [(0.19, 2), (0.21, 0)])
def test_a_battery_moves_load_only_for_more_than_its_wear(wear, moved):
    assert solve([1, 2], [0.1, 0.3], wear=wear) == approx([moved, -moved, 0, 0], abs=1e-6)


@pytest.mark.parametrize(("later_price", "offer"), [(0.06, 2), (0.04, 3)])
def test_surplus_is_stored_only_for_more_than_the_feed_in_price(later_price, offer):
    assert solve([-3, 1], [0.2, later_price])[2] == approx(offer, abs=1e-6)


def test_at_a_negative_price_a_home_fills_its_battery_from_the_grid_and_offers_its_surplus():
    assert solve([-3], [-0.01]) == approx([10, 3])


def test_a_draw_is_made_only_when_the_grid_is_dearer_than_the_feed_in_price():
    assert solve([1, 1], [0.06, 0.04], pool=5) == approx([0, 0, -1, 0], abs=1e-6)


@pytest.mark.parametrize(("wear", "expected"), [(0.04, [-1, 0]), (0.06, [0, -1])])
def test_spare_charge_replaces_a_draw_only_if_wear_is_cheaper(wear, expected):
    assert solve([1], [0.2], pool=5, wear=wear, soc=8) == approx(expected, abs=1e-6)


def real_market(rng, intervals):
    paper_or_marginal, rest, pool = random_market(rng, intervals, size=0.2)
    feed_in = float(rng.choice([0, 0.05, 0.15]))
    tariffs = [
        paper_or_marginal,
        Tariff(kind="prices", price=rng.normal(0.12, 0.15, intervals), feed_in_price=feed_in),
        Tariff(kind="reward", feed_in_price=feed_in, width_kwh=10 ** rng.uniform(-2, 1)),
    ]
    return tariffs[rng.integers(3)], rest, pool


def total(home, tariff, rest, battery, share):
    """Bill plus wear, for each schedule along the first axes."""
    load, sheet = load_of(home.net_demand_kwh, battery, share), home.battery
    wear = (
        sheet.wear_per_kwh * np.maximum(-battery, 0) / (home.inverter_efficiency * sheet.discharge_efficiency)
    )
    return (tariff.cost(load, load + rest) - tariff.feed_in_price * share + wear).sum(axis=-1)


def lattice(home, t, soc, pool):
    """Moves as a, e and the next charge."""
    battery, inverter, need = home.battery, home.inverter_efficiency, home.net_demand_kwh[t]
    limit, parts = battery.charge_limit(soc, 12), np.linspace(0, 1, 7)
    for x, y in itertools.product(parts, parts):
        if need > 0:
            for use in (x * limit, -x * min(need, battery.discharge_limit(soc, 12, inverter))):
                yield use, -y * min(pool[t], need + use), battery.step(soc, use, 0, 12, inverter)
        else:
            stored = y * min(-need, limit)
            use = x * (limit - stored)
            yield use, -need - stored, battery.step(soc, use, stored, 12, inverter)


@pytest.mark.parametrize("seed", range(40))
def test_brute_force_finds_nothing_cheaper(seed):
    rng = np.random.default_rng(seed)
    home, (tariff, rest, pool) = random_home(rng, 2), real_market(rng, 2)
    worn = Battery(**home.battery.model_dump(), wear_per_kwh=rng.uniform(0, 0.2))
    home = Household(home.net_demand_kwh, worn, home.soc_kwh, home.inverter_efficiency)
    plans = np.array(
        [(one, two) for one in lattice(home, 0, home.soc_kwh, pool) for two in lattice(home, 1, one[2], pool)]
    )
    plan = best_response(home, tariff, rest, pool)
    home.check(plan)
    found = total(home, tariff, rest, plan.battery_kwh, plan.share_kwh)
    least = total(home, tariff, rest, plans[..., 0], plans[..., 1]).min()
    assert found - least < 0.001 * max(abs(least), 0.2)


def test_the_usual_battery_stores_its_own_surplus_and_spends_it_at_once():
    use, offer, soc = usual_day(np.array([2.0, -12, 3, 9]), Battery(**IDEAL), 1.5, 6, 1)
    assert [*use, *offer, *soc] == approx([-1.5, 0, -3, -7, 0, 2, 0, 0, 0, 10, 7, 0])
