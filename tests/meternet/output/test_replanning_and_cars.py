"""What a run's files, arrays and summary say of later games and cars, worked out again from other records."""

import csv
import json
from datetime import datetime

import numpy as np
import pytest
import tomli_w
from pytest import approx

import meternet
from meternet.cli.report import report
from protocol.arrays import rms
from tests.helpers import replanned


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def column(path, name):
    return np.array([float(row[name]) for row in rows(path)])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replanned")
    meternet.run(replanned.scenario(folder), out=folder / "run", save_games=True)
    return folder / "run"


@pytest.fixture(scope="module")
def run(folder):
    return meternet.load_run(folder)


def saved(folder, kind):
    """Each game's file of this kind, by the time at which it was played."""
    files = {path.name.split(".")[0]: path for path in folder.glob(f"games/*.{kind}.json")}
    return {
        datetime.fromisoformat(f"{name if 'T' in name else name + 'T0000'}+00:00"): json.loads(
            path.read_text()
        )
        for name, path in sorted(files.items())
    }


def total_load(result):
    return np.sum([home["load_kwh"] for home in result["households"]], axis=0)


def test_plans_csv_holds_every_game_over_its_horizon(folder):
    games, results = saved(folder, "game"), saved(folder, "result")
    table = rows(folder / "plans.csv")
    assert [len(result["price"]) for result in results.values()] == [12, 6, 6, 6] * 2
    assert [row["played_at"] for row in table] == [
        at.isoformat() for at in results for _ in results[at]["price"]
    ]
    assert [table[n]["timestamp"][8:13] for n in (0, 11, 12, -1)] == ["05T00", "05T22", "05T06", "07T04"]
    expected = {
        "utility_generation_kwh": [game["utility_generation_kwh"] for game in games.values()],
        "planned_load_kwh": [total_load(result) for result in results.values()],
        "price": [result["price"] for result in results.values()],
    }
    for name, values in expected.items():
        assert column(folder / "plans.csv", name) == approx(np.concatenate(values), abs=1e-8)


def test_the_first_plan_is_that_of_midnight(folder, run):
    games, results = saved(folder, "game"), saved(folder, "result")
    midnights = [at for at in games if at.hour == 0]
    expected = {
        "first_planned_load_kwh": np.ravel([total_load(results[at]) for at in midnights]),
        "first_utility_generation_kwh": np.ravel([games[at]["utility_generation_kwh"] for at in midnights]),
    }
    assert [*rows(folder / "community.csv")[0]][-2:] == [*expected]
    for name, values in expected.items():
        assert column(folder / "community.csv", name) == approx(values, abs=1e-8)
        assert getattr(run, name) == approx(values)
        assert getattr(run, name.removeprefix("first_")) != approx(values)


def test_the_plans_and_the_day_are_measured_against_the_actual_g(folder, run):
    later, community = run.summary["replanning"], folder / "community.csv"
    actual = column(community, "actual_utility_generation_kwh")
    loads = {"first_plan": "first_planned_", "last_plan": "planned_", "lived": "", "no_scheme": "no_scheme_"}
    expected = {name: rms(column(community, f"{prefix}load_kwh") - actual) for name, prefix in loads.items()}
    assert later["actual_mismatch_rms_kwh"] == approx(expected)
    assert later["actual_mismatch_ratio"] == approx(expected["lived"] / expected["no_scheme"])
    rounds = {at: result["rounds"] for at, result in saved(folder, "result").items() if at.hour}
    assert {at: outcome.rounds for at, outcome in run.later_outcomes.items()} == rounds
    assert (later["later_games"], later["equilibria"], later["not_played"]) == (6, 6, 0)
    assert later["mean_rounds"] == approx(np.mean([*rounds.values()]))


def test_cars_are_summed_up(folder, run):
    community = folder / "community.csv"
    assert run.summary["cars"] == approx(
        {"homes": 1, "synthetic": 0, "sessions": 2, "wanted_kwh": 12, "delivered_kwh": 10}
        | {"unfilled_sessions": 1, "shortfall_kwh": 2, "charged_kwh": 18, "deferred_kwh": 0}
        | {key: column(community, f"{key[:-8]}load_kwh").max() for key in ("peak_kwh", "no_scheme_peak_kwh")}
    )
    stays = [
        (each.household, each.arrive.hour, each.depart.hour, each.delivered_kwh) for each in run.car_sessions
    ]
    assert stays == [("a", 17, 7, approx(6)), ("a", 12, 14, approx(4))]
    assert [*run.table()] == [*rows(folder / "intervals.csv")[0]]
    assert run.table()["car_kwh"] == approx(column(folder / "intervals.csv", "car_kwh"), abs=1e-8)


@pytest.mark.parametrize(("game", "added"), [({}, set()), ({"horizon_hours": 36}, {"plans.csv"})])
def test_nothing_is_added_unless_it_is_used(game, added, tmp_path):
    run = meternet.run({"days": 1, "intervals": 4, "game": game, "households": [{}]}, out=tmp_path)
    assert {path.name for path in tmp_path.glob("*.csv")} == {
        "intervals.csv",
        "bills.csv",
        "community.csv",
    } | added
    assert [*rows(tmp_path / "community.csv")[0]][-1] == "price"
    assert not run.summary.keys() & {"replanning", "cars"}
    assert run.car_kwh is run.car_sessions is run.first_planned_load_kwh is run.later_outcomes is None
    assert "timeOfDayAxis" not in (tmp_path / "report.html").read_text("utf-8")


def test_a_live_utility_tells_a_fault_from_a_whole_day_meter(tmp_path):
    report(replanned.live_ledger(tmp_path))
    run = meternet.load_run(tmp_path)
    later = run.summary["replanning"]
    assert (later["days"], later["later_games"], later["not_played"]) == (1, 3, None)
    assert (later["missed_by"], later["games_missed"], later["whole_day_meters"]) == ({"b": 2}, 2, ["c"])
    assert (run.summary["cars"]["homes"], run.summary["cars"]["synthetic"]) == (1, None)
    assert run.first_planned_load_kwh[:12] == approx(run.planned_load_kwh[:12])
    assert np.isnan(run.car_kwh[0, :12]).all()
    assert not run.car_kwh[1:].any()
    assert len(rows(tmp_path / "plans.csv")) == 12 + 12 + 3 * 6


def test_later_games_that_nobody_plays_are_counted(tmp_path):
    run = meternet.run(
        replanned.scenario(tmp_path), days=1, strategy=lambda situation: situation.best_response()
    )
    later = run.summary["replanning"]
    assert (later["later_games"], later["not_played"], later["mean_rounds"]) == (0, 3, None)
    assert later["whole_day_meters"] == [*"abc"]


def test_the_terminal_hides_no_unsettled_later_game(printed, tmp_path):
    keys = replanned.scenario(tmp_path)
    keys["households"][1]["car"] = True
    keys["game"] = keys["game"] | {"max_rounds": 1}
    path = tmp_path / "scenario.toml"
    path.write_text(tomli_w.dumps(keys))
    text = printed("run", path, "--broker", "memory", "--out", tmp_path / "run")
    run = meternet.load_run(tmp_path / "run")
    unsettled = [at for at, outcome in run.later_outcomes.items() if outcome.status == "unsettled"]
    assert run.summary["replanning"]["unsettled"] == [at.isoformat() for at in unsettled]
    assert f"{6 - len(unsettled)} of 6 in equilibrium" in text
    assert f"with no equilibrium, the first on {unsettled[0]:%Y-%m-%d at %H:%M}." in text
    lived = rms(run.load_kwh.sum(axis=0) - run.actual_utility_generation_kwh)
    assert f"Against actual generation it is {lived:.2f};" in text
    assert "2 homes have a car, 1 of them with synthetic sessions" in text
    assert "a plan leaves out the cars" in text
    assert "could not fill the car in time" in text


@pytest.mark.parametrize(("days", "deferred"), [(1, 20), (2, 0)])
def test_charging_that_is_put_off_until_after_the_run_is_pointed_out(tmp_path, days, deferred):
    (tmp_path / "car.csv").write_text("arrive,depart,energy_kwh\n2025-05-05T20:00Z,2025-05-06T10:00Z,28\n")
    home = {"battery": False, "car": {"file": tmp_path / "car.csv", "charger_kw": 5}}
    keys = {"days": days, "intervals": 6, "tariff": {"kind": "reward"}, "households": [home]}
    run = meternet.run(keys, out=tmp_path / "run")
    assert run.summary["cars"]["deferred_kwh"] == approx(deferred, abs=1e-6)
    assert ("put 20.0 kWh off" in (tmp_path / "run/report.html").read_text()) == bool(deferred)
