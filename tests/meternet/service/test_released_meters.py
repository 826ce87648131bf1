"""Meters that were written before horizons, unchanged, in a community that plans again during the day."""

import sqlite3
import sys
from contextlib import closing

import pytest

from protocol.home_series import BATTERY
from tests.helpers.invariants import check_ledger
from tests.helpers.processes import wait_until
from tests.helpers.released import released
from tests.helpers.series import write_stays
from tests.helpers.shared import ROOT
from utility_broker.ledger import Ledger

SCENARIO = """
intervals = 6
forecast = "perfect"
tariff = { kind = "marginal" }
[[households]]
id = "driver"
car = { file = "car.csv" }
"""


@pytest.mark.slow
def test_they_play_at_midnight_and_are_billed_beside_a_home_with_a_car(commands, mosquitto):
    folder, env = commands.folder, {"METERNET_BROKER": str(mosquitto)}
    (folder / "s.toml").write_text(SCENARIO)
    write_stays(folder / "car.csv")
    old = ["--id", "old", "--battery-kwh", 5, "--state", "old"]
    meters = [
        commands.start("meter", *old, env=env | released(folder / "released")),
        commands.start("--port", mosquitto.port, program=[sys.executable, ROOT / "examples/paho_meter.py"]),
        commands.start("meter", "--id", "driver", "--scenario", "s.toml", env=env),
    ]
    flags, logs = ["--wait-for", 3, "--day-seconds", 0, "--patience-seconds", 120, "--out", "u"], []
    for days, hours in ((1, "24"), (2, "36")):
        horizon = {"METERNET_REPLAN_HOURS": "8", "METERNET_HORIZON_HOURS": hours}
        logs.append(commands.run("utility", "s.toml", *flags, "--days", days, env=env | horizon).stderr)
    wait_until(lambda: all("the bill for 2025-05-06" in meter.output() for meter in meters), "the bills")
    for log in logs + [meter.output() for meter in meters]:
        assert not [
            word for word in ("WARNING", "refused", "ignored", "frozen", "Traceback") if word in log
        ], log
    assert check_ledger(folder / "u/ledger.sqlite", complete=True) == 2
    with Ledger(folder / "u/ledger.sqlite") as ledger:
        books, counters = list(ledger.books()), ledger.counters()
    assert counters.timeouts == counters.refused["rules"] == counters.refused["malformed"] == 0
    for book, count in zip(books, (6, 9), strict=True):
        assert book.meters == ["driver", "old", "shed"]
        assert (book.outcome.status, book.outcome.frozen) == ("equilibrium", [])
        assert [game.planned.tolist() for game in book.games] == [[count, 6, 6], [count, 0, 0], [count, 0, 0]]
        assert book.plans[BATTERY, 1].any() and book.readings[BATTERY, 1].any()
        assert not book.flags and not book.estimated.any()
    assert [job.delivered_kwh for job in books[1].jobs["driver"]] == pytest.approx([14])
    (state,) = (folder / "old").glob("*.sqlite")
    with closing(sqlite3.connect(state)) as sql:
        assert sql.execute("PRAGMA user_version").fetchone() == (1,), "this was not the released meter"
