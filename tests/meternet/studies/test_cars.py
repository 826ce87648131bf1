"""Every scheme has the same cars, and only the games and the planner move their charging."""

import numpy as np
import pytest
from pytest import approx

import meternet
from meternet.errors import InputError
from meternet.scenarios.community import Community
from meternet.studies.period import period_of

SESSIONS = """arrive,depart,energy_kwh
2025-05-04T20:00Z,2025-05-05T07:00Z,50
2025-05-05T17:30Z,2025-05-06T07:00Z,10
2025-05-06T20:00Z,2025-05-07T12:00Z,8
"""
HOUSE_KWH = 0.5


@pytest.fixture
def street(tmp_path):
    (tmp_path / "car.csv").write_text(SESSIONS)

    def street(**car):
        car |= {"file": tmp_path / "car.csv", "charger_kw": 4}
        home = {"demand_kwh": [HOUSE_KWH] * 24, "car": car, "battery": {"capacity_kwh": 2}}
        utility = {"generation_kwh": ([3] * 3 + [0] * 9) * 2}
        return {"days": 2, "intervals": 12, "forecast": "perfect", "utility": utility, "households": [home]}

    return street


def test_usual_charging_is_what_a_run_does_with_a_car_that_is_not_smart(street):
    period = period_of(Community(meternet.Scenario(**street(smart=False))))
    assert period.demand[0] - HOUSE_KWH == approx(np.bincount([8, 9, 22], [2, 8, 8], 24))
    assert meternet.run(street(smart=False)).demand_kwh == approx(period.demand)
    assert not period.smart_cars


def test_each_scheme_charges_the_car_and_none_beats_the_planner(street):
    schemes = meternet.compare(street(), schemes=["sharing", "marginal", "planner"], jobs=1).schemes
    none, sharing, marginal, planner = (schemes[name] for name in ("none", "sharing", "marginal", "planner"))
    assert none.bought_kwh == approx(12 + 18)
    assert 12 + 10 - 1e-6 <= sharing.bought_kwh < none.bought_kwh  # the last session can wait
    assert sharing.self_sufficiency == approx(0, abs=1e-6)
    assert planner.mismatch_rms_kwh <= marginal.mismatch_rms_kwh < none.mismatch_rms_kwh


def test_a_run_is_resumed_only_with_the_same_sessions(street, tmp_path):
    meternet.run(street() | {"days": 1}, out=tmp_path / "run")
    (tmp_path / "car.csv").write_text(SESSIONS.replace(",8", ",9"))
    with pytest.raises(InputError, match="another data file"):
        meternet.run(street(), out=tmp_path / "run", resume=True)
    moved = street()
    moved["households"][0]["car"]["file"] = tmp_path / "moved.csv"
    (tmp_path / "moved.csv").write_text(SESSIONS)
    assert meternet.run(moved, out=tmp_path / "run", resume=True).summary["days"] == 2
