"""A run with cars on a feeder, under `reward` with a capped g."""

from datetime import date

import numpy as np
import pytest

import meternet
from meter_agent.devices.day import DeviceDay
from meternet.service.voiding import void_day
from meternet.verification import verify_game, verify_run
from meternet.verification.cars import Car, Session, check_planned_energy, check_sessions, with_unlisted
from meternet.verification.findings import DayCheck, Fault
from tests.meternet.verification.folders import (
    add,
    change_ledger,
    editing,
    fault_of,
    replayed,
    report_again,
    saved_game,
)
from utility_broker.book import Book

SESSIONS = """arrive,depart,energy_kwh
2025-06-05T07:00+00:00,2025-06-05T10:00+00:00,30
2025-06-05T11:00+00:00,2025-06-06T08:00+00:00,14
2025-06-06T16:00+00:00,2025-06-08T08:00+00:00,20
"""
"""The first cannot be filled and shares an interval with the second. The third is open at the end."""


def scenario(folder, **smart_home):
    (folder / "sessions.csv").write_text(SESSIONS)
    car = {"file": str(folder / "sessions.csv"), "charger_kw": 3}
    return {
        "start": "2025-06-05",
        "utc_offset": "+00:00",
        "days": 2,
        "intervals": 8,
        "warmup_days": 2,
        "tariff": {"kind": "reward"},
        "game": {"replan_hours": 12, "horizon_hours": 24},
        "utility": {"mean_kw_per_home": 1.5},
        "households": [
            {"id": "plain", "car": car | {"smart": False}, "battery": False},
            {"id": "smart", "car": car, "battery": {"capacity_kwh": 5}} | smart_home,
        ],
    }


def run_in(folder, keys=None, strategy=None, **smart_home):
    meternet.run(
        scenario(folder, **smart_home) | (keys or {}), out=folder, save_games=True, strategy=strategy
    )
    return folder


@pytest.fixture(scope="module")
def sound_run(tmp_path_factory):
    return run_in(tmp_path_factory.mktemp("cars"), {"feeder": {"generation_cap": 0.05}})


def place(fault):
    return fault.home, fault.time[5:16], fault.interval


def test_the_run_is_sound_and_its_open_sessions_are_named(sound_run):
    report = verify_run(sound_run)
    assert (report.fault, report.sessions, report.searched, report.cars_searched) == (None, 4, 8, 2)
    assert any(note.endswith("so only their power was checked: 1.") for note in report.not_checked)


def test_a_saved_game_gives_the_usual_demand_that_its_usual_load_rests_on(sound_run):
    game, result = saved_game(sound_run, "2025-06-05T1200")
    report = verify_game(game, result, sample=0)
    assert report.fault is None
    assert "car was taken as planned" in report.not_checked[-1]
    del result["households"][1]["usual_demand_kwh"]
    assert "no_scheme_rms_kwh is" in verify_game(game, result, sample=0).fault.what


@pytest.mark.parametrize(
    ("amount", "words"),
    [(0.01, "but the ledger gives 0"), (-0.01, "never discharges"), (9, "a part of demand")],
)
def test_a_changed_cell_of_a_car_is_found(folder, amount, words):
    with editing(folder / "intervals.csv") as rows:
        add(rows[3], "car_kwh", amount)
    assert place(fault := fault_of(folder)) == ("smart", "06-05T03:00", 1)
    assert words in fault.what


@pytest.mark.parametrize(
    ("change", "where", "words"),
    [
        (lambda rows: rows.pop(1), ("smart", "06-05T06:00", 2), "takes 6 kWh while it is away"),
        (lambda rows: rows.pop(2), ("plain", "06-05T15:00", 5), "no session has ended"),
        (
            lambda rows: rows.append(rows[0]),
            ("plain", "06-05T06:00", 2),
            "before the one before it has ended",
        ),
        (
            lambda rows: add(rows[3], "delivered_kwh", 1),
            ("smart", "06-06T06:00", 2),
            "its intervals hold at most 14",
        ),
        (
            lambda rows: add(rows[0], "wanted_kwh", 1),
            ("plain", "06-05T06:00", 2),
            "the ledger gives 30 and 9",
        ),
        (
            lambda rows: rows[0].update(arrive="2025-06-05T08:00+00:00"),
            ("plain", "06-05T06:00", 2),
            "takes 6 kWh, but its charger can give only 3",
        ),
        (
            lambda rows: rows[0].update(depart="2025-06-05T06:00+00:00"),
            ("plain", "06-05T06:00", 2),
            "leaves before it arrives",
        ),
        (
            lambda rows: rows.append(
                rows[0]
                | {"arrive": "2025-06-05 01:00", "depart": "2025-06-05 02:00"}
                | {"wanted_kwh": 0, "delivered_kwh": 0}
            ),
            ("plain", "06-05T00:00", 0),
            "the ledger has no such session",
        ),
    ],
)
def test_a_changed_row_of_sessions_is_found(folder, change, where, words):
    with editing(folder / "cars.csv") as rows:
        change(rows)
    assert place(fault := fault_of(folder)) == where
    assert words in fault.what


def test_a_missing_last_session_is_found_in_the_ledger_where_no_charger_is_on_record(folder):
    change_ledger(folder, "DELETE FROM facts WHERE name IN ('equipment', 'scenario')")
    assert any("charger is not on record" in note for note in replayed(folder).not_checked)
    with editing(folder / "cars.csv") as rows:
        rows.pop()
    assert place(fault := fault_of(folder)) == ("smart", "06-05T09:00", 3)
    assert "the ledger has a session that begins here" in fault.what


def test_a_spreadsheet_may_save_the_sessions_again_but_not_garble_them(folder):
    with editing(folder / "cars.csv", delimiter=";") as rows:
        rows.reverse()
        rows[-1].update(arrive="05.06.2025 07:00", depart="05.06.2025 10:00", wanted_kwh="30,0")
    assert replayed(folder).sessions == 4
    (folder / "cars.csv").write_text(
        "household,arrive,depart,wanted_kwh,delivered_kwh\nsmart,soon,later,1,1\n"
    )
    with pytest.raises(meternet.InputError, match="line 2: arrive and depart should be times"):
        verify_run(folder)
    (folder / "cars.csv").unlink()
    with pytest.raises(meternet.InputError, match=r"cars\.csv: no such file"):
        verify_run(folder)


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("json_set(value, '$.households[1].car.smart', json('false'))", "but it is not smart"),
        ("json_set(value, '$.households[1].car.charger_kw', 4)", "but full power from arrival gives 8"),
    ],
)
def test_the_charger_is_the_scenarios(folder, script, words):
    change_ledger(folder, f"UPDATE facts SET value = {script} WHERE name = 'scenario'")
    assert words in fault_of(folder).what


@pytest.mark.slow
def test_a_car_that_leaves_without_its_energy_is_found(tmp_path, monkeypatch):
    monkeypatch.setattr(DeviceDay, "_after", lambda *_: 5.0)
    run_in(tmp_path, {"tariff": {"kind": "prices", "by_hour": [0.3] * 24}}, generator="none")
    assert place(fault := fault_of(tmp_path)) == ("smart", "06-06T06:00", 2)
    assert fault.what.startswith("the car left with")
    assert fault.what.endswith("but it wanted 14")


@pytest.mark.slow
def test_a_plan_that_foresees_a_car_is_sound_only_under_perfect_forecasts(tmp_path):
    assert verify_run(run_in(tmp_path, {"forecast": "perfect", "days": 1})).fault is None
    change_ledger(
        tmp_path, "UPDATE facts SET value = json_remove(value, '$.forecast') WHERE name = 'scenario'"
    )
    assert "the plan: home plain, interval 2" in str(fault := fault_of(tmp_path))
    assert "while it is away" in fault.what


@pytest.mark.parametrize(
    ("planned", "words"),
    [([0, 0], "could have only 5 kWh of its 6"), ([4, 4], "would get 9 kWh, but it wants 6")],
)
def test_a_plan_gives_a_car_what_it_needs_and_no_more(planned, words):
    stays, check = [Session(0, 4, 6, 6)], DayCheck("the plan", ["home"])
    car = Car(stays, 4, smart=True)
    check_planned_energy(car, stays, np.ones(1), np.array([0, 1]), check)
    check.finish()
    check_planned_energy(car, stays, np.ones(1), np.array(planned), check)
    with pytest.raises(Fault, match=words):
        check.finish()


def test_a_car_that_could_charge_more_cheaply_is_no_equilibrium(tmp_path):
    def battery_only(turn):
        return turn.best_response()

    battery_only.horizon = True
    keys = {"tariff": {"kind": "prices", "by_hour": [0.1] * 6 + [0.4] * 18}}
    report = verify_run(run_in(tmp_path, keys, battery_only, generator="none"))
    assert "the plan of 12:00: home smart" in str(report.fault)
    assert "by moving its car" in report.fault.what


def test_the_load_with_no_scheme_has_usual_charging(folder, monkeypatch):
    monkeypatch.setattr(
        "utility_broker.settlement.Settlement.no_scheme_load",
        property(lambda lived: np.maximum(lived.demand - lived.generation, 0).sum(axis=0)),
    )
    report_again(folder)
    assert "no_scheme_load_kwh is" in fault_of(folder).what


@pytest.mark.slow
def test_a_voided_day_and_refused_readings_are_sound(folder, tmp_path):
    before = {path: path.read_bytes() for path in folder.glob("*.csv")}
    void_day(folder, "smart", date(2025, 6, 5), 0)
    assert any(note.endswith("a reading is missing: 2.") for note in replayed(folder).not_checked)
    for path, content in before.items():
        path.write_bytes(content)
    assert any("billed again" in note for note in replayed(folder).not_checked)
    assert replayed(run_in(tmp_path, connection_kw=1.9)).sessions < 4


def test_sessions_may_divide_a_shared_interval_only_as_their_energies_say():
    def check(*delivered):
        sessions = [Session(0, 1.5, delivered[0], delivered[0]), Session(1.5, 3, delivered[1], delivered[1])]
        taken, found = np.array([1.0, 3, 1]), DayCheck("cars.csv", ["home"])
        check_sessions(Car(with_unlisted(sessions, taken), 4, smart=True), taken, found)
        found.finish()

    check(2, 3)
    check(3, 2)
    for delivered, words in (
        ((1.5, 3.5), "hold at least 2"),
        ((3.5, 1.5), "at most 3"),
        ((2.5, 2), "hold 2.5"),
    ):
        with pytest.raises(Fault, match=words):
            check(*delivered)


def test_reward_bills_on_the_actual_g_cut_to_the_cap(folder, monkeypatch):
    monkeypatch.setattr(Book, "billed_generation", Book.actual_utility_generation)
    report_again(folder)
    assert "price is" in fault_of(folder).what


def test_the_cap_is_the_feeders(folder):
    change_ledger(
        folder, "UPDATE games SET outlook = json_remove(outlook, '$.generation_cap_kwh') WHERE first"
    )
    assert "g is not capped at the feeder's" in fault_of(folder).what


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"losses_kwh": -0.01}, "losses_kwh is -0.01, which is below zero"),
        ({"losses_kwh": ""}, "losses_kwh is empty"),
        ({"converged": "false"}, "but the power flow did not converge"),
        ({"max_voltage_pu": 0.99}, "but a supply holds"),
        ({"timestamp": "2025-06-05T09:00+00:00"}, "repeats an earlier row"),
    ],
)
def test_a_changed_row_of_the_feeder_is_found(folder, cells, words):
    with editing(folder / "feeder.csv") as rows:
        rows[2].update(cells)
    assert (fault := fault_of(folder)).source.endswith("feeder.csv")
    assert words in fault.what


def test_a_transformer_carries_at_least_what_the_homes_take(folder):
    with editing(folder / "feeder.csv") as rows:
        add(rows[2], "transformer_loading", -0.1 * float(rows[2]["transformer_loading"]))
    assert "interval 2 (2025-06-05T06:00:00+00:00): transformer_loading is" in str(fault_of(folder))
