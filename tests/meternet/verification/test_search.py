import json

import numpy as np
import pytest

from meter_agent.best_response import best_response
from meternet.verification.equilibrium import replayed_cost
from meternet.verification.search import Problem, cheapest_schedule
from meternet.verification.storage import DataSheet, Storage
from meternet.verification.tariffs import WHOLE_DAY, Marginal, Paper, Tariff, read_tariff
from tests.helpers.games import search_problem, searched_bill, synthetic_case
from tests.helpers.shared import SHARED, needs_shared
from tests.meter_agent.random_homes import random_home, random_market

LOSSLESS = DataSheet(
    capacity_kwh=10,
    cv_from_kwh=10,
    charge_kw=5,
    discharge_kw=5,
    charge_efficiency=1,
    discharge_efficiency=1,
    self_discharge_per_hour=0,
)


def problem(tariff, net, others, pool=0):
    zeros = np.zeros(len(net))
    return Problem(Storage(LOSSLESS, 1, 24 / len(net)), 0, zeros + net, tariff, zeros + others, zeros + pool)


def test_a_convex_bill_is_levelled():
    found = cheapest_schedule(problem(Marginal(scale=1), net=[1, 5], others=[2.3, 0]))
    assert found.use == pytest.approx([0.85, -0.85], abs=0.005)


def test_the_far_minimum_of_the_papers_bill_is_found():
    found = cheapest_schedule(problem(Paper(scale=1), net=[1], others=[-5], pool=0.5))
    assert 1 + found.use + found.share == pytest.approx([(10 + np.sqrt(25 - 0.6)) / 3], abs=0.001)


def test_a_new_tariff_is_one_class():
    class TimeOfUse(Tariff):
        def price(self, mismatch):
            return np.array([0.3, 0.01, 0.4, 0.2])

        def cost(self, load, share, others, at=WHOLE_DAY):
            return load * self.price(others)[at] - 0.05 * share

    # It is cheaper to sell the surplus and buy at 0.01 than to store it.
    found = cheapest_schedule(problem(TimeOfUse(), net=[1, -2, 3, 1], others=0))
    assert found.use == pytest.approx([0, 4, -3, -1], abs=0.01)
    assert found.cost == pytest.approx(0.3 + 0.04 - 0.1, abs=0.001)


def test_the_charging_curve_is_straight_and_then_flattens():
    storage = Storage(LOSSLESS.model_copy(update={"cv_from_kwh": 6, "charge_kw": 2}), 1, hours=1)
    expected = [2, 1 + 4 * (1 - np.exp(-0.25)), 2 * (1 - np.exp(-0.5)), 0]
    assert storage.most_in(np.array([3.0, 5, 8, 10])) == pytest.approx(expected)


@pytest.mark.parametrize("size", [1e-6, 1, 1e5])
@pytest.mark.parametrize("intervals", [1, 2, 7])
def test_whatever_is_found_is_feasible_and_costs_what_the_search_says(intervals, size):
    rng = np.random.default_rng(intervals)
    for _ in range(8):
        case = search_problem(random_home(rng, intervals, size), *random_market(rng, intervals, size))
        found = cheapest_schedule(case)
        assert replayed_cost(case, found.use, found.share).sum() == pytest.approx(found.cost)


def test_a_schedule_that_breaks_a_rule_is_never_taken_for_a_saving():
    with pytest.raises(RuntimeError, match="the pool is overdrawn"):
        replayed_cost(problem(Paper(scale=1), net=[1], others=0, pool=0.5), np.zeros(1), -np.ones(1))


@pytest.mark.parametrize("seed", range(9))
def test_the_search_comes_within_a_thousandth_of_the_solver(seed):
    home, tariff, rest, pool = case = synthetic_case(seed)
    plan = best_response(*case)
    best = replayed_cost(search_problem(*case), plan.battery_kwh, plan.share_kwh).sum()
    assert searched_bill(home, tariff, rest, pool) - best < 0.001 * max(abs(best), tariff.base_price)


@needs_shared
@pytest.mark.slow
def test_the_search_comes_within_a_thousandth_on_the_reference_cases():
    cases = [json.loads(line) for line in (SHARED / "data/best_responses.jsonl").read_text().splitlines()]
    assert len(cases) == 36
    for case in cases:
        home, g = case["household"], np.array(case["utility_generation_kwh"])
        storage = Storage(DataSheet(**home["battery"]), home["inverter_efficiency"], 24 / len(g))
        net = home["demand_kwh"] - storage.inverter_efficiency * np.array(home["dc_generation_kwh"])
        market = (
            read_tariff(case["tariff"], g, g, "case"),
            case["others_load_kwh"] - g,
            np.array(case["pool_kwh"]),
        )
        found = cheapest_schedule(Problem(storage, storage.sheet.initial_soc_kwh, net, *market))
        assert found.cost - case["best_bill"] < 0.001 * case["bill_scale"]
