"""Each folder here is a run as one version of the formats stored it. They are never edited."""

import csv
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import meternet
from tests.helpers.invariants import check_ledger
from utility_broker.ledger import Ledger

VERSIONS = sorted(Path(__file__).parent.glob("v*"))


@pytest.mark.parametrize("stored", VERSIONS, ids=lambda path: path.name)
def test_a_stored_run_opens_whole_and_carries_on(stored, tmp_path):
    for name in ("ledger", "meters"):
        with closing(sqlite3.connect(tmp_path / f"{name}.sqlite")) as database:
            database.executescript((stored / f"{name}.sql").read_text())
    with (stored / "intervals.csv").open() as file:
        rows = list(csv.DictReader(file))
    table = meternet.load_run(tmp_path).table()
    assert table["household"] == [row["household"] for row in rows]
    for column in list(rows[0])[2:]:
        values = [float(row[column] or "nan") for row in rows]
        assert table[column] == pytest.approx(values, abs=1e-9, nan_ok=True)

    longer = meternet.run(stored / "scenario.toml", days=3, out=tmp_path, resume=True)
    assert np.array_equal(longer.table()["cost"][: len(rows)], table["cost"])
    assert check_ledger(tmp_path / "ledger.sqlite", longer.batteries, complete=True) == 3


def test_a_version_1_ledger_gains_the_history_that_validation_needs(tmp_path):
    with closing(sqlite3.connect(tmp_path / "ledger.sqlite")) as database:
        database.executescript((VERSIONS[0] / "ledger.sql").read_text())
    with Ledger(tmp_path / "ledger.sqlite") as ledger:
        totals = np.array([book.totals() for book in ledger.books()])
        meters, _, *history = zip(*ledger.history(), strict=True)
    assert meters == ("flat", "sunny")
    assert np.array(history) == pytest.approx(
        np.array([totals[:, 0].max(axis=0), *totals[:, 1:].sum(axis=0)])
    )
    assert min(history[-1][1], history[-2][1]) > 1


@pytest.mark.parametrize("stored", [v for v in VERSIONS if (v / "game.json").exists()], ids=lambda v: v.name)
def test_a_stored_game_and_its_result_open(stored):
    result = meternet.GameResult(**json.loads((stored / "result.json").read_text()))
    assert meternet.play(stored / "game.json").price == pytest.approx(result.price, rel=0.05)
