"""Each column of a run's files holds what its name says, worked out again from the run's other records."""

import csv
import json

import numpy as np
import pytest
from pytest import approx

import meternet
from meternet.output import run_folder
from meternet.scenarios.community import Community
from utility_broker.ledger import Ledger

HOMES, DAYS, INTERVALS = 3, 2, 12
SCENARIO = meternet.Scenario().changed(
    days=DAYS,
    intervals=INTERVALS,
    warmup_days=2,
    line_efficiency=0.9,
    tariff={"scale": 0.5},
    households=[
        {"id": "a", "generator_kw": 6, "battery": {"capacity_kwh": 4}},
        {"id": "b", "generator": "wind"},
        {"id": "c", "generator": "none", "battery": {"capacity_kwh": 2}},
    ],
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    meternet.run(SCENARIO, out=folder, save_games=True)
    return folder


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.fixture(scope="module")
def homes(folder):
    """The numbers of intervals.csv, each column as homes by steps."""
    table = rows(folder / "intervals.csv")
    assert [row["household"] for row in table] == [*"abc"] * DAYS * INTERVALS
    return {
        name: np.array([float(row[name]) for row in table]).reshape(-1, HOMES).T for name in [*table[0]][2:]
    }


@pytest.fixture(scope="module")
def community(folder, homes):
    """What community.csv should hold."""
    games, results = (
        [json.loads(path.read_text()) for path in sorted(folder.glob(f"games/*.{kind}.json"))]
        for kind in ("game", "result")
    )
    g, load = np.ravel([game["utility_generation_kwh"] for game in games]), homes["load_kwh"].sum(axis=0)
    plant, days = Community(SCENARIO).plant(), meternet.load_run(folder).days
    planned = np.array([[home["load_kwh"] for home in result["households"]] for result in results])
    return {
        "utility_generation_kwh": g,
        "actual_utility_generation_kwh": np.ravel([plant.actual(day, HOMES) for day in days]),
        "no_scheme_load_kwh": (homes["demand_kwh"] - homes["generation_kwh"]).clip(min=0).sum(axis=0),
        "planned_load_kwh": planned.sum(axis=1).ravel(),
        "load_kwh": load,
        "pool_kwh": 0.9 * homes["share_kwh"].clip(min=0).sum(axis=0),
        "drawn_kwh": -homes["share_kwh"].clip(max=0).sum(axis=0),
        "price": 0.2 + 0.5 * (load - g) ** 2,
    }


def test_community_csv(folder, community):
    table = rows(folder / "community.csv")
    assert list(table[0]) == ["timestamp", *community]
    assert [row["timestamp"] for row in table] == [
        row["timestamp"] for row in rows(folder / "intervals.csv")[::HOMES]
    ]
    for name, expected in community.items():
        assert [float(row[name]) for row in table] == approx(expected, abs=1e-7), name
    totals = sorted(column.sum() for column in community.values())
    assert np.diff(totals).min() > 0.01, "two columns are too alike to show a swap"


def test_intervals_csv_holds_the_arrays_of_the_run(folder, homes, community):
    run = meternet.load_run(folder)
    for name, column in homes.items():
        assert column == approx(np.broadcast_to(getattr(run, name), column.shape), abs=1e-9), name
    assert homes["cost"] == approx(homes["load_kwh"] * community["price"], abs=1e-7)
    for name in community.keys() - {"no_scheme_load_kwh", "load_kwh", "drawn_kwh"}:
        assert getattr(run, name) == approx(community[name], abs=1e-7), name


def test_bills_csv_adds_up_each_homes_day(folder, homes):
    table = rows(folder / "bills.csv")
    labels = [(row["date"], row["household"], row["estimated"], row["revision"]) for row in table]
    assert labels == [(day, home, "false", "1") for day in ("2025-05-05", "2025-05-06") for home in "abc"]
    for name, source in (("load_kwh", "load_kwh"), ("bill", "cost")):
        daily = homes[source].reshape(HOMES, DAYS, INTERVALS).sum(axis=2)
        assert [float(row[name]) for row in table] == approx(daily.T.ravel(), abs=1e-7)


def test_summary_json_adds_up_the_tables(folder, homes, community):
    g, no_scheme = community["utility_generation_kwh"], community["no_scheme_load_kwh"]
    lived, planned, idle = (
        np.sqrt(np.mean((community[f"{name}_kwh"] - g) ** 2))
        for name in ("load", "planned_load", "no_scheme_load")
    )
    expected = {
        "days": DAYS,
        "households": HOMES,
        "mismatch_rms_kwh": lived,
        "planned_mismatch_rms_kwh": planned,
        "no_scheme_rms_kwh": idle,
        "mismatch_ratio": lived / idle,
        "shared_kwh": community["drawn_kwh"].sum(),
        "spilled_kwh": (community["pool_kwh"] - community["drawn_kwh"]).sum(),
        "mean_bill": homes["cost"].sum() / HOMES,
        "no_scheme_mean_bill": no_scheme @ (0.2 + 0.5 * (no_scheme - g) ** 2) / HOMES,
        "estimated_bills": 0,
    }
    summary = json.loads((folder / "summary.json").read_text())
    assert {name: summary[name] for name in expected} == approx(expected)
    assert summary["bills"] == approx(dict(zip("abc", homes["cost"].sum(axis=1), strict=True)))


def test_intervals_csv_is_the_same_when_it_is_written_in_parts(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(run_folder, "_ROWS_AT_ONCE", 17)
    with Ledger(folder / run_folder.LEDGER, read_only=True) as ledger:
        run_folder.write_tables(ledger, tmp_path)
    assert (tmp_path / "intervals.csv").read_text() == (folder / "intervals.csv").read_text()
