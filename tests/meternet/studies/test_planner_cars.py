"""With smart cars, the planner's figure is still a true lower bound, and a tight one."""

import itertools
import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from energy_data.sessions import Session, plugged_hours, usual_charging
from meternet.studies import planner
from meternet.studies.charging import charging_of
from meternet.studies.planner import plan
from tests.meternet.studies.periods import lossless_battery, period
from tests.meternet.studies.test_planner import random_community

START = datetime(2025, 1, 1, tzinfo=UTC)


def stay(arrive, depart, kwh):
    return Session(START + timedelta(hours=arrive), START + timedelta(hours=depart), kwh)


def with_cars(case, *cars):
    """Each car is its charger's kW and its sessions, for the homes in order."""
    smart, demand = {}, case.demand.copy()
    for row, (kw, *sessions) in enumerate(cars):
        smart[row] = charging_of(sessions, kw, START, case.hours, len(case.g))
        demand[row] += smart[row].usual
    return replace(case, demand=demand, smart_cars=smart)


CASES = {
    "it follows g": (period([[0, 0, 0]], [0, 1, 3]), (5, stay(0, 3, 4)), [0, 1, 3]),
    "the charger's limit": (period([[0, 0, 0]], [0, 0, 9]), (2, stay(0, 3, 4)), [1, 1, 2]),
    "not while away": (period([[0, 0, 0]], [9, 0, 9]), (4, stay(1, 2.5, 3)), [0, 1, 2]),
    "each session its own": (
        period([[0] * 4], [5, 0, 0, 0]),
        (5, stay(0, 2, 1), stay(2, 4, 4)),
        [1, 0, 2, 2],
    ),
    "it cannot be filled": (period([[0, 0]], [0, 0]), (2, stay(0, 1.5, 9)), [2, 1]),
    "it leaves after the end": (period([[0, 0]], [0, 0]), (2, stay(0, 3, 4)), [1, 1]),
    "a giver becomes a taker": (period([[0, -2]], [0, 0], line=0.5), (6, stay(0, 2, 6)), [2, 2]),
    "from a neighbour": (period([[0, 0], [0, -4]], [0, 0], line=0.5), (6, stay(0, 2, 4)), [1, 1]),
    "from the battery": (period([[-3, 0, 0]], [0] * 3, [lossless_battery(3)]), (6, stay(1, 3, 5)), [0, 1, 1]),
    "one surplus for both": (
        period([[-2, 0, 4]], [0] * 3, [lossless_battery(2)]),
        (2, stay(0, 2, 2)),
        [1, 1, 2],
    ),
}


@pytest.mark.parametrize(("homes", "car", "load"), CASES.values(), ids=CASES)
def test_optima_worked_out_on_paper(homes, car, load):
    bound = plan(with_cars(homes, car), homes.g)
    assert bound.load == approx(load, abs=5e-3)
    assert bound.mismatch_rms_kwh == approx(math.sqrt(np.mean((load - homes.g) ** 2)), abs=1e-4)


def test_a_plan_says_who_bought_and_what_was_put_off():
    best = plan(with_cars(period([[0, 0], [1, 1]], [0, 0]), (2, stay(0, 3, 4))), np.zeros(2))
    assert best.bought_kwh == approx([2, 2], abs=0.01)
    assert best.put_off_kwh == approx(2, abs=0.01)


@pytest.mark.parametrize("groups", [1, 24])
def test_the_planner_can_do_whatever_homes_with_cars_can(groups, monkeypatch):
    """g is the load of lawful schedules, in which each car fills its steps in a random order."""
    monkeypatch.setattr(planner, "MOST_GROUPS", groups)
    for seed in range(40):
        rng = np.random.default_rng(seed)
        lived = random_community(rng, homes=int(rng.integers(1, 5)))
        net, cars = lived.demand - lived.generation, []
        for row in range(rng.integers(1, len(net) + 1)):
            kw, times = rng.choice([0.5, 2]), np.sort(rng.uniform(0, 23.9, 4)) + np.array([0, 0, 0, 4])
            sessions = [stay(a, d, kw * (d - a) * rng.uniform(0, 1.2)) for a, d in times.reshape(2, 2)]
            cars.append((kw, *sessions))
            for session in sessions:
                order, taken = rng.permutation(14), np.zeros(14)
                taken[order] = usual_charging(
                    kw * plugged_hours(session, START, 2, 14)[order], session.energy_kwh
                )
                net[row] -= taken[:12]
        case = with_cars(replace(lived, demand=np.maximum(net, 0), generation=np.maximum(-net, 0)), *cars)
        assert plan(case, case.g).mismatch_rms_kwh < 1e-6, seed


@pytest.mark.parametrize("seed", range(6))
def test_a_search_over_one_cars_charging_finds_nothing_lower(seed):
    rng = np.random.default_rng(seed)
    net, g = rng.integers(-2, 3, 4), rng.uniform(0, 1, 4)
    tries = np.array([v for v in itertools.product(np.arange(13) / 4, repeat=4) if sum(v) == 8])
    best = np.sqrt(((np.maximum(net + tries, 0) - g) ** 2).mean(axis=1)).min()
    bound = plan(with_cars(period([net], g, line=1e-9), (3, stay(0, 4, 8))), g).mismatch_rms_kwh
    assert best - 0.1 <= bound <= best + 1e-6
