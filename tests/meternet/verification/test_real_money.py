"""Games and runs under `reward` and `prices`."""

import json
import shutil
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import meternet
from meternet.output.run_folder import write_tables
from meternet.service.voiding import void_day
from meternet.verification import verify_game, verify_run
from protocol.transport.endpoint import Wrapper
from tests.helpers import spoiling
from tests.helpers.games import REAL_MONEY, small_game, synthetic_game
from tests.helpers.spoiling import columns, restated
from tests.helpers.world import World
from tests.meternet.verification.folders import (
    SCENARIO,
    add,
    change_ledger,
    editing,
    fault_of,
    replayed,
    report_again,
    row_of,
)
from utility_broker.book import Book
from utility_broker.ledger import Ledger
from utility_broker.settings import TariffRule

WORN = [
    home | {"battery": home["battery"] and home["battery"] | {"wear_per_kwh": 0.04}}
    for home in SCENARIO["households"]
]
REWARD = SCENARIO | {"tariff": {"kind": "reward"}, "households": WORN}


@pytest.fixture(scope="module")
def reward_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reward")
    meternet.run(REWARD, out=folder, save_games=True)
    return folder


@pytest.fixture
def folder(reward_run, tmp_path):
    return shutil.copytree(reward_run, tmp_path / "run", ignore=shutil.ignore_patterns("report.html"))


@pytest.fixture(scope="module")
def reward_game():
    game = small_game(intervals=12, kind="reward")
    return game, meternet.play(game).model_dump()


def one_home(tariff, result, wear=0):
    """Two intervals of 12 hours, with 4 kWh of surplus and then 3 of need. The battery holds 2."""
    sheet = {"capacity_kwh": 2, "min_soc_kwh": 0, "cv_from_kwh": 2, "wear_per_kwh": wear}
    sheet |= {"charge_efficiency": 1, "discharge_efficiency": 0.5}
    home = {"id": "a", "demand_kwh": [0, 3], "dc_generation_kwh": [4, 0], "inverter_efficiency": 1}
    game = {"tariff": tariff, "utility_generation_kwh": [0, 2], "households": [home | {"battery": sheet}]}
    price = result.pop("price")
    return game, {"status": "equilibrium", "price": price, "households": [{"id": "a"} | result]}


def test_a_reward_bill_worked_out_by_hand():
    tariff = {"kind": "reward", "base_price": 2, "feed_in_price": 1, "backup_price": 3, "width_kwh": 0.75}
    idle = {"battery_kwh": [0, 0], "share_kwh": [4, 0], "load_kwh": [0, 3], "soc_kwh": [0, 0, 0]}
    # C(1) - C(0) is 2 + 1.25 - 0.75
    figures = {"usual_load_kwh": [0, 2], "bill": 2 * 2 + 2.5 - 4, "price": [2, 2 + 1 / 1.25]}
    report = verify_game(*one_home(tariff, idle | figures, wear=1))
    assert (report.fault, report.searched, report.not_checked) == (None, 1, [])


def test_a_gain_counts_wear_and_is_measured_without_a_base_price():
    tariff = {"kind": "prices", "price": [0.01, 0.01], "feed_in_price": 0.004}
    used = {"battery_kwh": [0, -1], "share_kwh": [2, 0], "load_kwh": [0, 2], "soc_kwh": [0, 2, 0]}
    used |= {"bill": 0.012, "price": [0.01, 0.01]}
    assert verify_game(*one_home(tariff, dict(used))).sound
    report = verify_game(*one_home(tariff, used, wear=0.002))
    assert "lower its bill plus wear from 0.016 to 0.014" in report.fault.what
    assert "your own strategy may rightly pay more" in report.fault.what
    assert report.largest_gain == pytest.approx(0.002 / 0.012)


@pytest.mark.parametrize("kind", REAL_MONEY)
def test_a_synthetic_game_is_a_sound_equilibrium_unless_it_ignores_wear_or_feed_in(kind):
    game = synthetic_game(4, 1, intervals=12, tariff=kind)
    result = meternet.play(game).model_dump()
    report = verify_game(game, result)
    assert (report.fault, report.equilibria, report.searched, report.not_checked) == (None, 1, 4, [])
    assert "bill is" in verify_game(game, spoiling.missing_feed_in(game, result)).fault.what
    for home in game["households"]:
        home["battery"]["wear_per_kwh"] = 0.15
    assert "can lower its bill plus wear" in verify_game(game, spoiling.ignored_wear(game, result)).fault.what


@pytest.mark.parametrize(
    ("change", "words"),
    [(9, "but the home needs only"), (-9, "below zero"), (-0.05, "the usual battery gives")],
)
def test_a_changed_usual_load_is_found_though_the_bill_matches_it(reward_game, change, words):
    game, result = reward_game[0], json.loads(json.dumps(reward_game[1]))
    result["households"][1]["usual_load_kwh"][9] += change
    result = restated(game, result, 1, columns(result, "battery_kwh")[1], columns(result, "share_kwh")[1])
    fault = verify_game(game, result).fault
    assert (fault.home, fault.interval) == ("home-1", 9)
    assert words in fault.what


def test_a_result_needs_its_usual_loads(reward_game):
    game, result = reward_game[0], json.loads(json.dumps(reward_game[1]))
    assert "bill is" in verify_game(game, spoiling.changed_usual_load(game, result)).fault.what
    del result["households"][0]["usual_load_kwh"]
    assert "usual_load_kwh is missing" in verify_game(game, result).fault.what


def test_a_run_under_reward_is_sound_and_so_is_a_later_days_game_by_itself(reward_run):
    report = verify_run(reward_run)
    assert (report.fault, report.searched, report.not_checked) == (None, 12, [])
    paths = (reward_run / f"games/2025-06-07.{kind}.json" for kind in ("game", "result"))
    report = verify_game(*paths, sample=0)
    assert report.fault is None
    assert "start from a charge that the game does not give" in report.not_checked[0]


def test_a_run_under_prices_is_sound_unless_feed_in_is_missing(tmp_path):
    tariff = {"kind": "prices", "by_hour": [0.1] * 9 + [-0.02] * 3 + [0.06] * 6 + [0.4] * 6}
    meternet.run(REWARD | {"tariff": tariff}, days=2, out=tmp_path, save_games=True)
    report = verify_run(tmp_path)
    assert (report.fault, report.searched, report.not_checked) == (None, 8, [])
    with editing(tmp_path / "intervals.csv") as rows:
        row = max(rows, key=lambda row: float(row["share_kwh"]))
        row["cost"] = float(row["load_kwh"]) * float(row["price"])
    assert "cost is" in fault_of(tmp_path).what


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("intervals", lambda rows: add(row_of(rows, 2, 6, "flat"), "usual_load_kwh", 0.01), "needs only"),
        (
            "intervals",
            lambda rows: add(row_of(rows, 2, 6, "müller"), "usual_load_kwh", -0.01),
            "usual battery",
        ),
        ("intervals", lambda rows: [row.pop("usual_load_kwh") for row in rows], "usual_load_kwh is missing"),
        ("bills", lambda rows: add(rows[4], "usual_bill", 0.001), "home 007, 2025-06-06: usual_bill is"),
        ("bills", lambda rows: rows[4].update(usual_bill=""), "usual_bill is missing"),
    ],
)
def test_a_changed_usual_load_or_bill_is_found(folder, name, change, words):
    with editing(folder / f"{name}.csv") as rows:
        change(rows)
    assert words in str(fault_of(folder))


@pytest.mark.parametrize(
    "change",
    [
        "usual_readings SET usual_load_kwh = usual_load_kwh / 2",
        "usual_readings SET usual_share_kwh = usual_share_kwh / 2",
        "usual_plans SET usual_load_kwh = usual_load_kwh / 2",
    ],
)
def test_a_meter_that_misreports_is_found_though_all_files_agree(folder, change):
    change_ledger(folder, f"UPDATE {change} WHERE day = '2025-06-07'")
    report_again(folder)
    assert "but the usual battery gives" in fault_of(folder).what


def test_bills_on_the_broadcast_generation_are_found(folder, monkeypatch):
    monkeypatch.setattr(Book, "billed_generation", property(lambda book: book.utility_generation))
    report_again(folder)
    assert "intervals.csv: home 007, interval 0 (2025-06-05T00:00:00+02:00): price is" in str(
        fault_of(folder)
    )


def test_the_usual_battery_is_followed_through_a_voided_day(folder):
    void_day(folder, "007", date(2025, 6, 6), 0)
    report_again(folder)
    (note,) = replayed(folder).not_checked
    assert note.endswith("have no reading: 8.")
    with editing(folder / "intervals.csv") as rows:
        voided = (row_of(rows, 1, t, "007") for t in range(8))
        row = max(voided, key=lambda row: float(row["demand_kwh"]) - float(row["generation_kwh"]))
        add(row, "usual_load_kwh", 0.01)
    assert "usual_load_kwh is" in fault_of(folder).what


def test_refused_late_and_missing_readings_are_sound(tmp_path):
    homes = [
        {"id": "a-thin-cable", "generator_kw": 6, "connection_kw": 1.5},
        {"id": "cut-off", "link": {"drop": 1}},
        {"id": "far", "link": {"outages": [{"day": "2025-06-06", "step": "turn", "seconds": 15}]}},
        {"id": "near"},
    ]
    run = meternet.run(REWARD | {"households": homes}, out=tmp_path, save_games=True)
    assert 0 < np.isnan(run.soc_kwh[0]).sum() < 24
    assert any("far" in outcome.frozen for outcome in run.outcomes)
    assert verify_run(tmp_path, sample=1).fault is None


def test_a_missing_reading_leaves_later_usual_loads_unchecked(folder):
    void_day(folder, "007", date(2025, 6, 6), 0)
    for table in ("readings", "usual_readings"):
        change_ledger(folder, f"DELETE FROM {table} WHERE meter = '007' AND day = '2025-06-06'")
    report_again(folder)
    assert "an earlier reading is missing" in replayed(folder).not_checked[-1]


class Released(Wrapper):
    """A meter that names no tariff and reports no usual load."""

    def forward(self, packets, now):
        def plain(packet):
            if not packet.topic.endswith(("/forecast", "/reading")):
                return packet
            fields = json.loads(packet.payload).items()
            kept = {key: value for key, value in fields if not key.startswith(("usual", "tariff"))}
            return packet._replace(payload=json.dumps(kept).encode())

        return super().forward([plain(packet) for packet in packets], now)


@pytest.mark.parametrize("batteries_on_record", [False, True])
def test_a_tariff_that_changes_and_a_meter_that_does_not_know_it(tmp_path, batteries_on_record):
    world = World(3, days=1, intervals=6, tariff={"kind": "marginal"})
    with Ledger(tmp_path / "ledger.sqlite") as world.ledger:
        world.start(m_2=Released).finish()
        for days, kind in enumerate(("reward", "paper", "reward"), 2):
            world.kill(world.utility)
            world.settings = replace(world.settings, days=days, tariff=TariffRule(kind=kind))
            world.start_utility()
            world.finish()
        books = world.books()
        if batteries_on_record:
            specs = [spec for spec, _ in world.homes.values()]
            world.ledger.note(
                equipment={s.id: (s.battery.model_dump(), s.inverter_efficiency) for s in specs}
            )
        write_tables(world.ledger, tmp_path)
    assert [book.outcome.frozen for book in books] == [[], ["m-2"], [], ["m-2"]]
    report = verify_run(tmp_path)
    assert (report.fault, report.days, report.searched) == (None, 4, 10 * batteries_on_record)
    with editing(tmp_path / "intervals.csv") as rows:
        rows[0]["usual_load_kwh"] = 0
    assert "this day's tariff has none" in fault_of(tmp_path).what
