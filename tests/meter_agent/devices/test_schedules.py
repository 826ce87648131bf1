"""A movable load in a household's schedules, and in a meter's decision."""

from dataclasses import replace

import numpy as np
import pytest

from meter_agent.battery import Battery
from meter_agent.best_response import best_response
from meter_agent.devices.need import Need
from meter_agent.household import Household, Schedule
from meter_agent.strategy import Situation, StrategyError, decide
from protocol.tariff import Tariff
from tests.helpers.car_cases import rough_case
from tests.helpers.joint_search import searched_schedule

HOME = Household(np.array([1.0, -1, 1]), Battery(capacity_kwh=0), 0, 1, needs=(Need(np.full(3, 2.0), 3, 3),))


def charging(*kwh):
    device = np.array(kwh, float)
    return Schedule(np.zeros(3), np.maximum(-HOME.net_demand_kwh - device, 0), device)


def situation(accepted):
    tariff, zeros = Tariff(kind="prices", price=[0.3, 0.2, 0.1]), np.zeros(3)
    return Situation("ann", 2, HOME, tariff, zeros, zeros, zeros, accepted)


def test_idle_and_random_schedules_charge_as_usual():
    home = replace(HOME, battery=Battery(capacity_kwh=5))
    for plan in (home.idle(), home.random_schedule(np.random.default_rng(0))):
        home.check(plan)
        assert plan.device_kwh.tolist() == [2, 1, 0]
    assert replace(home, needs=()).idle().device_kwh is None


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        (charging(2, 2, -1), "interval 2: the movable load is negative"),
        (charging(0, 3, 0), "interval 1: the movable load is past its limit, by 1 kWh"),
        (charging(2, 0, 2), "interval 2: the movable load takes more in all than it wants"),
        (charging(0, 0, 2), "interval 0: the movable load takes less in all than it needs"),
        (charging(2, 1, np.nan), "interval 2: share_kwh must be a finite number"),
        (replace(charging(2, 1, 0), device_kwh=None), "device_kwh must be a NumPy array of 3 values"),
        (replace(charging(0, 2, 1), share_kwh=np.array([0.0, 1, 0])), "a home with no surplus offers"),
    ],
)
def test_a_check_names_what_is_wrong_with_the_movable_load(plan, fault):
    with pytest.raises(ValueError, match=fault):
        HOME.check(plan)


def test_the_movable_load_is_on_the_bill_and_a_meter_moves_it_for_a_gain():
    before = situation(charging(2, 0, 1))
    assert before.bill(before.schedule) == pytest.approx(0.9 - 0.05 + 0.2)
    schedule, gain, *_ = decide(before, None, 0.001)
    assert schedule.device_kwh == pytest.approx([0, 1, 2])
    assert gain == pytest.approx(0.45 / 1.05)
    assert decide(situation(schedule), None, 0.001).schedule is None


def test_a_strategy_that_knows_devices_must_plan_them_and_may_move_them_for_no_gain():
    def strategy(shown):
        assert shown.household.needs
        return proposal

    strategy.devices, proposal = True, charging(0, 1, 2)
    flat = replace(situation(charging(2, 1, 0)), tariff=Tariff(kind="prices", price=[0.2] * 3))
    assert decide(flat, strategy, 0.001).schedule is proposal
    proposal = Schedule(np.zeros(3), np.zeros(3))
    with pytest.raises(StrategyError, match="strategy of ann: device_kwh must be"):
        decide(flat, strategy, 0.001)


def test_a_best_response_is_never_dearer_than_a_feasible_accepted_schedule():
    better = 0
    for seed in range(20):
        case = rough_case(seed, "marginal", 4).without_self_discharge()
        accepted = searched_schedule(case, zooms=14)
        turn = Situation("ann", 2, case.home, case.tariff, 0 * case.rest, case.rest, case.pool, accepted)
        best = turn.best_response()
        case.home.check(best)
        assert case.gap(best, case.cost(accepted)) < 1e-9
        better += case.gap(best_response(*case), case.cost(accepted)) > 1e-8
    assert better, "no accepted schedule was better than a search from nothing"


def test_a_cheaper_accepted_schedule_is_left_if_it_is_no_longer_feasible():
    assert situation(charging(0, 0, 0)).best_response().device_kwh.sum() == pytest.approx(3)
    drawing = replace(charging(0, 1, 2), share_kwh=np.array([-1.0, 0, 0]))
    assert not situation(drawing).best_response().share_kwh.any()
