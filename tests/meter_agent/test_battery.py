import math

import pytest
from pydantic import ValidationError

from meter_agent.battery import NO_BATTERY, Battery

BATTERY = Battery(
    capacity_kwh=10,
    min_soc_kwh=1,
    cv_from_kwh=8,
    charge_kw=2,
    discharge_kw=3,
    charge_efficiency=0.9,
    discharge_efficiency=0.8,
    self_discharge_per_hour=0.1,
)


def test_defaults_follow_the_capacity_and_survive_a_round_trip():
    battery = Battery(capacity_kwh=10)
    assert (battery.min_soc_kwh, battery.cv_from_kwh, battery.initial_soc_kwh) == (0.5, 7, 0.5)
    assert (battery.charge_kw, battery.discharge_kw) == (5, 5)
    assert Battery.model_validate_json(battery.model_dump_json()).model_dump() == battery.model_dump()
    assert Battery(capacity_kwh=10, min_soc_kwh=2).initial_soc_kwh == 2


def test_a_given_zero_is_not_replaced_by_a_default():
    zeros = dict.fromkeys(["min_soc_kwh", "cv_from_kwh", "initial_soc_kwh", "charge_kw", "discharge_kw"], 0)
    assert Battery(capacity_kwh=10, **zeros).model_dump().items() >= zeros.items()


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("capacity_kwh", -1),
        ("capacity_kwh", math.inf),
        ("min_soc_kwh", 11),
        ("cv_from_kwh", 11),
        ("initial_soc_kwh", 11),
        ("charge_kw", math.nan),
        ("discharge_kw", -3),
        ("charge_efficiency", 0),
        ("discharge_efficiency", 95),
        ("self_discharge_per_hour", 1),
        ("capacity", 10),
    ],
)
def test_an_impossible_battery_names_the_field(field, value):
    with pytest.raises(ValidationError) as caught:
        Battery(**{"capacity_kwh": 10, field: value})
    (error,) = caught.value.errors()
    assert error["loc"] == (field,) or f"lower {field}" in error["msg"]


@pytest.mark.parametrize(
    ("soc", "limit"),
    [(0, 2), (6, 2), (7, 1 + 2 * (1 - math.exp(-0.5))), (9, 1 - math.exp(-1)), (10, 0)],
)
def test_the_charge_limit_before_across_and_after_the_knee(soc, limit):
    assert BATTERY.charge_limit(soc, 1) == pytest.approx(limit)


@pytest.mark.parametrize("soc", [0, 5.5, 7, 7.9, 9])
def test_two_half_hours_follow_the_same_curve_as_one_hour(soc):
    first = BATTERY.charge_limit(soc, 0.5)
    assert first + BATTERY.charge_limit(soc + first, 0.5) == pytest.approx(BATTERY.charge_limit(soc, 1))


def test_limits_of_unusual_batteries():
    assert Battery(capacity_kwh=10, cv_from_kwh=10).charge_limit(9, 1) == 1
    assert Battery(capacity_kwh=10, charge_kw=0).charge_limit(9, 1) == 0
    assert Battery(capacity_kwh=2, cv_from_kwh=1.5).charge_limit(1.5, 1) == pytest.approx(
        0.5 - 0.5 * math.exp(-2)
    )
    assert NO_BATTERY.charge_limit(0, 1) == NO_BATTERY.discharge_limit(0, 1, 1) == 0


@pytest.mark.parametrize(("soc", "limit"), [(10, 3 * 0.4), (2, 0.4), (1, 0), (0.5, 0)])
def test_the_discharge_limit(soc, limit):
    assert BATTERY.discharge_limit(soc, 1, 0.5) == pytest.approx(limit)


@pytest.mark.parametrize(
    ("from_grid", "from_surplus", "after"),
    [
        (1, 0, 5.45),
        (0.2, 0, 5.09),
        (0, 1, 5.9),
        (1, 1, 6.35),
        (-0.4, 0, 4),
        (0, 0, 4.05),
        (1e-10, 0, 4.05),
        (1e-8, 0, 5),
    ],
)
def test_a_step_of_two_hours(from_grid, from_surplus, after):
    assert BATTERY.step(5, from_grid, from_surplus, 2, 0.5) == pytest.approx(after)


def test_a_rounding_error_cannot_take_the_charge_out_of_range():
    assert BATTERY.step(10, 1e-7, 0, 1, 1) == 10
    assert BATTERY.step(0, -1e-7, 0, 1, 1) == 0
    assert BATTERY.charge_limit(10 + 1e-7, 1) == 0
