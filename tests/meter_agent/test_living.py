import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from meter_agent.battery import Battery
from meter_agent.household import Household, Schedule
from meter_agent.living import Planned, live_intervals
from tests.helpers.living import live_interval

IDEAL = Battery(
    capacity_kwh=10,
    min_soc_kwh=0,
    cv_from_kwh=10,
    charge_kw=3,
    discharge_kw=3,
    charge_efficiency=1,
    discharge_efficiency=1,
    self_discharge_per_hour=0,
)


@pytest.mark.parametrize(
    ("policy", "plan", "net", "soc", "expected"),
    [
        ("follow", (2, -1, -0.5), 3, 5, (-1, -0.5, 4)),  # the grid takes the extra 1 kWh
        ("hold", (2, -1, -0.5), 3, 5, (-2, -0.5, 3)),  # the battery does
        ("hold", (2, -1, -0.5), 3, 1.5, (-1.5, -0.5, 0)),  # until it is empty
        ("follow", (2, -1, -0.5), 0.25, 5, (-0.25, 0, 4.75)),  # nothing is sold to the grid
        ("hold", (2, 0, -1), 1, 10, (0, 0, 10)),  # a full battery holds the load by drawing less
        ("follow", (2, -1, 0), -1, 5, (0, 1, 5)),  # a giver cannot discharge
        ("follow", (-2, 0, 0.5), -1, 5, (0.5, 0, 6.5)),  # the grid makes up the surplus to be stored
        ("hold", (-2, 0, 0.5), -1, 5, (0, 0.5, 5.5)),
        ("hold", (-2, 0, 0.5), -6, 5, (0, 3, 8)),  # what the battery cannot take is offered
        ("follow", (1, 2, 0), -3, 5, (0, 1, 7)),  # a surplus replaces what a taker was to buy for its battery
        ("follow", (0, 2, 0), -3, 5, (2, 3, 7)),  # but not what a giver was to buy
        ("hold", (2, 0, -1), 0, 5, (1, 0, 6)),  # with no need a home is a giver, and cannot draw
        ("hold", (-2, 0, 2), 1, 5, (-1, 0, 4)),
        ("hold", None, -2, 5, (0, 2, 5)),
        ("follow", None, 2, 5, (0, 0, 5)),
    ],
)
def test_worked_intervals(policy, plan, net, soc, expected):
    assert live_interval(policy, plan and Planned(*plan), net, IDEAL, soc, 1, 1) == pytest.approx(expected)


def lived(policy, household, schedule, actual):
    plans = np.array([household.net_demand_kwh, schedule.battery_kwh, schedule.share_kwh])
    return Schedule(*live_intervals(policy, plans, actual, household.battery, household.soc_kwh, 1, 0.96)[:2])


@given(st.integers(0, 2**32), st.sampled_from(["follow", "hold"]), st.sampled_from([0, 2, 10]))
def test_a_true_forecast_is_lived_as_planned_and_a_false_one_within_the_limits(seed, policy, capacity):
    rng = np.random.default_rng(seed)
    forecast, actual = rng.normal(0, 2, (2, 24))
    home = Household(forecast, Battery(capacity_kwh=capacity), rng.uniform(0, capacity), 0.96)
    plan = home.random_schedule(rng)
    draws = np.where(forecast > 0, (forecast + plan.battery_kwh) * rng.random(24), 0)
    plan = Schedule(plan.battery_kwh, plan.share_kwh - draws)
    as_planned = lived(policy, home, plan, forecast)
    assert as_planned.battery_kwh == pytest.approx(plan.battery_kwh, abs=1e-9)
    assert as_planned.share_kwh == pytest.approx(plan.share_kwh, abs=1e-9)
    otherwise = lived(policy, home, plan, actual)
    Household(actual, home.battery, home.soc_kwh, 0.96).check(otherwise)
    assert (-otherwise.share_kwh <= draws + 1e-12).all()
