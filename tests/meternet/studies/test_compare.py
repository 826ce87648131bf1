import csv
import json
import shutil
import statistics

import numpy as np
import pytest
from pytest import approx

import meternet
from meternet.output.study_records import Prices
from meternet.studies.schemes import Scheme, game_scenario
from meternet.verification import verify_game
from tests.helpers.games import synthetic_game
from tests.helpers.shared import needs_shared, tool


def check_bound(comparison):
    *others, planner = comparison.schemes.values()
    for other in others:
        assert planner.mismatch_rms_kwh <= other.mismatch_rms_kwh + 1e-6
        assert planner.actual_mismatch_rms_kwh <= other.actual_mismatch_rms_kwh + 1e-6
    for cost in comparison.forecast_error.values():
        assert planner.actual_mismatch_rms_kwh <= cost.perfect_rms_kwh + 1e-6


def test_the_folder_holds_every_scheme(compared):
    folder, comparison = compared
    stored = json.loads((folder / "comparison.json").read_text())
    assert stored["version"] == 1
    assert " ".join(stored["schemes"]) == "none battery sharing paper marginal trading reward planner"
    rows = list(csv.DictReader((folder / "schemes.csv").read_text().splitlines()))
    for row, (name, found) in zip(rows, stored["schemes"].items(), strict=True):
        assert row["scheme"] == name
        assert float(row["mismatch_rms_kwh"]) == approx(found["mismatch_rms_kwh"])
        assert found["mean_bill"] + found["standing_charge"] == approx(stored["schemes"]["none"]["mean_bill"])
    assert len((folder / "bills.csv").read_text().splitlines()) == 1 + 7 * 3
    check_bound(comparison)


def test_schemes_get_the_days_and_the_g_of_a_run(small, compared):
    folder, comparison = compared
    run, paper = meternet.run(small), comparison.schemes["paper"]
    assert json.loads((folder / "loads.json").read_text())["g_kwh"] == run.utility_generation_kwh.tolist()
    assert comparison.schemes["none"].mismatch_rms_kwh == approx(run.summary["no_scheme_rms_kwh"])
    for name in ("mismatch_rms_kwh", "mean_bill", "shared_kwh", "spilled_kwh", "mean_rounds", "bills"):
        assert getattr(paper, name) == approx(run.summary[name])
    assert paper.messages == run.summary["network"]["messages"]

    perfect = meternet.run(meternet.load_scenario(small).changed(forecast="perfect"))
    history = np.sqrt(np.mean((run.load_kwh.sum(axis=0) - run.actual_utility_generation_kwh) ** 2))
    cost = comparison.forecast_error["paper"]
    assert cost.cost_kwh == approx(history - perfect.summary["mismatch_rms_kwh"])
    assert cost.homes_only_rms_kwh == paper.mismatch_rms_kwh


@pytest.mark.parametrize(
    "keys",
    [
        {"forecast": "perfect", "households": [{"count": 2, "battery": {"capacity_kwh": 1}}]},
        {
            "policy": "follow",
            "households": [{"battery": {"capacity_kwh": 4, "self_discharge_per_hour": 0.3}}],
        },
        {"utility": {"mean_kw_per_home": 0}, "households": [{"battery": False}, {"generator": "none"}]},
        {"utility": {"mean_kw_per_home": 9}, "households": [{"count": 2, "generator": "wind"}]},
    ],
)
def test_no_scheme_beats_the_planner(keys):
    check_bound(meternet.compare({"days": 2, "intervals": 8, "warmup_days": 1, **keys}, jobs=1))


def test_a_scale_stays_with_its_own_tariff():
    scenario = meternet.Scenario().changed(tariff={"scale": 3})
    prices = Prices(retail_price=1, feed_in_price=0)
    assert [
        game_scenario(scenario, Scheme(name), prices).tariff.scale
        for name in ("paper", "sharing", "marginal")
    ] == [
        3,
        3,
        "auto",
    ]


def test_a_home_that_is_never_heard_from_buys_its_need_and_is_counted():
    homes = [{"id": "heard"}, {"id": "cut-off", "link": {"drop": 1}}]
    found = meternet.compare(
        {"days": 2, "intervals": 4, "households": homes}, schemes=["paper", "planner"], jobs=1
    )
    assert found.schemes["paper"].incomplete_bills == 2
    check_bound(found)


@pytest.mark.slow
def test_the_command_on_two_cores_agrees_with_one_process(commands, small, compared):
    done = commands.run("compare", small, "--scheme", "marginal", "--scheme", "trading", "--jobs", 2)
    stored = json.loads((commands.folder / "runs/compare-1/comparison.json").read_text())["schemes"]
    assert list(stored) == ["none", "marginal", "trading"]
    assert all(found["bills"] == compared[1].schemes[name].bills for name, found in stored.items())
    assert "4 of 4 runs done" in done.stderr


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"schemes": ["marginl"]}, "did you mean 'marginal'"),
        ({"schemes": ["prices"]}, "gives no prices; add by_hour or file"),
        ({"feed_in_price": 5}, "above the retail price"),
        ({"backup_price": 0.01}, "above the backup price"),
        ({"backup_price": float("nan")}, "--backup-price: "),
        ({"strategy": {"nobody": print}}, "strategy: there is no household 'nobody'"),
        ({"forecaster": "perfect"}, "forecaster: give a function"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(small, tmp_path, keys, message):
    with pytest.raises(meternet.InputError, match=message):
        meternet.compare(small, out=tmp_path / "new", **keys)
    assert not any(tmp_path.iterdir())


def test_results_are_never_overwritten(small, compared, tmp_path):
    folder = shutil.copytree(compared[0], tmp_path / "copy")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    for study in (meternet.compare, meternet.sweep, meternet.run):
        with pytest.raises(meternet.InputError, match="already"):
            study(small, out=folder)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_marginal_follows_g_more_closely_than_paper_on_synthetic_days():
    ratios = {"paper": [], "marginal": []}
    for kind, found in ratios.items():
        for seed in range(5):
            game = synthetic_game(4, seed, tariff=kind)
            result = meternet.play(game, seed=seed)
            assert verify_game(game, result.model_dump(), sample=0).sound
            found.append(result.mismatch_rms_kwh / result.no_scheme_rms_kwh)
    assert statistics.median(ratios["marginal"]) < statistics.median(ratios["paper"]) / 2 < 0.5


@needs_shared
@pytest.mark.slow
def test_marginal_brings_the_median_mismatch_to_fifteen_per_cent():
    results = [
        meternet.play(tool("make_game").make(8, seed, tariff="marginal"), seed=seed) for seed in range(30)
    ]
    assert statistics.median(each.mismatch_rms_kwh / each.no_scheme_rms_kwh for each in results) <= 0.15
