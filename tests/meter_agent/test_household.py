import math

import numpy as np
import pytest

from meter_agent.battery import Battery
from meter_agent.household import Household, Schedule
from tests.meter_agent.random_homes import random_home

# Two intervals of 12 hours: the battery can take 3 kWh in each, and give 2.4.
BATTERY = Battery(
    capacity_kwh=10,
    min_soc_kwh=0,
    cv_from_kwh=10,
    charge_kw=0.25,
    discharge_kw=0.25,
    charge_efficiency=0.5,
    discharge_efficiency=1,
    self_discharge_per_hour=0,
)
HOME = Household(np.array([-2.0, 2.0]), BATTERY, soc_kwh=1, inverter_efficiency=0.8)


def schedule(battery, share):
    return Schedule(np.array(battery, dtype=float), np.array(share, dtype=float))


def test_idle_offers_all_surplus_and_draws_nothing():
    assert HOME.idle().battery_kwh.tolist() == [0, 0]
    assert HOME.idle().share_kwh.tolist() == [2, 0]


def test_the_charge_path_starts_from_the_days_own_charge():
    plan = schedule([1, -0.8], [0.5, -1])
    HOME.check(plan)
    assert HOME.charge_path(plan) == pytest.approx([1, 1 + 0.4 + 0.75, 1.15])


@pytest.mark.parametrize(
    ("battery", "share", "message"),
    [
        ([0], [0, 0], "battery_kwh must be a NumPy array of 2 values"),
        ([0, 0], [2, math.nan], "interval 1: share_kwh must be a finite"),
        ([-0.1, 0], [2, 0], "interval 0: a home with a surplus discharges"),
        ([0, 0], [-0.1, 0], "interval 0: a home with a surplus draws"),
        ([0, 0], [2.1, 0], "interval 0: the home offers more than its surplus, by 0.1 kWh"),
        ([1.1, 0], [0, 0], "interval 0: the battery charges past its limit"),
        ([0, 3.1], [2, 0], "interval 1: the battery charges past its limit"),
        ([0, -0.9], [2, 0], "interval 1: the battery discharges past its limit"),
        ([1, -2.1], [0, 0], "interval 1: the battery discharges past its limit"),
        ([0, 0], [2, 0.1], "interval 1: a home with no surplus offers"),
        ([0, -0.5], [2, -1.6], "interval 1: the home draws more from the pool than it needs"),
    ],
)
def test_check_names_the_interval_and_the_rule(battery, share, message):
    with pytest.raises(ValueError, match=message):
        HOME.check(schedule(battery, share))


def test_a_battery_may_not_export():
    with pytest.raises(ValueError, match="interval 1: the battery discharges more than the home needs"):
        Household(HOME.net_demand_kwh, BATTERY, 9, 0.8).check(schedule([0, -2.1], [2, 0]))


@pytest.mark.parametrize(
    ("net", "soc", "inverter", "field"),
    [
        ([], 1, 1, "net_demand"),
        ([1], 11, 1, "soc_kwh"),
        ([1], math.nan, 1, "soc_kwh"),
        ([1], 1, 0, "inverter"),
        ([1], 1, 1.01, "inverter"),
    ],
)
def test_an_impossible_household_names_the_field(net, soc, inverter, field):
    with pytest.raises(ValueError, match=field):
        Household(np.array(net), BATTERY, soc, inverter)


def test_random_and_idle_schedules_are_feasible_and_draw_nothing():
    rng = np.random.default_rng(0)
    for _ in range(300):
        home = random_home(rng, int(rng.integers(1, 50)))
        for plan in (home.random_schedule(rng), home.idle()):
            home.check(plan)
            assert plan.share_kwh.min() >= 0


def test_a_random_schedule_follows_its_seed():
    first, again, other = (HOME.random_schedule(np.random.default_rng(seed)) for seed in (1, 1, 2))
    assert first.battery_kwh.tolist() == again.battery_kwh.tolist() != other.battery_kwh.tolist()


def test_a_small_need_limits_the_draw_too():
    with pytest.raises(ValueError, match=r"draws more from the pool than it needs, by 0\.25 kWh"):
        Household(np.array([0.25, 0.25]), BATTERY, 1, 0.8).check(schedule([0, 0], [0, -0.5]))


def test_a_home_whose_generation_just_meets_its_demand_is_a_giver():
    with pytest.raises(ValueError, match="a home with a surplus draws from the pool"):
        Household(np.zeros(2), BATTERY, 1, 0.8).check(schedule([1, 0], [-1, 0]))


def test_random_schedules_range_from_meeting_the_need_to_charging_at_the_limit():
    home, rng = Household(np.array([0.5, 0.5]), BATTERY, 5, 0.8), np.random.default_rng(0)
    uses = [home.random_schedule(rng).battery_kwh[0] for _ in range(200)]
    assert (min(uses), max(uses)) == pytest.approx((-0.5, 3), abs=0.1)
