import json
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

from meter_agent.battery import NO_BATTERY, Battery
from meter_agent.best_response import _kernel, best_response
from meter_agent.household import Household
from meter_agent.solver import search
from meternet.verification.equilibrium import replayed_cost
from protocol.tariff import Tariff
from tests.helpers.games import search_problem, searched_bill, synthetic_case
from tests.helpers.shared import SHARED, needs_shared, tool
from tests.meter_agent.random_homes import random_home, random_market

PAPER = Tariff(kind="paper", base_price=0.2, scale=1)
MARGINAL = Tariff(kind="marginal", base_price=0.2, scale=1)
IDEAL = Battery(
    capacity_kwh=10,
    min_soc_kwh=0,
    cv_from_kwh=10,
    charge_efficiency=1,
    discharge_efficiency=1,
    self_discharge_per_hour=0,
)


def solve(net, rest=0, pool=0, tariff=PAPER, battery=IDEAL, soc=0, inverter=1):
    home = Household(np.array(net, dtype=float), battery, soc, inverter)
    plan = best_response(home, tariff, np.zeros(len(net)) + rest, np.zeros(len(net)) + pool)
    home.check(plan)
    return plan


def load_of(home, plan):
    net = home.net_demand_kwh
    return np.where(net > 0, net + plan.battery_kwh + plan.share_kwh, plan.battery_kwh)


def excess(home, plan, tariff, rest, best_bill):
    """How far a plan's bill is above another, as a game measures it."""
    load = load_of(home, plan)
    bill = tariff.cost(load, load + rest).sum()
    return (bill - best_bill) / tariff.bill_scale(bill, load + rest)


def near(values):
    return pytest.approx(values, abs=1e-6)


def test_a_battery_levels_a_convex_bill():
    assert solve([1, 5], rest=[2, 0], tariff=MARGINAL).battery_kwh == pytest.approx([1, -1], abs=0.02)


def test_a_negative_price_is_bought_until_it_reaches_zero():
    plan = solve([1], rest=-4.2, pool=5, tariff=MARGINAL)
    assert (plan.battery_kwh, plan.share_kwh) == (near([3]), near([0]))


def test_the_far_minimum_is_found():
    # Buying only the 1 kWh needed costs 16.2, and a little more costs more still. Near 5 kWh it costs 1.
    assert 1 + solve([1], rest=-5).battery_kwh == near([(10 + np.sqrt(25 - 0.6)) / 3])


def test_with_no_battery_a_home_draws_what_it_can_and_offers_the_rest():
    plan = solve([2, 2, -3, 0], pool=[5, 0.5, 5, 5], battery=NO_BATTERY)
    assert (plan.battery_kwh.tolist(), plan.share_kwh.tolist()) == ([0, 0, 0, 0], [-2, -0.5, 3, 0])


def test_a_battery_below_its_minimum_does_not_discharge():
    assert solve([1, 1], battery=Battery(capacity_kwh=10, min_soc_kwh=5), soc=2).battery_kwh == near([0, 0])


@pytest.mark.parametrize("intervals", [2, 24, 96])
@pytest.mark.parametrize("tariff", [PAPER, MARGINAL])
def test_a_giver_stores_only_what_it_will_use(intervals, tariff):
    half, battery = intervals // 2, Battery(capacity_kwh=13.5, self_discharge_per_hour=0)
    plan = solve([-20 / half] * half + [3 / half] * half, 0, 0, tariff, battery, soc=0.675, inverter=0.96)
    assert plan.battery_kwh[half:] == near([-3 / half] * half)
    assert plan.share_kwh.sum() == near(20 - 3 / (0.96 * 0.958**2))


def test_a_giver_with_charge_to_spare_offers_everything():
    plan = solve([-2, 1, -3, 1], battery=Battery(capacity_kwh=10), soc=6)
    assert plan.share_kwh.tolist() == [2, 0, 3, 0]


def test_a_giver_stores_nothing_that_the_pool_will_supply_with_less_loss():
    assert solve([-2, 1], pool=[0, 5], battery=Battery(capacity_kwh=10), soc=0.5).share_kwh == near([2, -1])


def test_a_taker_draws_to_store_only_what_it_will_use():
    assert solve([1, 2], pool=[9, 0]).share_kwh == near([-3, 0])
    assert solve([1, 2], pool=[9, 0], soc=2.5).share_kwh == near([-0.5, 0])


def test_a_taker_spends_spare_charge_before_it_draws():
    assert solve([1, 2], pool=9, soc=8).share_kwh == near([0, 0])


def brute_force(home, tariff, rest, pool, points=13):
    """The lowest bill among all schedules whose a and e lie on a lattice within their limits."""
    battery, inverter, hours = home.battery, home.inverter_efficiency, 24 / len(rest)
    shares, bills = np.linspace(0, 1, points).tolist(), {home.soc_kwh: 0.0}
    for t, demand in enumerate(home.net_demand_kwh.tolist()):
        later = {}
        for soc, bill in bills.items():
            limit = battery.charge_limit(soc, hours)
            if demand > 0:
                deepest = min(demand, battery.discharge_limit(soc, hours, inverter))
                uses = [x * end for x in shares for end in (limit, -deepest)]
                moves = [(a, 0, demand + a - y * min(pool[t], demand + a)) for a in uses for y in shares]
            else:
                stores = [y * min(-demand, limit) for y in shares]
                moves = [(x * (limit - c), c, x * (limit - c)) for c in stores for x in shares]
            loads = np.array(moves)[:, 2]
            for (a, c, _), total in zip(moves, bill + tariff.cost(loads, loads + rest[t]), strict=True):
                after = battery.step(soc, a, c, hours, inverter)
                later[after] = min(total, later.get(after, np.inf))
        bills = later
    return min(bills.values())


@pytest.mark.parametrize("seed", range(40))
def test_brute_force_finds_nothing_cheaper(seed):
    rng = np.random.default_rng(seed)
    home, (tariff, rest, pool) = random_home(rng, 2), random_market(rng, 2, size=0.2)
    best = brute_force(home, tariff, rest, pool)
    assert excess(home, best_response(home, tariff, rest, pool), tariff, rest, best) < 0.001


@pytest.mark.parametrize("size", [1e-6, 1e-3, 1, 1e5])
@pytest.mark.parametrize("intervals", [1, 2, 7, 24, 96, 288])
def test_every_answer_is_feasible_and_no_worse_than_idling(intervals, size):
    rng = np.random.default_rng(intervals)
    for _ in range(25):
        home, (tariff, rest, pool) = random_home(rng, intervals, size), random_market(rng, intervals, size)
        plan, net = best_response(home, tariff, rest, pool), home.net_demand_kwh
        home.check(plan)
        assert (load_of(home, plan) >= 0).all()
        assert (-plan.share_kwh <= pool).all()
        flow = np.abs(np.where(net > 0, plan.battery_kwh, plan.battery_kwh - net - plan.share_kwh))
        assert ((flow == 0) | (flow > 5e-8)).all()
        idle = load_of(home, home.idle())
        assert excess(home, plan, tariff, rest, tariff.cost(idle, idle + rest).sum()) < 1e-4


def test_threads_get_the_same_bits():
    rng = np.random.default_rng(0)
    problems = [(random_home(rng, 24), *random_market(rng, 24)) for _ in range(60)]

    def answer(problem):
        plan = best_response(*problem)
        return plan.battery_kwh.tobytes() + plan.share_kwh.tobytes()

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(answer, problems[::-1]))[::-1] == list(map(answer, problems))


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e200])
@pytest.mark.parametrize("where", ["net", "rest", "pool"])
def test_numbers_that_cannot_be_worked_with_are_refused(where, bad):
    with pytest.raises(ValueError, match="must be finite"):
        solve(**{"net": [1, 1], where: [1, bad]})


def test_a_wrong_length_is_refused():
    with pytest.raises(ValueError, match="rest_kwh has 3 values and pool_kwh 2, but each needs 2"):
        best_response(Household(np.ones(2), IDEAL, 0, 1), PAPER, np.ones(3), np.ones(2))


def test_the_kernel_compiles_where_no_cache_can_be_kept(tmp_path, monkeypatch):
    def quick_to_compile(day, numbers, prices, slots, tables, rows, plans, answer):
        return prices[0], prices[0]

    (tmp_path / "file").touch()
    monkeypatch.setattr(numba.config, "CACHE_LOCATOR_CLASSES", "UserProvidedCacheLocator")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "file" / "cache"))
    monkeypatch.setattr(search, "solve", quick_to_compile)
    compiled = _kernel.__wrapped__()
    assert len(compiled.signatures) == 1
    assert compiled.stats.cache_path is None


def check_against_verify(home, tariff, rest, pool):
    """`meternet verify` passes the answer, agrees on its charge and its bill, and finds no cheaper one."""
    plan, problem = best_response(home, tariff, rest, pool), search_problem(home, tariff, rest, pool)
    net, load = home.net_demand_kwh, load_of(home, plan)
    stored = np.where(net > 0, 0, -net - plan.share_kwh)
    assert problem.storage.path(home.soc_kwh, plan.battery_kwh, stored) == near(home.charge_path(plan))
    assert replayed_cost(problem, plan.battery_kwh, plan.share_kwh) == near(tariff.cost(load, load + rest))
    assert excess(home, plan, tariff, rest, searched_bill(home, tariff, rest, pool)) < 0.001


def quick_and_slow(seeds, quick):
    return [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= quick)) for seed in range(seeds)]


@pytest.mark.parametrize("seed", quick_and_slow(36, quick=9))
def test_synthetic_cases_are_within_a_thousandth(seed):
    check_against_verify(*synthetic_case(seed))


@pytest.mark.parametrize("seed", quick_and_slow(40, quick=15))
def test_verify_agrees_on_the_charge_and_finds_no_gain(seed):
    rng = np.random.default_rng(seed)
    check_against_verify(random_home(rng, 24), *random_market(rng, 24))


@needs_shared
def test_the_reference_cases_are_within_a_thousandth():
    cases = [json.loads(line) for line in (SHARED / "data" / "best_responses.jsonl").read_text().splitlines()]
    assert len(cases) == 36
    for case in cases:
        judge, tariff = tool("referee").Home(case["household"]), Tariff(**case["tariff"])
        home = Household(judge.net, Battery(**case["household"]["battery"]), judge.start, judge.inv)
        rest = np.subtract(case["others_load_kwh"], case["utility_generation_kwh"])
        plan = best_response(home, tariff, rest, np.array(case["pool_kwh"]))
        load, _ = judge.replay(plan.battery_kwh, plan.share_kwh)
        assert tariff.cost(load, load + rest).sum() - case["best_bill"] < 0.001 * case["bill_scale"]


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_the_referee_agrees_on_the_charge_and_finds_no_gain(seed):
    rng, referee = np.random.default_rng(seed), tool("referee")
    home, (tariff, rest, pool) = random_home(rng, 24), random_market(rng, 24)
    judge = referee.Home(
        {
            "id": "home",
            "demand_kwh": home.net_demand_kwh,
            "dc_generation_kwh": np.zeros(24),
            "inverter_efficiency": home.inverter_efficiency,
            "battery": home.battery.model_dump() | {"initial_soc_kwh": home.soc_kwh},
        }
    )
    plan = best_response(home, tariff, rest, pool)
    assert judge.replay(plan.battery_kwh, plan.share_kwh)[1] == near(home.charge_path(plan))
    load, _ = judge.replay(*judge.search(pool, rest, referee.Tariff(**tariff.model_dump()), 301))
    assert excess(home, plan, tariff, rest, tariff.cost(load, load + rest).sum()) < 0.001
