import json
import shutil
from datetime import date

import numpy as np
import pytest

import meternet
from meternet.output.run_folder import write_tables
from meternet.service.voiding import void_day
from meternet.verification import verify_run
from tests.helpers.shared import ROOT
from tests.helpers.world import World
from tests.meternet.verification.folders import (
    HOMES,
    SCENARIO,
    add,
    change_ledger,
    editing,
    fault_of,
    replayed,
    report_again,
    row_of,
)
from utility_broker.ledger import Ledger

COMMUNITY_COLUMNS = (
    *("utility_generation_kwh", "actual_utility_generation_kwh", "no_scheme_load_kwh", "planned_load_kwh"),
    *("load_kwh", "pool_kwh", "drawn_kwh", "price"),
)


def test_a_run_is_sound_with_or_without_its_saved_games_and_nothing_is_written(folder):
    before = {path: path.read_bytes() for path in folder.glob("*.*")}
    assert replayed(folder).schedules == 12
    shutil.rmtree(folder / "games")
    report = verify_run(folder)
    assert (report.fault, report.not_checked) == (None, [])
    assert (report.days, report.homes, report.equilibria, report.searched) == (3, 4, 3, 12)
    assert {path: path.read_bytes() for path in folder.glob("*.*")} == before


@pytest.mark.parametrize(
    ("column", "words"),
    [
        ("cost", "cost is"),
        ("soc_kwh", "soc_kwh is"),
        ("price", "price is"),
        ("load_kwh", "load_kwh is"),
        ("demand_kwh", "load_kwh is"),
        ("battery_kwh", "load_kwh is"),
        ("share_kwh", "offers"),
    ],
)
@pytest.mark.parametrize("interval", [0, 7])
def test_a_changed_cell_is_named_by_home_and_interval(folder, column, words, interval):
    with editing(folder / "intervals.csv") as rows:
        add(row := row_of(rows, 1, interval, "müller"), column, 0.001)
    fault = fault_of(folder)
    assert (fault.home, fault.interval, fault.time) == ("müller", interval, row["timestamp"])
    assert fault.source.endswith("intervals.csv")
    assert words in fault.what


def test_an_overdrawn_pool_is_found_though_the_home_adds_up(folder):
    with editing(folder / "intervals.csv") as rows:
        row = row_of(rows, 2, 0, "flat")
        add(row, "share_kwh", -0.01)
        add(row, "load_kwh", -0.01)
    assert "home flat, interval 0 (2025-06-07T00:00:00+02:00): the pool is overdrawn" in str(fault_of(folder))


def test_the_first_of_several_faults_is_named(folder):
    with editing(folder / "intervals.csv") as rows:
        add(row_of(rows, 2, 1, "007"), "soc_kwh", 1)
        add(row_of(rows, 1, 5, "007"), "load_kwh", 1)
        add(row_of(rows, 1, 4, HOMES[1]), "cost", 1)
    fault = fault_of(folder)
    assert (fault.home, fault.time) == (HOMES[1], "2025-06-06T12:00:00+02:00")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda row: add(row, "bill", 0.001), "bill is"),
        (lambda row: add(row, "load_kwh", 0.001), "load_kwh is"),
        (lambda row: add(row, "revision", 1), "revision is 2, but the ledger has 1"),
        (lambda row: row.update(estimated="true"), "the bill is called estimated"),
    ],
)
def test_a_changed_bill_is_found(folder, change, words):
    with editing(folder / "bills.csv") as rows:
        change(rows[6])
    assert f"bills.csv: home flat, 2025-06-06: {words}" in str(fault_of(folder))


@pytest.mark.parametrize("column", COMMUNITY_COLUMNS)
def test_each_column_of_the_community_is_checked(folder, column):
    with editing(folder / "community.csv") as rows:
        add(rows[11], column, 0.001)
    assert f"community.csv: interval 3 (2025-06-06T09:00:00+02:00): {column} is" in str(fault_of(folder))


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("UPDATE accounts SET amount = amount + 1 WHERE meter = 'flat'", "but the ledger gives"),
        ("UPDATE accounts SET start_soc_kwh = 1 WHERE meter = '007'", "the charge at midnight is 1"),
        ("UPDATE accounts SET start_soc_kwh = 4.321 WHERE meter = '007' AND day > '2025-06-06'", "is 4.321"),
        ("UPDATE plans SET battery_kwh = 1 WHERE meter = 'flat' AND interval = 2", "the battery takes 1 kWh"),
        ("UPDATE plans SET share_kwh = -0.01 WHERE meter = 'flat' AND interval = 0", "pool is overdrawn"),
        ("UPDATE days SET outcome = json_set(outcome, '$.price[2]', 77)", "price is 77"),
    ],
)
def test_a_changed_ledger_is_found(folder, script, words):
    change_ledger(folder, script)
    assert words in fault_of(folder).what


def test_idle_batteries_called_an_equilibrium_are_found_in_the_ledgers_plans(tmp_path):
    meternet.run(SCENARIO, days=1, out=tmp_path, strategy={"müller": lambda turn: turn.household.idle()})
    assert replayed(tmp_path).equilibria == 1
    fault = verify_run(tmp_path).fault
    assert (fault.home, fault.time[:10]) == ("müller", "2025-06-05")
    assert "this is no equilibrium" in fault.what


def test_a_runs_own_epsilon_is_allowed(tmp_path):
    meternet.run(SCENARIO | {"game": {"epsilon": 0.5}}, days=1, out=tmp_path)
    assert verify_run(tmp_path).sound
    assert not verify_run(tmp_path, epsilon=0.001).sound


def test_an_unsettled_day_is_sound_and_its_gain_is_reported(tmp_path):
    run = meternet.run(SCENARIO | {"game": {"max_rounds": 1}}, days=1, out=tmp_path, save_games=True)
    report = verify_run(tmp_path)
    assert (report.fault, report.equilibria, report.unsettled) == (None, 0, 1)
    assert report.largest_unsettled_gain == pytest.approx(run.outcomes[0].max_gain, rel=0.01)


def test_a_sample_takes_so_many_homes_of_each_day(sound_run):
    report = verify_run(sound_run, sample=1)
    assert (report.searched, report.schedules) == (3, 12)


def test_a_saved_game_must_be_sound_and_be_the_ledgers_plan(folder):
    path = folder / "games/2025-06-06.result.json"
    result = json.loads(path.read_text())
    path.write_text(json.dumps(result | {"status": "unsettled"}))
    assert "differs from the ledger's plan in its status" in fault_of(folder).what
    result["households"][0]["bill"] += 1
    path.write_text(json.dumps(result))
    assert "2025-06-06.result.json: home 007: bill is" in str(fault_of(folder))
    for kind in ("game", "result"):
        shutil.copy(folder / f"games/2025-06-05.{kind}.json", folder / f"games/2025-06-06.{kind}.json")
    assert "but the ledger's plan gives" in fault_of(folder).what


def test_no_battery_is_checked_across_an_interval_without_a_reading(folder):
    with editing(folder / "intervals.csv") as rows:
        row_of(rows, 1, 6, "007")["soc_kwh"] = ""
    assert "soc_kwh is empty, but bills.csv does not call the bill estimated" in fault_of(folder).what
    with editing(folder / "bills.csv") as rows:
        rows[4]["estimated"] = "true"
    assert replayed(folder).not_checked == [
        "Batteries were not checked across intervals that have no reading: 1."
    ]
    with editing(folder / "intervals.csv") as rows:
        row_of(rows, 1, 2, "007")["soc_kwh"] = row_of(rows, 1, 4, "007")["soc_kwh"] = ""
        row_of(rows, 1, 3, "007")["soc_kwh"] = 1.234
    assert replayed(folder).sound
    for charge, words in ((5.1, "the battery holds only 5"), (-1, "below zero")):
        with editing(folder / "intervals.csv") as rows:
            row_of(rows, 1, 3, "007")["soc_kwh"] = charge
        assert words in fault_of(folder).what


def test_a_voided_day_is_sound(folder):
    void_day(folder, "007", date(2025, 6, 6), 0)
    report_again(folder)
    assert replayed(folder).not_checked[0].endswith("have no reading: 8.")


def test_readings_that_are_refused_in_the_middle_of_a_day_are_sound(tmp_path):
    homes = [{"id": "usual"}, {"id": "thin-cable", "generator_kw": 6, "connection_kw": 1.5}]
    run = meternet.run(SCENARIO | {"households": homes}, out=tmp_path, save_games=True)
    unread = np.isnan(run.soc_kwh[0].reshape(3, -1))
    assert (unread[:, :-1] & ~unread[:, 1:]).any()
    assert verify_run(tmp_path).fault is None


def test_a_home_that_is_never_heard_from_is_frozen_and_estimated(tmp_path):
    homes = [{"id": "heard"}, {"id": "cut-off", "link": {"drop": 1}}]
    meternet.run({"days": 2, "intervals": 4, "households": homes}, out=tmp_path, save_games=True)
    report = verify_run(tmp_path)
    assert (report.fault, report.searched) == (None, 2)
    estimated, frozen = report.not_checked
    assert estimated.endswith("have no reading: 8.")
    assert frozen.endswith("its charge is not on record: 2.")


def test_a_home_that_drops_out_and_returns_is_sound(tmp_path):
    far = {"id": "far", "link": {"outages": [{"day": "2025-05-06", "step": "turn", "seconds": 15}]}}
    scenario = {"intervals": 4, "days": 4, "warmup_days": 0, "households": [{"id": "near"}, far]}
    run = meternet.run(scenario, out=tmp_path, save_games=True)
    assert any(outcome.frozen for outcome in run.outcomes)
    assert verify_run(tmp_path).fault is None


def test_a_live_utilitys_folder_with_homes_that_join_and_leave(tmp_path):
    world = World(3, days=5, intervals=4, settings={"wait_for": 2, "grace_seconds": 0})
    with Ledger(tmp_path / "ledger.sqlite") as world.ledger:
        for name in ("m-1", "m-2"):
            world.start_meter(name)
        world.start_utility()
        world.run_to("/billed")
        world.start_meter("m-3")
        world.run_to("/billed")
        world.hub.detach(world.meters["m-1"], clean=True)
        world.run_to("/billed")
        write_tables(world.ledger, tmp_path)
        world.finish()
        early = replayed(tmp_path)  # while the utility has its ledger open
        members = [book.meters for book in world.books()]
    assert (members[0], members[-1]) == (["m-1", "m-2"], ["m-2", "m-3"])
    assert f"after the CSV files were written: {5 - early.days}." in early.not_checked[1]
    report_again(tmp_path)
    report = verify_run(tmp_path)
    assert (report.fault, report.days, report.homes, report.searched) == (None, 5, 3, 0)
    assert "no batteries on record" in report.not_checked[0]
    with editing(tmp_path / "intervals.csv") as rows:
        add(rows[-1], "cost", 0.01)
    assert fault_of(tmp_path).home == "m-3"


def test_files_from_before_a_day_was_billed_again_are_checked_as_they_stand(folder):
    change_ledger(folder, "UPDATE days SET revision = 2; UPDATE accounts SET amount = amount + 1")
    assert "billed again after the CSV files were written: 3" in replayed(folder).not_checked[0]


@pytest.mark.parametrize("stored", sorted(ROOT.glob("tests/formats/v*")), ids=lambda path: path.name)
def test_a_stored_run_is_sound(stored, tmp_path):
    change_ledger(tmp_path, (stored / "ledger.sql").read_text())
    report_again(tmp_path)
    shutil.copy(stored / "intervals.csv", tmp_path)
    report = verify_run(tmp_path)
    assert report.fault is None
    assert report.searched


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (
            "UPDATE days SET outlook = json_set(outlook, '$.tariff.kind', 7)",
            "tariff.kind: .* not 7",
        ),
        ("PRAGMA user_version = 99", "format 99; upgrade meternet"),
        ("PRAGMA application_id = 1", "not a meternet ledger"),
        ("UPDATE days SET revision = 0", "no day has been billed yet"),
        ("UPDATE days SET outcome = '{'", "2025-06-05: is damaged"),
        ("DELETE FROM plans WHERE interval = 3", "2025-06-05: is damaged"),
        ("DELETE FROM facts WHERE name = 'intervals'", "facts: intervals: is missing"),
        ("DROP TABLE plans", "cannot be read as a ledger"),
    ],
)
def test_a_ledger_that_cannot_be_used_is_bad_input(folder, script, message):
    change_ledger(folder, script)
    with pytest.raises(meternet.InputError, match=message):
        verify_run(folder)


@pytest.mark.parametrize("name", ["ledger.sqlite", "intervals.csv", "bills.csv", "community.csv"])
def test_a_missing_or_garbled_file_is_bad_input(folder, name):
    (folder / name).write_text("something else\n" * 100)
    with pytest.raises(meternet.InputError, match=name):
        verify_run(folder)
    (folder / name).unlink()
    with pytest.raises(meternet.InputError, match=name):
        verify_run(folder)
