"""The best response of a home with a movable load."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from meter_agent.battery import NO_BATTERY
from meter_agent.best_response import best_response
from meter_agent.devices.need import Need
from meter_agent.household import Household
from protocol.clock import Span
from protocol.pool import fits
from protocol.tariff import BUILT_IN, Tariff
from tests.helpers.car_cases import CarCase, daily_case, rough_case
from tests.helpers.joint_search import searched_schedule
from tests.helpers.own_tariffs import disguised
from tests.meter_agent.test_best_response import IDEAL, near


def solved(case):
    plan = best_response(*case)
    case.home.check(plan)
    assert fits(plan.share_kwh, case.pool)
    return plan


@pytest.fixture(params=["built in", "a user's own"])
def solve(request):
    """Solves hours at given prices, for a car that takes up to 2 kWh in each."""

    def plan(prices, least, wanted=None, *, net=1, pool=0, feed_in=0.05, battery=NO_BATTERY, soc=0, needs=()):
        zeros, tariff = np.zeros(len(prices)), Tariff(kind="prices", price=prices, feed_in_price=feed_in)
        needs = needs or (Need(zeros + 2, least, wanted or least),)
        home = Household(zeros + net, battery, soc, 1, Span(17, len(prices), 1), needs)
        own = request.param != "built in"
        return solved(CarCase(home, disguised(tariff) if own else tariff, zeros, zeros + pool))

    return plan


def test_a_car_fills_the_cheapest_hours_and_of_equal_ones_the_earliest(solve):
    assert solve([0.3, 0.2, 0.1, 0.2, 0.2, 0.1], 6.7).device_kwh == near([0, 2, 2, 0.7, 0, 2])
    assert solve([0.2] * 9, 4.3).device_kwh == near([2, 2, 0.3] + [0] * 6)


def test_a_car_that_the_battery_feeds_also_charges_as_early_as_it_can(solve):
    plan = solve([0.2] * 6, 3.3, net=0, battery=IDEAL, soc=8)
    assert plan.device_kwh == near([2, 1.3, 0, 0, 0, 0])
    assert plan.battery_kwh == pytest.approx(-plan.device_kwh, abs=1e-4)


def test_a_car_takes_surplus_and_then_the_pool_before_it_buys(solve):
    plan = solve([0.3, 0.2, 0.3, 0.3], 3, net=[1, 1, -1.23, 0.5], pool=[0, 0, 0, 1.4])
    assert plan.device_kwh == near([0, 0.87, 1.23, 0.9])
    assert plan.share_kwh == near([0, 0, 0, -1.4])


def test_the_battery_carries_cheap_energy_to_a_car_that_comes_later(solve):
    plan = solve([0.1, 0.4], 0, net=0, battery=IDEAL, needs=(Need(np.array([0.0, 7]), 4, 4),))
    assert plan.battery_kwh == pytest.approx([4, -4], abs=1e-4)


def test_energy_that_could_wait_is_taken_only_where_it_costs_nothing(solve):
    assert solve([0.2, 0.1, 0.3], 1, 5).device_kwh == near([0, 1, 0])
    assert solve([0.2, -0.1, 0.3], 1, 5).device_kwh == near([0, 2, 0])
    assert solve([0.2, 0.1, 0.3], 1, 5, net=[-1.5, 1, -0.4]).device_kwh == near([1, 0, 0])
    assert solve([0.2, 0.1, 0.3], 1, 5, net=[-1.5, 1, -0.4], feed_in=0).device_kwh == near([1.5, 0, 0.4])


def test_two_sessions_that_share_an_interval_each_get_their_own_energy(solve):
    needs = Need(np.array([2, 0.5, 0]), 1, 1), Need(np.array([0, 0.7, 2]), 1, 1)
    assert solve([0.3, 0.1, 0.2], 0, needs=needs).device_kwh == near([0.5, 1.2, 0.3])


def test_a_need_with_no_choice_is_met(solve):
    assert solve([0.3], 1.5).device_kwh == near([1.5])
    assert solve([0.3, 0.1], 0).device_kwh == near([0, 0])
    assert solve([0.3, 0.1], 4 + 1e-12, battery=IDEAL).device_kwh == near([2, 2])


def features(case, plan):
    home, net = case.home, case.home.net_with(plan)
    return {
        "the car takes surplus": ((home.net_demand_kwh < 0) & (plan.device_kwh > 0.1)).any(),
        "the car makes a giver a taker": ((home.net_demand_kwh < 0) & (net > 0.1)).any(),
        "the car draws on the pool": (-plan.share_kwh > np.maximum(home.net_demand_kwh, 0) + 0.1).any(),
        "the battery feeds the car": (-plan.battery_kwh > np.maximum(home.net_demand_kwh, 0) + 0.1).any(),
        "two sessions": len(home.needs) > 1,
        "a session outlasts the span": home.needs[-1].least_kwh < home.needs[-1].wanted_kwh,
    }


@pytest.mark.parametrize(("kind", "cases"), [*((kind, 30) for kind in BUILT_IN), ("own", 12)])
def test_small_cases_are_within_one_percent_of_a_plain_joint_search(kind, cases):
    gaps, seen = [], Counter()
    for seed in range(cases):
        case = rough_case(seed, kind, 1 + seed % 6).without_self_discharge()
        plan, searched = solved(case), searched_schedule(case)
        case.home.check(searched)
        gaps.append(case.gap(plan, case.cost(searched)))
        seen.update({name: int(found) for name, found in features(case, plan).items()})
    assert max(gaps) < 0.01
    assert np.median(gaps) > -0.001, "the plain search is too coarse to be a check"
    assert min(seen.values()) > 0, seen


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*BUILT_IN, "own"])
def test_whole_days_are_within_one_percent_of_a_plain_joint_search(kind):
    for seed in range(5):
        case = daily_case(seed, kind).without_self_discharge()
        assert case.gap(solved(case), case.cost(searched_schedule(case))) < 0.01


@pytest.mark.parametrize("kind", ["prices", "reward"])
def test_two_days_cost_the_same_in_steps_of_five_minutes_as_in_hours(kind):
    hourly = daily_case(3, kind, hours=48)
    fine = hourly.divided(12)
    assert fine.home.span == Span(hourly.home.span.first * 12, 576, 1 / 12)
    assert fine.gap(solved(fine), hourly.cost(solved(hourly))) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("size", [1e-4, 1, 1e4])
def test_schedules_are_feasible_and_repeatable_for_homes_of_any_size(size):
    for seed in range(40):
        home, tariff, rest, pool = rough_case(seed, BUILT_IN[seed % 4], 1 + seed % 9)
        needs = tuple(Need(n.most_kwh * size, n.least_kwh * size, n.wanted_kwh * size) for n in home.needs)
        case = CarCase(replace(home, needs=needs), tariff, rest, pool)
        assert solved(case).device_kwh.tolist() == best_response(*case).device_kwh.tolist()


@pytest.mark.parametrize("kind", ["paper", "own"])
def test_numbers_that_are_not_finite_are_refused(kind):
    case = rough_case(0, kind, 4)
    endless = replace(case.home, needs=(Need(np.full(4, np.nan), 1, 1),))
    for spoilt in (case._replace(rest=case.rest * np.inf), case._replace(home=endless)):
        with pytest.raises(ValueError, match="must be finite"):
            best_response(*spoilt)
