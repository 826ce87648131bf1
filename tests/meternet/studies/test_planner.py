"""The planner's figure is a true lower bound, and a tight one."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from meter_agent.battery import NO_BATTERY, Battery
from meter_agent.household import Household
from meternet.studies import least_squares, planner
from meternet.studies.planner import plan
from protocol import pool
from tests.meternet.studies.periods import lossless_battery, period

CASES = {
    "nothing to decide": (period([[3, 1]], [1, 1]), [3, 1]),
    "the line loses half": (period([[-4, -4], [5, 1]], [0, 1], line=0.5), [3, 1]),
    "a full battery": (period([[0, 4]], [4, 0], [lossless_battery(1)]), [1, 3]),
    "the charge rate": (period([[0, 4]], [4, 0], [lossless_battery(9, charge_kw=2)]), [2, 2]),
    "the minimum charge": (period([[4]], [0], [lossless_battery(9, min_soc_kwh=1, initial_soc_kwh=3)]), [2]),
    "below the minimum": (period([[0]], [8], [lossless_battery(5, min_soc_kwh=2, initial_soc_kwh=0)]), [5]),
    "surplus skips the inverter": (period([[-2, 4]], [0, 0], [lossless_battery(2)], inverters=[0.5]), [0, 3]),
    "constant voltage": (period([[0]], [9], [lossless_battery(4, cv_from_kwh=0)]), [4 * (1 - 1 / math.e)]),
    "a giver cannot discharge": (
        period([[0], [2]], [0], [lossless_battery(5, initial_soc_kwh=5), lossless_battery(0)]),
        [2],
    ),
}


@pytest.mark.parametrize(("case", "load"), CASES.values(), ids=CASES)
def test_optima_worked_out_on_paper(case, load):
    bound = plan(case, case.g)
    assert bound.load == approx(load, abs=2e-3)
    assert bound.mismatch_rms_kwh == approx(math.sqrt(np.mean((load - case.g) ** 2)), abs=1e-4)


def random_community(rng, homes=4, steps=12):
    """Awkward batteries, and a g that is exactly the load of some lawful schedule of theirs."""
    nets, batteries, inverters, plans = rng.normal(0, 2, (homes, steps)), [], [], []
    for net in nets:
        capacity = rng.choice([0, 1, 6])
        levels = capacity * rng.choice([0, 0.3, 0.8, 1], 3)
        battery = Battery(
            capacity_kwh=capacity,
            **dict(zip(("min_soc_kwh", "cv_from_kwh", "initial_soc_kwh"), levels, strict=True)),
            charge_kw=rng.choice([0, 0.3, 5]),
            discharge_kw=rng.choice([0, 0.3, 5]),
            charge_efficiency=rng.uniform(0.5, 1),
            discharge_efficiency=rng.uniform(0.5, 1),
            self_discharge_per_hour=rng.choice([0, 0.2]),
        )
        home = Household(net, battery, battery.initial_soc_kwh, rng.uniform(0.5, 1))
        schedule = home.random_schedule(OnlyZeroOrOne(rng))
        home.check(schedule)
        draws = np.where(net > 0, net + schedule.battery_kwh, 0) * rng.integers(2, size=steps)
        plans.append((schedule.battery_kwh, schedule.share_kwh - draws))
        batteries.append(battery)
        inverters.append(home.inverter_efficiency)
    use, share = np.array(plans).transpose(1, 0, 2)
    share = pool.cut_pro_rata(share, *pool.pool_totals(share, 0.9))
    g = pool.load_of(nets, use, share).sum(axis=0)
    return period(nets, g, batteries, line=0.9, inverters=inverters, hours=24 / steps)


class OnlyZeroOrOne:
    """A random generator that makes a schedule always pick a limit, where a wrong constraint would show."""

    def __init__(self, rng):
        self.random = lambda count: rng.integers(2, size=count).astype(float)


@settings(max_examples=120)
@given(seed=st.integers(0, 10**6), homes=st.integers(1, 4), groups=st.sampled_from([1, 24]))
def test_the_planner_can_do_whatever_homes_can(seed, homes, groups):
    case = random_community(np.random.default_rng(seed), homes)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planner, "MOST_GROUPS", groups)
        assert plan(case, case.g).mismatch_rms_kwh < 1e-6


def test_merging_batteries_or_stopping_early_only_lowers_the_bound(monkeypatch):
    case = random_community(np.random.default_rng(3), homes=8)
    g = case.g[::-1] * 2
    load, exact, *_ = plan(case, g)
    assert exact == approx(math.sqrt(np.mean((load - g) ** 2)), rel=1e-4)
    monkeypatch.setattr(planner, "MOST_GROUPS", 2)
    merged = plan(case, g).mismatch_rms_kwh
    monkeypatch.setattr(least_squares, "_MAX_ITERATIONS", 3)
    assert plan(case, g).mismatch_rms_kwh < merged < exact


def test_merging_loses_nothing_where_homes_are_alike(monkeypatch):
    case = period([[-2, 1, 4, 3]] * 3, [9, 9, 0, 1], [Battery(capacity_kwh=3)] * 3, inverters=[0.9] * 3)
    exact = plan(case, case.g).mismatch_rms_kwh
    monkeypatch.setattr(planner, "MOST_GROUPS", 1)
    assert plan(case, case.g).mismatch_rms_kwh == approx(exact, rel=1e-4)
    assert exact > 1


def test_a_plan_says_what_is_spilled_and_what_each_home_buys():
    # One plan is best. Of 10 kWh spare, 2 fill the battery and 2 reach the neighbour as 1, so 3 spill.
    case = period([[1, 3], [-10, 2]], [0, 0], [NO_BATTERY, lossless_battery(2)], line=0.5)
    best = plan(case, case.g)
    assert best.spilled_kwh == approx(3, abs=0.02)
    assert best.bought_kwh == approx([3, 0], abs=0.02)
    assert best.released == approx(np.array([[0, 0], [0, 2]]), abs=0.02)
