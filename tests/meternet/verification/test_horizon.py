"""Games over a horizon, and runs that plan again during the day."""

import json
import shutil
from datetime import date

import numpy as np
import pytest

import meternet
from meternet.output.run_folder import write_games
from meternet.service.voiding import void_day
from meternet.verification import verify_game, verify_run
from protocol.tariff import KINDS
from tests.helpers.games import small_game
from tests.meternet.verification.folders import (
    SCENARIO,
    change_ledger,
    fault_of,
    replayed,
    report_again,
    saved_game,
)
from tests.meternet.verification.test_command import verify
from utility_broker.book import Book
from utility_broker.ledger import Ledger

REPLANNING = SCENARIO | {"days": 2, "game": {"replan_hours": 9, "horizon_hours": 36}}
WHOLE_DAYS = {"müller": lambda turn: turn.best_response()}
AT_NINE = "WHERE day = '2025-06-06' AND first = 3"


@pytest.fixture(scope="module")
def sound_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replanned")
    meternet.run(REPLANNING, out=folder, save_games=True, strategy=WHOLE_DAYS)
    return folder


def test_the_run_is_sound_and_says_what_was_searched(sound_run):
    said = " ".join(verify(sound_run, "--later-games", 1, "--sample", 1).split())
    assert "6 equilibria" in said
    assert "3 of 20 schedules" in said
    assert "Later games 1 of 4 searched" in said
    assert f"stands or repeats: {2 * (4 + 12 + 12)}." in said


def test_each_saved_game_is_sound_by_itself_and_names_what_a_home_did_not_plan(sound_run):
    for name, searched, unplanned in (("2025-06-06", 4, 4), ("2025-06-06T0900", 3, 12)):
        report = verify_game(*saved_game(sound_run, name))
        assert (report.fault, report.searched) == (None, searched)
        assert report.not_checked[-1].endswith(f"stands or repeats: {unplanned}.")


@pytest.mark.parametrize(("first", "count", "kind"), [(0, 1, "paper"), (5, 6, "prices"), (2, 12, "marginal")])
def test_a_game_of_any_length_is_sound_only_with_its_own_interval(first, count, kind):
    game = small_game(homes=2, intervals=count, kind=kind) | {"version": 2, "intervals": 6, "first": first}
    result = meternet.play(game).model_dump()
    assert verify_game(game, result).fault is None
    assert verify_game(game | {"intervals": 288}, result, sample=0).fault


@pytest.mark.parametrize(
    ("name", "planned", "words"),
    [
        ("2025-06-06", 0, "can only be 8 or 12"),
        ("2025-06-06", 11, "can only be 8 or 12"),
        ("2025-06-06", 8, "but the day that repeats gives"),
        ("2025-06-06T0900", 8, "can only be 0 or 12"),
        ("2025-06-06T0900", 0, "not named as frozen"),
    ],
)
def test_planned_intervals_excuses_no_other_home(sound_run, name, planned, words):
    game, result = saved_game(sound_run, name)
    result["households"][0]["planned_intervals"] = planned
    fault = verify_game(game, result, sample=0).fault
    assert fault.home == "007"
    assert words in fault.what


def test_a_saved_game_must_agree_with_the_ledger_on_who_planned_and_when(folder):
    path = folder / "games/2025-06-06T0900.result.json"
    shutil.copy(path, stray := folder / "games/2025-06-06T1000.result.json")
    assert "the ledger has no game at that time" in fault_of(folder).what
    stray.unlink()
    change_ledger(folder, f"UPDATE games SET outcome = json_insert(outcome, '$.frozen[#]', '007') {AT_NINE}")
    result = json.loads(path.read_text())
    result["frozen"].append("007")
    result["households"][0]["planned_intervals"] = 0
    path.write_text(json.dumps(result))
    assert "home 007: planned_intervals is 0, but the ledger's plan gives 12" in str(fault_of(folder))


@pytest.mark.parametrize(
    ("script", "words"),
    [
        (f"UPDATE game_plans SET start_soc_kwh = 1.234 {AT_NINE} AND meter = '007'", "at 09:00 is 1.234"),
        (
            f"UPDATE games SET outlook = json_set(outlook, '$.tariff.scale', 7) {AT_NINE}",
            "tariff's scale is 7",
        ),
        (f"UPDATE games SET outcome = json_set(outcome, '$.price[11]', 77) {AT_NINE}", "price is 77"),
        (f"UPDATE games SET outlook = json_set(outlook, '$.generation_cap_kwh', 0) {AT_NINE}", "capped at 0"),
        (f"UPDATE game_plans SET planned = 12 {AT_NINE}", "its meter knows only whole days"),
        ("UPDATE accounts SET replanning = 1", "it planned only 8 of 12 intervals"),
        ("UPDATE plans SET demand_kwh = 9 WHERE interval = 7", "but the day's record gives 9"),
        (
            f"UPDATE game_plans SET series = json_set(series, '$.battery_kwh[11]', 0.123) {AT_NINE} "
            "AND meter = 'müller'",
            "battery_kwh is 0.123, but the plan that stands gives",
        ),
        (
            f"UPDATE game_plans SET series = json_set(series, '$.battery_kwh[11]', 50) {AT_NINE} "
            "AND meter = '007'",
            "the battery takes 5",
        ),
    ],
)
def test_a_changed_game_in_the_ledger_is_found(folder, script, words):
    change_ledger(folder, script)
    assert words in fault_of(folder).what


def test_a_home_is_estimated_only_if_the_ledger_says_so(folder):
    game, result = saved_game(folder, "2025-06-06")
    result["households"][0]["estimated"] = True
    assert "calls estimated" in verify_game(game, result, sample=0).not_checked[0]
    (folder / "games/2025-06-06.result.json").write_text(json.dumps(result))
    assert "home 007: it is called estimated" in str(fault_of(folder))


def test_a_plan_from_an_unknown_charge_is_saved_as_estimated(folder):
    change_ledger(folder, "UPDATE game_plans SET start_soc_kwh = NULL WHERE meter = '007'")
    with Ledger(folder / "ledger.sqlite", read_only=True) as ledger:
        write_games(ledger, folder)
    assert replayed(folder).schedules == 14
    game, result = saved_game(folder, "2025-06-05T1800")
    assert verify_game(game, result, sample=0).sound
    del result["households"][0]["estimated"]
    assert verify_game(game, result, sample=0).fault.home == "007"


def test_a_damaged_game_is_bad_input(folder):
    change_ledger(folder, f"UPDATE game_plans SET series = json_remove(series, '$.share_kwh[0]') {AT_NINE}")
    with pytest.raises(meternet.InputError, match="2025-06-06: is damaged"):
        verify_run(folder)


def test_draws_that_stand_come_first():
    game = {"version": 2, "intervals": 1, "tariff": {"scale": 1}, "line_efficiency": 1}
    game["utility_generation_kwh"] = [0, 0]
    homes = {"giver": (0, 1, [1, 1]), "old": (1, 0, [-1, 0]), "new": (1, 0, [0, -1])}
    game["households"] = [
        {"id": name, "demand_kwh": [demand] * 2, "dc_generation_kwh": [dc] * 2, "inverter_efficiency": 1}
        for name, (demand, dc, _) in homes.items()
    ]
    result = {"status": "equilibrium", "price": [1.2, 1.2], "households": []}
    for name, (demand, _, share) in homes.items():
        load = (demand + np.minimum(share, 0)).tolist()
        result["households"].append(
            {"id": name, "battery_kwh": [0, 0], "share_kwh": share, "load_kwh": load, "soc_kwh": [0, 0, 0]}
            | {"bill": 1.2 * sum(load), "planned_intervals": 1 if name == "old" else None}
        )
    fault = verify_game(game, result).fault
    assert (fault.home, fault.interval) == ("old", 1)
    assert "is due 1 kWh from the pool before all others, but draws 0" in fault.what


def test_bills_on_the_g_of_midnight_are_found(folder, monkeypatch):
    midnight = property(lambda book: np.array(book.outlook.utility_generation_kwh))
    monkeypatch.setattr(Book, "billed_generation", midnight)
    report_again(folder)
    fault = fault_of(folder)
    assert (fault.interval, fault.what[:8]) == (3, "price is")


def test_a_voided_day_rests_on_the_plans_that_were_in_force(folder):
    void_day(folder, "flat", date(2025, 6, 6), 0)
    assert replayed(folder).sound
    change_ledger(
        folder,
        "UPDATE estimates SET demand_kwh = "
        "(SELECT demand_kwh FROM plans p WHERE (p.day, p.meter, p.interval) = "
        "(estimates.day, estimates.meter, estimates.interval))",
    )
    report_again(folder)
    fault = fault_of(folder)
    assert (fault.home, fault.interval) == ("flat", 3)
    assert "the plan that was in force" in fault.what


def test_a_later_game_that_is_no_equilibrium_is_found(tmp_path):
    def idle_after_midnight(turn):
        return turn.household.idle() if turn.household.span.first else turn.best_response()

    idle_after_midnight.horizon = True
    meternet.run(REPLANNING, days=1, out=tmp_path, strategy={"müller": idle_after_midnight})
    assert verify_run(tmp_path, later_games=0).sound
    assert "the plan of 09:00: home müller" in str(fault := verify_run(tmp_path).fault)
    assert "no equilibrium" in fault.what


@pytest.mark.slow
def test_an_own_tariff_is_shown_one_whole_day_from_midnight_at_a_time(tmp_path):
    class Peak(meternet.Tariff):
        kind: str = "peak"

        def price(self, mismatch):
            assert mismatch.shape == (8,)
            return self.base_price + 0.3 * (np.arange(len(mismatch)) == 6) + 0.05 * np.tanh(mismatch)

        def cost(self, load, mismatch):
            return load * self.price(mismatch) + load**2 / len(load)

    try:
        scenario = REPLANNING | {"tariff": Peak(), "households": SCENARIO["households"][::3]}
        meternet.run(scenario, days=1, out=tmp_path, save_games=True, strategy=WHOLE_DAYS)
        report = verify_run(tmp_path, tariff=Peak)
    finally:
        del KINDS["peak"]
    assert (report.fault, report.searched) == (None, 4)
    game, result = saved_game(tmp_path, "2025-06-05T0900")
    assert "price is" in verify_game(game | {"first": 2}, result, tariff=Peak()).fault.what
