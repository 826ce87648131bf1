"""`meternet void`, with the utility running and not."""

import csv
import json
import sqlite3
from contextlib import closing
from datetime import date
from pathlib import Path

import numpy as np
import pytest

import meternet
from meternet.service.voiding import void_day
from protocol.home_series import DEMAND, SOC
from tests.helpers.invariants import check_ledger
from tests.helpers.mistakes import Mistaken
from tests.helpers.processes import wait_until
from tests.helpers.world import World
from utility_broker.ledger import Ledger

DAY = date(2025, 5, 5)
SMALL = {"days": 2, "intervals": 12, "households": [{"id": "m", "count": 3}]}


def readings(path):
    with closing(sqlite3.connect(path / "ledger.sqlite")) as ledger:
        return ledger.execute("SELECT * FROM readings").fetchall()


@pytest.mark.slow
def test_the_command_bills_a_finished_run_again_and_keeps_the_originals(commands, tmp_path):
    folder = tmp_path / "run"
    run, originals = meternet.run(SMALL, out=folder), readings(folder)
    said = commands.run("void", "m-2", DAY, "--out", folder).stdout
    assert "revision 2" in said
    assert readings(folder) == originals
    assert check_ledger(folder / "ledger.sqlite", run.batteries, complete=True) == 2
    after = meternet.load_run(folder)
    assert after.demand_kwh[1, :12] == pytest.approx(run.forecast_demand_kwh[1, :12])
    assert after.cost[0, :12].sum() != pytest.approx(run.cost[0, :12].sum())
    assert np.array_equal(after.cost[:, 12:], run.cost[:, 12:])
    with (folder / "bills.csv").open() as file:
        marks = [(row["estimated"], row["revision"]) for row in csv.DictReader(file)]
    assert marks == [("false", "2"), ("true", "2"), ("false", "2"), *[("false", "1")] * 3]
    (flag,) = json.loads((folder / "summary.json").read_text())["flags"]
    assert (flag["household"], flag["kind"], flag["last_day"]) == ("m-2", "voided", "2025-05-05")
    assert "m-2, voided on 2025-05-05" in (folder / "report.html").read_text()
    assert void_day(folder, "m-2", DAY, 0).after.revision == 2
    commands.run("verify", folder)
    assert meternet.run(SMALL, days=3, out=folder, resume=True).summary["flags"] == [flag]


def test_a_mistaken_request_changes_nothing(tmp_path):
    meternet.run(SMALL, out=tmp_path)
    before = (tmp_path / "ledger.sqlite").read_bytes()
    for folder, meter, day, complaint in [
        (tmp_path, "m-22", DAY, "not a member on 2025-05-05; did you mean 'm-2'"),
        (tmp_path, "m-2", date(2025, 5, 7), "billed days are 2025-05-05 to 2025-05-06"),
        (tmp_path / "other", "m-2", DAY, "no ledger.sqlite here"),
    ]:
        with pytest.raises(meternet.InputError, match=complaint):
            void_day(folder, meter, day, 0)
    assert (tmp_path / "ledger.sqlite").read_bytes() == before


def test_a_version_1_ledger_can_be_voided(tmp_path):
    with closing(sqlite3.connect(tmp_path / "ledger.sqlite")) as database:
        database.executescript((Path(__file__).parents[2] / "formats/v1/ledger.sql").read_text())
    run = meternet.load_run(tmp_path)
    assert void_day(tmp_path, run.households[0], run.days[0], 0).after.estimated.tolist() == [True, False]
    check_ledger(tmp_path / "ledger.sqlite")


def newcomer_in_wh(tmp_path, mistake="everything in Wh"):
    """With no limit set it is accepted. Ticks are many seconds apart."""
    keys = {"homes": 4, "warmup_days": 3, "settings": {"day_seconds": 600}}
    world = World(ledger=Ledger(tmp_path / "ledger.sqlite"), **keys)
    return world.start(m_2=lambda meter: Mistaken(meter, mistake)).run_to("/billed")


def test_a_running_utility_bills_the_day_again_and_refuses_that_meter_from_then_on(tmp_path):
    world = newcomer_in_wh(tmp_path)
    world.run_to("/tick", 2)
    assert void_day(tmp_path, "m-2", DAY, 0).after is None
    asked = world.hub.now
    world.run_to("m-1/bill", 1).run_to("/billed")
    assert world.hub.now - asked <= 1
    spoilt, mended = (bill for bill in world.tap.heard("m-1/bill") if bill["day"] == "2025-05-05")
    assert spoilt["amount"] > 100 * mended["amount"] > 0
    assert void_day(tmp_path, "m-2", DAY, 0).sent
    check_ledger(world.finish().ledger)
    first, second = world.books()
    assert "looks like Wh" in first.flags["m-2"]["voided"]
    assert first.readings[DEMAND, 1] == pytest.approx(first.plans[DEMAND, 1] / 1000)
    assert second.set_aside[1, 2:].all()
    assert np.abs(second.readings[:SOC, 1, 2:]).max() < 20
    world.ledger.close()


def test_a_stopped_utility_sends_the_new_bills_when_it_starts_and_the_void_stands(tmp_path):
    world = newcomer_in_wh(tmp_path, None).run_to("/billed")
    world.kill(world.utility)
    world.ledger.close()
    assert not void_day(tmp_path, "m-2", DAY, 0).sent
    with Ledger(tmp_path / "ledger.sqlite") as world.ledger:
        world.start_utility()
        world.say("m-2", "reading", world.tap.heard("m-2/reading")[0])
        world.finish().check()
        bills = [(bill["day"], bill["revision"]) for bill in world.tap.heard("m-1/bill")]
        assert bills.count(("2025-05-05", 2)) == 1
        assert world.books()[0].set_aside[1].all()
        assert not world.ledger.unsent_voids()


@pytest.mark.slow
def test_the_command_reaches_a_utility_in_another_process(commands, mosquitto):
    broker = {"METERNET_BROKER": str(mosquitto)}
    utility = commands.start("utility", "--day-seconds", 3, env=broker)
    meter = commands.start("meter", "--id", "shed", env=broker)
    wait_until(lambda: "2025-05-05 billed" in utility.output(), "a bill")
    assert "The utility has sent them" in commands.run("void", "shed", DAY).stdout
    wait_until(lambda: "shed is flagged on 2025-05-05 (voided)" in meter.output(), "the meter's log")
    assert "not a date" in commands.run("void", "shed", "5 May", expect=2).stderr
