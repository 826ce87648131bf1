"""Each metric, on cases small enough to work out on paper."""

import math

import numpy as np
import pytest
from pytest import approx

import meternet
from meternet.output import metrics
from tests.helpers.shared import ROOT


def test_what_follows_from_the_load():
    load, no_scheme = np.array([1.0, 5, 0, 2]), np.array([6.0, 6, 6, 6])
    found = metrics.load_metrics(
        load, no_scheme, g=np.full(4, 2.0), actual_g=np.array([1.0, 1, 0, 2]), demand=32
    )
    assert found == approx(
        {
            "mismatch_rms_kwh": math.sqrt((1 + 9 + 4 + 0) / 4),
            "mismatch_ratio": math.sqrt(3.5) / 4,
            "actual_mismatch_rms_kwh": math.sqrt(16 / 4),
            "peak_kwh": 5,
            "peak_to_average": 5 / 2,
            "g_used": (1 + 2 + 0 + 2) / 8,
            "bought_kwh": 8,
            "beyond_g_kwh": 3,
            "self_sufficiency": 1 - 8 / 32,
        }
    )


def test_a_share_of_nothing_is_none():
    zeros = np.zeros(2)
    found = metrics.load_metrics(zeros, zeros, zeros, zeros, 0) | metrics.sharing_metrics(0, 0, 0, 0)
    undefined = {"mismatch_ratio", "peak_to_average", "g_used", "self_sufficiency", "self_consumption"}
    assert {name for name, value in found.items() if value is None} == undefined


def test_own_generation_is_kept_drawn_lost_on_the_line_or_spilled():
    # Of 10 kWh the homes keep 6 and offer 4. The line loses 0.4, neighbours draw 3, and 0.6 is left.
    found = metrics.sharing_metrics(generated=10, offered=4, pool=3.6, drawn=3)
    assert found == approx({"self_consumption": 0.9, "shared_kwh": 3, "spilled_kwh": 0.6})


def test_cycles_count_what_leaves_the_cells():
    # 4 kWh delivered at 80 % took 5 from the cells, and 1 kWh at 100 % took 1. The batteries hold 4.
    use = np.array([[9.0, -4], [-1, 2]])
    assert metrics.battery_cycles(use, np.array([0.8, 1]), np.array([3.0, 1])) == approx(1.5)


def test_gains_are_taken_at_equal_revenue():
    # Revenue falls from 60 to 30, so each pays 10 more: 12, 20 and 28 against 10, 20 and 30.
    found = metrics.bill_metrics(["a", "b", "c"], np.array([2.0, 10, 18]), np.array([10.0, 20, 30]))
    assert found == {
        "revenue": 30,
        "mean_bill": 10,
        "standing_charge": 10,
        "winners": 1,
        "losers": 1,
        "bills": {"a": 2, "b": 10, "c": 18},
        "gains": {"a": -2, "b": 0, "c": 2},
    }


def test_the_utility_buys_shortfalls_and_sells_surplus_and_spill():
    assert metrics.supply(np.array([3.0, -2, 1]), 5, 0.3, 0.1) == approx((4, 4 * 0.3 - 7 * 0.1))


def test_a_gain_over_battery_counts_bill_wear_and_a_share_of_the_margin():
    # The margin rises from 30 - 20 to 27 - 13, so each home's share is 2.
    battery = metrics.Accounts(np.array([10.0, 20]), np.array([1.0, 1]), backup_kwh=8, utility_cost=20)
    own = metrics.Accounts(np.array([5.0, 22]), np.array([3.0, 2]), backup_kwh=6, utility_cost=13)
    assert metrics.account_metrics(["a", "b"], own, battery) == {
        **{"backup_kwh": 6, "backup_over_battery": 0.75, "utility_cost": 13, "margin": 14, "wear": 5},
        **{"mean_gain_over_battery": 2, "least_gain_over_battery": -1, "losers_over_battery": 1},
        "gains_before_share": {"a": 3, "b": -3},
        "gains_over_battery": {"a": 5, "b": -1},
        "wear_by_home": {"a": 3, "b": 2},
    }


def test_a_game_from_files_to_figures(tmp_path):
    # Two half days. One home has 4 kWh spare in the first, the other needs 3 in each, and g is 1 in each.
    # The line delivers 2, and the taker draws it all. So L is 1 and 3, at prices of 0.2 and 0.2 + 2².
    for name, rows in {"giver": ("1,5", "0,0"), "taker": ("3,0", "3,0"), "plant": ("0,1", "0,1")}.items():
        lines = [f"2025-01-01T{hour}:00:00+00:00,{row}" for hour, row in zip(("00", "12"), rows, strict=True)]
        (tmp_path / f"{name}.csv").write_text("\n".join(["timestamp,demand_kwh,generation_kwh", *lines]))
    scenario = {
        **{"days": 1, "intervals": 2, "forecast": "perfect", "line_efficiency": 0.5, "tariff": {"scale": 1}},
        "utility": {"file": tmp_path / "plant.csv"},
        "households": [{"id": name, "file": tmp_path / f"{name}.csv"} for name in ("taker", "giver")],
    }
    found = meternet.compare(scenario, schemes=["sharing"], jobs=1).schemes["sharing"]
    assert found.bills == approx({"taker": 0.2 + 3 * 4.2, "giver": 0})
    assert (found.mismatch_rms_kwh, found.mismatch_ratio) == approx((math.sqrt(2), math.sqrt(2) / 2))
    assert (found.shared_kwh, found.spilled_kwh, found.self_consumption) == approx((2, 0, 3 / 5))
    assert found.standing_charge == approx((6 * 0.2 - 4 * 0.05 - 12.8) / 2)
    # The utility buys 2 kWh. Under `battery` it buys 4, and sells the 2 that reach it of the giver's 4.
    assert (found.peak_kwh, found.backup_kwh, found.utility_cost) == approx((3, 2, 0.6))
    share = ((12.8 - 0.6) - (1.0 - (1.2 - 0.1))) / 2
    assert found.gains_over_battery == approx({"taker": 1.2 - 12.8 + share, "giver": -0.2 + share})
    assert (found.unsettled_days, found.incomplete_bills, found.battery_cycles) == (0, 0, None)
    assert found.mean_rounds in (2, 3)  # one more if the taker is asked before the giver has offered


@pytest.mark.parametrize("name", metrics.Metrics.model_fields)
def test_the_manual_defines_every_metric(name):
    assert f"`{name}`" in (ROOT / "docs" / "studies.md").read_text(encoding="utf-8")
