"""One set of prices under every scheme, and what each scheme gains over ordinary batteries."""

import json

import numpy as np
import pytest
from pytest import approx

import meternet
from meternet.output.study_records import GivenPrices
from meternet.report.over_battery import gain_table
from meternet.studies.study_prices import prices_for

NIGHT = [0.08] * 6 + [0.3] * 18
WORN = {
    **{"days": 2, "intervals": 12, "warmup_days": 2},
    "households": [{"count": 2, "battery": {"capacity_kwh": 5, "wear_per_kwh": 0.04}}, {"battery": False}],
}


@pytest.mark.parametrize(
    ("tariff", "given", "expected"),
    [
        ({}, {}, (0.2, 0.05, 0.3)),
        ({"base_price": 40}, {}, (40, 10, 60)),
        ({"kind": "reward", "base_price": 0.4}, {}, (0.4, 0.05, 0.3)),
        ({"kind": "prices", "by_hour": NIGHT, "base_price": 0.4}, {}, (0.4, 0.05, 0.6)),
        ({"feed_in_price": 0, "backup_price": 1}, {"retail_price": 0.4}, (0.4, 0, 1)),
        ({"feed_in_price": 0.5}, {}, (0.2, 0.5, 0.5)),
        ({"kind": "reward", "backup_price": 1}, {"feed_in_price": 0.1, "backup_price": 2}, (0.2, 0.1, 2)),
    ],
)
def test_a_price_is_the_given_one_or_the_scenarios_or_follows_the_retail_price(tariff, given, expected):
    prices = prices_for(meternet.Scenario().changed(tariff=tariff).tariff, GivenPrices(**given))
    assert tuple(prices.model_dump().values()) == expected


@pytest.mark.parametrize(
    ("tariff", "given"),
    [
        ({"base_price": 0.4}, {}),
        ({"kind": "reward", "base_price": 0.25, "feed_in_price": 0.08}, {}),
        ({"kind": "reward"}, {"retail_price": 0.5, "feed_in_price": 0.4, "backup_price": 0.9}),
    ],
)
def test_the_usual_bills_are_those_of_the_battery_scheme_home_by_home(tariff, given):
    found = meternet.compare(
        WORN | {"tariff": tariff}, schemes=["battery", "reward"], jobs=1, **given
    ).schemes
    assert found["reward"].usual_bills == approx(found["battery"].bills, abs=1e-9)
    assert found["reward"].bills != approx(found["battery"].bills)


def test_the_retail_price_leaves_the_papers_game_alone(small, compared):
    dear = meternet.compare(small, schemes="paper", retail_price=3, jobs=1)
    assert dear.schemes["paper"].bills == compared[1].schemes["paper"].bills


def test_every_scheme_has_the_utilitys_cost_and_gains_that_add_up(compared):
    folder, comparison = compared
    loads, battery = json.loads((folder / "loads.json").read_text()), comparison.schemes["battery"]
    for name, each in comparison.schemes.items():
        load = np.array(loads["load_kwh"][name])
        short, spare = (np.maximum(sign * (load - loads["actual_g_kwh"]), 0).sum() for sign in (1, -1))
        cost = 0.3 * short - 0.05 * (spare + each.spilled_kwh)
        assert (each.peak_kwh, each.backup_kwh, each.utility_cost) == approx(
            (load.max(), short, cost), abs=1e-4
        )
        assert list(each.gains_over_battery) == list(battery.bills)
        assert sum(each.gains_over_battery.values()) == approx(battery.utility_cost - cost, abs=1e-4)
    assert set(battery.gains_over_battery.values()) == {0}


def test_gains_are_over_the_scenarios_batteries_even_if_no_chosen_scheme_has_them():
    scenario = WORN | {"tariff": {"kind": "prices", "by_hour": NIGHT}}
    battery = meternet.compare(scenario, schemes="battery", jobs=1).schemes["battery"]
    found = meternet.compare(scenario, schemes=["sharing", "prices"], jobs=1).schemes
    run = meternet.run(scenario)
    wear = 0.04 * np.maximum(-run.battery_kwh, 0).sum(axis=1) / (0.96 * 0.958)
    assert found["prices"].bills == approx(run.summary["bills"])
    assert [*found["prices"].wear_by_home.values()] == approx(wear)
    assert found["sharing"].wear == 0 < battery.wear
    for each in found.values():
        share = (each.revenue - each.utility_cost - battery.revenue + battery.utility_cost) / 3
        for home, bill in each.bills.items():
            fall = battery.bills[home] + battery.wear_by_home[home] - bill - each.wear_by_home[home]
            assert (each.gains_before_share[home], each.gains_over_battery[home]) == approx(
                (fall, fall + share)
            )


def test_the_command_runs_prices_where_they_are_given_and_shows_who_loses(printed, tmp_path):
    path = tmp_path / "night.toml"
    path.write_text(f"days = 1\nintervals = 4\n[tariff]\nby_hour = {NIGHT}\n[[households]]\ncount = 2\n")
    said = printed("compare", path, "--out", tmp_path / "out", "--backup-price", 0.7, "--jobs", 1)
    found = meternet.Comparison.model_validate_json((tmp_path / "out/comparison.json").read_text())
    assert {"reward", "prices"} <= found.schemes.keys()
    assert "backup energy at 0.7" in said
    table = gain_table(found, "gains_over_battery")
    assert table[-1][table[0].index("none")] == f"{found.schemes['none'].losers_over_battery} of 2"
    assert all(" ".join(row) in " ".join(said.split()) for row in table)


def test_many_homes_are_shown_by_their_extremes():
    found = meternet.compare({"days": 1, "intervals": 4, "households": [{"count": 31}]}, schemes="none")
    rows = dict(gain_table(found, "gains_over_battery"))
    assert list(rows) == ["home", "worst home", "median home", "best home", "homes that lose"]
    assert float(rows["worst home"]) == approx(found.schemes["none"].least_gain_over_battery, rel=0.01)


def test_a_varied_kind_brings_no_prices_of_its_own():
    scenario = WORN | {"days": 1, "tariff": {"base_price": 0.4}}
    (row,) = meternet.sweep(scenario, vary={"tariff.kind": ["reward"]})
    assert (
        row["utility_cost"]
        == meternet.compare(scenario, schemes="reward", jobs=1).schemes["reward"].utility_cost
    )


def test_a_price_cannot_be_both_varied_and_given():
    with pytest.raises(meternet.InputError, match="is varied, but --backup-price takes its place"):
        meternet.sweep(WORN, vary={"tariff.backup_price": [1, 2]}, backup_price=3)


def test_a_sweep_is_not_resumed_on_other_prices_in_its_file(tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text("time,Price (EUR/kWh)\n" + "".join(f"2025-05-05T{h:02}:00:00Z,0.1\n" for h in range(24)))
    scenario = WORN | {"days": 1, "tariff": {"file": path}}
    same = {"vary": {"scheme": ["prices"]}, "out": tmp_path / "sweep", "resume": True}
    assert meternet.sweep(scenario, **same)[0]["error"] is None
    path.write_text(path.read_text().replace("0.1", "0.2", 1))
    with pytest.raises(meternet.InputError, match="other data"):
        meternet.sweep(scenario, **same)
