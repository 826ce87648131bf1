import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from meter_agent.battery import NO_BATTERY, Battery
from meter_agent.best_response import best_response
from meter_agent.general_solver.search import cheapest_schedule
from meter_agent.household import Household
from protocol.pool import load_of
from protocol.tariff import Tariff
from tests.helpers.own_tariffs import (
    SteppedDay,
    brute_force,
    disguised,
    formula,
    gap,
    rough_case,
    total_cost,
    with_wear,
)
from tests.helpers.shared import SHARED, needs_shared
from tests.meter_agent.random_homes import random_home, random_market

IDEAL = Battery(
    capacity_kwh=10,
    min_soc_kwh=0,
    cv_from_kwh=10,
    charge_efficiency=1,
    discharge_efficiency=1,
    self_discharge_per_hour=0,
)


def flat(load, mismatch):
    return 0.2 * load


def fee_above(limit, fee=1.0, price=0.2):
    return lambda load, mismatch: np.multiply(price, load) + fee * (load > limit)


def checked(home, tariff, rest, pool):
    plan = cheapest_schedule(home, tariff, rest, pool)
    home.check(plan)
    assert (-plan.share_kwh <= pool).all()
    return plan


def solve(net, cost=flat, rest=0, pool=0, battery=IDEAL, soc=0, inverter=1, **fields):
    """The loads and the shares."""
    home, zeros = Household(np.array(net, dtype=float), battery, soc, inverter), np.zeros(len(net))
    plan = checked(home, formula(cost, **fields), zeros + rest, zeros + pool)
    return load_of(home.net_demand_kwh, plan.battery_kwh, plan.share_kwh), plan.share_kwh


def near(values):
    return pytest.approx(values, abs=2e-6)


@pytest.mark.parametrize("fee", [1, 1e9])
def test_a_load_stops_just_short_of_a_fee(fee):
    loads, _ = solve([1, 1, 3.5], fee_above(2, fee, price=[0.1, 0.2, 0.3]))
    assert loads == near([2, 2, 1.5])
    assert loads.max() < 2 - 1e-10  # so that no rounding on the way to the bill brings the fee


def test_a_fee_that_cannot_be_avoided_is_paid_once():
    assert solve([3, 3, 3], fee_above(2, price=[0.1, 0.2, 0.2]))[0] == near([9, 0, 0])


def test_a_demand_that_is_right_on_a_limit_is_priced_by_the_tariff_itself():
    assert solve([2, 1], fee_above(2, price=[0.1, 0.2]))[0].tolist() == [2, 1]
    assert solve([2, 1], lambda load, _: [0.1, 0.2] * load + (load >= 2))[0] == near([3, 0])


@pytest.mark.parametrize("seed", range(10))
def test_no_speck_of_load_is_left_where_any_load_has_a_fee(seed):
    rng = np.random.default_rng(seed)
    battery = Battery(capacity_kwh=10, wear_per_kwh=0.04)
    loads, _ = solve(
        rng.uniform(0.5, 1, 6), fee_above(0), pool=rng.uniform(0, 0.4, 6), battery=battery, soc=9
    )
    assert loads.tolist() == [0] * 6


def test_a_block_is_filled_exactly():
    loads, _ = solve([0.2, 3], lambda load, _: [0.1, 0.2] * load + 0.5 * np.maximum(load - 1.7, 0))
    assert loads == near([1.7, 1.5])


def test_a_jump_in_the_mismatch_is_found():
    loads, _ = solve([1, 5], lambda load, x: load * np.where(x < 0, 0.1, 0.3), rest=[-np.pi, 1])
    assert loads == near([np.pi, 6 - np.pi])


def test_a_home_buys_and_leaves_the_pool_where_that_earns_a_bonus():
    loads, shares = solve([3, -1], lambda load, _: 0.2 * load - (load > 1.5), pool=9, battery=NO_BATTERY)
    assert (loads, shares) == (near([1.5, 0]), near([-1.5, 1]))
    assert loads[0] > 1.5


def test_wear_and_feed_in_are_weighed_against_the_price():
    def offered(wear, feed_in):
        battery = IDEAL.model_copy(update={"wear_per_kwh": wear})
        return solve([-2, 2], battery=battery, feed_in_price=feed_in)[1][0]

    assert [offered(0.1, 0.09), offered(0.1, 0.11), offered(0.21, 0)] == near([0, 2, 2])


@pytest.mark.parametrize("intervals", [2, 24, 96])
@pytest.mark.parametrize("cost", [flat, fee_above(0.01), lambda load, x: load * (0.2 + x * x)])
def test_a_giver_stores_only_what_it_will_use(intervals, cost):
    half, battery = intervals // 2, Battery(capacity_kwh=13.5, self_discharge_per_hour=0)
    loads, shares = solve([-20 / half] * half + [3 / half] * half, cost, 0, 0, battery, 0.675, 0.96)
    assert (loads.sum(), shares.sum()) == near((0, 20 - 3 / (0.96 * 0.958**2)))


def test_a_giver_with_charge_to_spare_offers_everything():
    assert solve([-2, 1, -3, 1], battery=Battery(capacity_kwh=10), soc=6)[1].tolist() == [2, 0, 3, 0]


def test_a_taker_draws_only_what_saves_it_money():
    assert solve([1, 2], pool=[9, 0])[1] == near([-3, 0])
    assert solve([1, 2], pool=[9, 0], soc=2.5)[1] == near([-0.5, 0])
    assert solve([1, 2], pool=9, soc=8)[1] == near([0, 0])
    assert solve([2], lambda load, _: np.maximum(load - 1.3, 0), pool=9)[1] == near([-0.7])


def test_a_battery_below_its_minimum_does_not_discharge():
    assert solve([1, 1], battery=Battery(capacity_kwh=10, min_soc_kwh=5), soc=2)[0].tolist() == [1, 1]


def test_a_leaky_battery_trickles_to_keep_its_charge():
    leaky = IDEAL.model_copy(update={"self_discharge_per_hour": 0.5})
    assert solve([0, 0, 4], battery=leaky, soc=4)[0] == near([0, 0, 0])


@pytest.mark.parametrize("seed", range(20))
def test_brute_force_finds_nothing_cheaper_under_kinks_and_jumps(seed):
    home, tariff, rest, pool = rough_case(seed, 2)
    best = brute_force(home, tariff, rest, pool, points=11)
    assert gap(home, tariff, rest, checked(home, tariff, rest, pool), best) < 0.001


@pytest.mark.parametrize("seed", range(6))
def test_a_day_of_blocks_and_fees_is_within_a_thousandth_of_the_proved_optimum(seed):
    day = SteppedDay(seed)
    plan = checked(day.home, day.tariff, day.rest, day.pool)
    assert abs(gap(day.home, day.tariff, day.rest, plan, day.proved_cost())) < 0.001


@pytest.mark.parametrize(
    ("intervals", "size", "cases"),
    [(1, 1, 10), (7, 1, 10), (24, 1, 15), (24, 1e-6, 3), (24, 1e5, 3), (288, 1, 2)],
)
def test_the_compiled_solver_finds_nothing_cheaper(intervals, size, cases):
    rng = np.random.default_rng(intervals)
    for number in range(cases):
        home = with_wear(random_home(rng, intervals, size), 0.04 * (number % 2))
        tariff, rest, pool = random_market(rng, intervals, size)
        if number % 3 == 1:
            tariff = Tariff(kind="prices", price=rng.normal(0.1, 0.2, intervals), feed_in_price=0.05)
        elif number % 3 == 2:
            tariff = Tariff(kind="reward", width_kwh=size)
        best = total_cost(home, tariff, rest, best_response(home, tariff, rest, pool))
        assert gap(home, tariff, rest, checked(home, disguised(tariff), rest, pool), best) < 0.001


@pytest.mark.parametrize("intervals", [3, 12])
def test_every_answer_is_feasible_at_the_edges_of_the_model(intervals):
    for seed in range(100, 125):
        home, tariff, rest, pool = rough_case(seed, intervals)
        idle = total_cost(home, tariff, rest, home.idle())
        assert gap(home, tariff, rest, checked(home, tariff, rest, pool), idle) < 1e-9


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e200])
@pytest.mark.parametrize("where", ["net", "rest", "pool"])
def test_numbers_that_cannot_be_worked_with_are_not_blamed_on_the_tariff(where, bad):
    with pytest.raises(ValueError, match="rest_kwh and pool_kwh must be finite"):
        solve(**{"net": [1, 1], where: [1, bad]})


def test_threads_get_the_same_bits():
    def answer(seed):
        plan = cheapest_schedule(*rough_case(seed, 12))
        return plan.battery_kwh.tobytes() + plan.share_kwh.tobytes()

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(answer, range(5, -1, -1)))[::-1] == list(map(answer, range(6)))


@needs_shared
@pytest.mark.slow
def test_the_reference_cases_are_within_a_thousandth():
    for line in (SHARED / "data" / "best_responses.jsonl").read_text().splitlines():
        case = json.loads(line)
        spec, tariff = case["household"], disguised(Tariff(**case["tariff"]))
        battery, inverter = Battery(**spec["battery"]), spec["inverter_efficiency"]
        net = np.array(spec["demand_kwh"]) - inverter * np.array(spec["dc_generation_kwh"])
        home = Household(net, battery, battery.initial_soc_kwh, inverter)
        rest = np.subtract(case["others_load_kwh"], case["utility_generation_kwh"])
        plan = checked(home, tariff, rest, np.array(case["pool_kwh"]))
        assert total_cost(home, tariff, rest, plan) - case["best_bill"] < 0.001 * case["bill_scale"]
