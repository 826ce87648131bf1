"""Each folder here is a run as one version of the formats stored it. They are never edited."""

import csv
import json
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import meternet
from meter_agent.store import MeterStore
from meternet.verification import verify_game
from protocol.home_series import BATTERY, DEMAND
from tests.helpers.invariants import check_ledger
from tests.helpers.wall_world import House, WallWorld
from tests.helpers.world import World
from utility_broker.ledger import Ledger

VERSIONS = sorted(Path(__file__).parent.glob("v*"))


def restore(stored, folder):
    for name in ("ledger", "meters"):
        with closing(sqlite3.connect(folder / f"{name}.sqlite")) as database:
            database.executescript((stored / f"{name}.sql").read_text())


@pytest.mark.parametrize("stored", VERSIONS, ids=lambda path: path.name)
def test_a_stored_run_opens_whole_and_carries_on(stored, tmp_path):
    restore(stored, tmp_path)
    with (stored / "intervals.csv").open() as file:
        rows = list(csv.DictReader(file))
    table = meternet.load_run(tmp_path).table()
    assert table["household"] == [row["household"] for row in rows]
    for column in list(rows[0])[2:]:
        values = [float(row[column] or "nan") for row in rows]
        assert table[column] == pytest.approx(values, abs=1e-9, nan_ok=True)

    longer = meternet.run(stored / "scenario.toml", days=3, out=tmp_path, resume=True)
    if (stored / "cars.csv").exists():
        stays = (tmp_path / "cars.csv").read_text().splitlines()
        assert stays[:-1] == (stored / "cars.csv").read_text().splitlines()
        assert stays[-1].endswith(",14,14"), "the car that was plugged in at the stop is not filled"
    assert np.array_equal(longer.table()["cost"][: len(rows)], table["cost"])
    assert check_ledger(tmp_path / "ledger.sqlite", longer.batteries, complete=True) == 3


def test_a_version_1_ledger_gains_the_history_that_validation_needs(tmp_path):
    restore(VERSIONS[0], tmp_path)
    with Ledger(tmp_path / "ledger.sqlite") as ledger:
        totals = np.array([book.totals() for book in ledger.books()])
        meters, _, *history = zip(*ledger.history(), strict=True)
    assert meters == ("flat", "sunny")
    assert np.array(history) == pytest.approx(
        np.array([totals[:, 0].max(axis=0), *totals[:, 1:].sum(axis=0)])
    )
    assert min(history[-1][1], history[-2][1]) > 1


def test_a_version_1_utility_that_stopped_at_noon_carries_on_and_plans_again_from_the_next_day(tmp_path):
    restore(VERSIONS[0].with_name("mid-day-v1"), tmp_path)
    keys = tomllib.loads((VERSIONS[0] / "scenario.toml").read_text())
    keys |= {"days": 3, "game": {"replan_hours": 6, "horizon_hours": 36}}
    with Ledger(tmp_path / "ledger.sqlite") as ledger, MeterStore(tmp_path / "meters.sqlite") as store:
        stopped = ledger.load(ledger.days()[-1])
        assert (stopped.through, stopped.revision) == (2, 0)
        world = World(ledger=ledger, **keys)
        world.store = store
        _, carried_on, _ = books = world.start().finish().books()
        assert check_ledger(
            ledger, {name: spec.battery for name, (spec, _) in world.homes.items()}, complete=True
        )
    assert [[game.span.first for game in book.games] for book in books] == [[0], [0], [0, 1, 2, 3]]
    assert np.array_equal(carried_on.readings[..., :2], stopped.readings[..., :2])
    assert np.array_equal(carried_on.plans, stopped.plans)
    assert carried_on.readings[BATTERY, 1, 2:].any()
    assert world.utility.counters.timeouts == 0


def test_a_version_5_utility_on_the_wall_clock_keeps_a_late_home_and_its_estimates(tmp_path):
    restore(VERSIONS[0].with_name("wall-v5"), tmp_path)
    with Ledger(tmp_path / "ledger.sqlite") as ledger, MeterStore(tmp_path / "meters.sqlite") as store:
        world = WallWorld(21, homes=2, intervals=6, ledger=ledger).feed("m-1", House())
        world.store, stopped = store, ledger.load(ledger.wall_since)
        assert stopped.provisional[0].tolist() == [False, False, False, True, False, False]
        (book,) = world.start().wait().at(24).books()
    assert book.readings[DEMAND, 0].tolist() == [0, 0, 4, 4, 4, 4]
    assert not book.estimated.any()
    assert np.array_equal(book.readings[:, 1, :4], stopped.readings[:, 1, :4])


def test_a_version_1_game_and_its_result_open():
    result = meternet.GameResult(**json.loads((VERSIONS[0] / "result.json").read_text()))
    assert meternet.play(VERSIONS[0] / "game.json").price == pytest.approx(result.price, rel=0.05)


def test_a_version_2_game_from_noon_and_its_result_open():
    game, result = (VERSIONS[3] / name for name in ("game.json", "result.json"))
    stored, again = meternet.GameResult(**json.loads(result.read_text())), meternet.play(game)
    assert verify_game(game, result).sound
    assert [home.bill for home in again.households] == pytest.approx(
        [h.bill for h in stored.households], abs=0.02
    )
