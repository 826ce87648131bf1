import csv
import json
import signal
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import psutil
import pytest

import meternet
from meternet.runner.embedded_broker import free_port
from meternet.verification import verify_run
from tests.helpers.invariants import check_ledger
from tests.helpers.processes import wait_until
from tests.helpers.series import write_stays
from tests.helpers.shared import ROOT, SHARED, needs_shared, tool
from utility_broker.ledger import Ledger

SMALL = 'days = 6\nintervals = 12\n[[households]]\ncount = 3\n[[households]]\nid = "=1+1, \\"x\\""\n'
WITH_CAR = f'game = {{ replan_hours = 6, horizon_hours = 24 }}\n{SMALL}car = {{ file = "car.csv" }}\n'


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def check_sound(folder, sample):
    report = verify_run(folder, sample=sample)
    assert report.sound, report.fault
    assert (report.searched, report.not_checked) == (report.days * sample, [])


def test_the_built_in_community_shares_energy_and_says_that_it_is_synthetic(commands):
    said = commands.run("run", "--days", 2).stdout
    folder = commands.folder / "runs/built-in-1"
    summary, intervals = json.loads((folder / "summary.json").read_text()), rows(folder / "intervals.csv")
    assert "12 synthetic homes" in said
    assert all(label in said for label in ("Rounds", "Mismatch", "Energy shared", "Bills"))
    assert summary["synthetic"]
    assert summary["shared_kwh"] > 20
    assert summary["mismatch_ratio"] < 1
    assert [(row["timestamp"], row["household"]) for row in intervals] == sorted(
        {(row["timestamp"], row["household"]) for row in intervals}
    )
    check_sound(folder, sample=2)
    total = sum(float(row["cost"]) for row in intervals)
    assert sum(float(row["bill"]) for row in rows(folder / "bills.csv")) == pytest.approx(total)
    assert 12 * summary["mean_bill"] == pytest.approx(total)
    assert (folder / "report.html").stat().st_size > 0


def live_30_days(commands, mosquitto, scenario):
    commands.run("run", scenario, "--days", 30, "--out", "out", "--save-games", "--broker", mosquitto)
    folder = commands.folder / "out"
    assert len(rows(folder / "intervals.csv")) == 30 * 24 * 8
    assert len(list(folder.glob("games/*.game.json"))) == 30
    assert check_ledger(folder / "ledger.sqlite", meternet.load_run(folder).batteries, complete=True) == 30
    check_sound(folder, sample=2)
    return folder


@pytest.mark.slow
def test_synthetic_homes_live_30_days_through_mosquitto(commands, mosquitto):
    live_30_days(commands, mosquitto, ROOT / "benchmarks/eight-synthetic-homes.toml")


@needs_shared
@pytest.mark.slow
def test_the_measured_homes_live_30_days_through_mosquitto(commands, mosquitto):
    folder = live_30_days(commands, mosquitto, ROOT / "benchmarks/eight-homes.toml")
    for path in sorted(folder.glob("games/*.game.json")):
        result = json.loads(path.with_name(path.name.replace("game", "result")).read_text())
        gap, _ = tool("referee").judge(json.loads(path.read_text()), result, sample=2)
        assert result["status"] == "unsettled" or gap <= 0.003, path.name


def test_days_in_local_time_are_lived_across_a_clock_change(tmp_path):
    first, zone = datetime(2023, 3, 24, 23, tzinfo=UTC), ZoneInfo("Europe/Amsterdam")
    hours = [(first + timedelta(hours=n)).astimezone(zone) for n in range(72)]
    lines = [f"{at:%m/%d/%Y %H:%M},{300 + n},{900 * (10 <= at.hour < 15)}" for n, at in enumerate(hours)]
    (tmp_path / "export.csv").write_text("\n".join(["Date/Time,Consumed (Wh),Produced (Wh)", *lines]))
    home = {"file": tmp_path / "export.csv", "read": {"timezone": zone.key}, "battery": {"capacity_kwh": 5}}
    meternet.run({"households": [home]}, days=3, out=tmp_path / "out")
    intervals = rows(tmp_path / "out/intervals.csv")
    assert [round(1000 * float(row["demand_kwh"])) for row in intervals] == list(range(300, 372))
    assert intervals[-1]["timestamp"] == "2023-03-27T23:00:00+01:00"
    check_sound(tmp_path / "out", sample=1)


@needs_shared
@pytest.mark.slow
def test_a_week_runs_on_a_raw_export_across_a_clock_change(commands):
    home = f"file = '{SHARED}/data/exports/enphase.csv'\nread = {{ timezone = 'Europe/Amsterdam' }}"
    (commands.folder / "s.toml").write_text(f"start = 2023-03-23\n[[households]]\n{home}")
    said = commands.run("run", "s.toml", "--out", "out", "--broker", "memory").stdout
    intervals = rows(commands.folder / "out/intervals.csv")
    assert "Energy Consumed" in said
    assert (len(intervals), intervals[-1]["timestamp"]) == (7 * 24, "2023-03-29T23:00:00+01:00")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ending", "scenario"),
    [(signal.SIGKILL, SMALL), (signal.SIGKILL, WITH_CAR), (signal.SIGINT, WITH_CAR)],
    ids=["kill -9", "kill -9 with later games and a car", "Ctrl-C with later games and a car"],
)
def test_a_stopped_run_leaves_no_process_and_resumes_to_the_same_intervals(commands, ending, scenario):
    folder = commands.folder
    (folder / "s.toml").write_text(scenario)
    write_stays(folder / "car.csv")
    meternet.run(folder / "s.toml", out=folder / "whole")
    process = commands.start("run", "s.toml", "--out", "broken", "--day-seconds", 1)
    wait_until(lambda: "day 2 of 6" in process.output(), "two days")
    with Ledger(folder / "broken/ledger.sqlite", read_only=True) as ledger:
        query = "SELECT 1 FROM days WHERE through BETWEEN 4 AND 11 OR day > '2025-05-08'"
        wait_until(lambda: ledger.sql.execute(query).fetchall(), "the middle of a day")
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(ending)
    assert process.wait() == (130 if ending == signal.SIGINT else -9)
    assert children
    wait_until(lambda: all(gone(child) for child in children), "the broker to end")
    assert "Traceback" not in process.output()
    assert "add --resume" in commands.run("run", "s.toml", "--out", "broken", expect=2).stderr
    commands.run("run", "--out", "broken", "--resume")
    for name in ["intervals.csv", "bills.csv"] + ["cars.csv"] * (scenario == WITH_CAR):
        assert (folder / "broken" / name).read_bytes() == (folder / "whole" / name).read_bytes()
    assert rows(folder / "whole/bills.csv")[0]["household"] == '\'=1+1, "x"'


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_run_resumes_for_more_days_but_not_as_another_scenario(tmp_path):
    keys = {"intervals": 6, "households": [{"count": 2}]}
    meternet.run(keys, days=1, out=tmp_path)
    with pytest.raises(meternet.InputError, match="begun with another 'seed'"):
        meternet.run(keys | {"seed": 9}, days=2, out=tmp_path, resume=True)
    with pytest.raises(meternet.InputError, match=r"another 'game\.replan_hours', which was not set"):
        meternet.run(keys | {"game": {"replan_hours": 12}}, days=2, out=tmp_path, resume=True)
    longer = meternet.run(keys, days=3, out=tmp_path, resume=True)
    assert longer.cost.tolist() == meternet.run(keys, days=3).cost.tolist()


def test_a_run_with_later_games_resumes_for_more_days_with_its_car_plugged_in(tmp_path):
    home = {"car": {"file": write_stays(tmp_path / "car.csv")}}
    game = {"replan_hours": 8, "horizon_hours": 36}
    keys = {"intervals": 6, "game": game, "tariff": {"kind": "reward"}, "households": [home, {}]}
    meternet.run(keys, days=3, out=tmp_path / "whole")
    for days in (1, 3):
        meternet.run(keys, days=days, out=tmp_path / "parts", resume=True)
    for name in ("intervals.csv", "cars.csv"):
        assert (tmp_path / "parts" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
    assert [float(row["delivered_kwh"]) for row in rows(tmp_path / "parts/cars.csv")] == [14, 14]


def test_a_run_that_fails_to_start_leaves_nothing_in_the_way(tmp_path):
    with pytest.raises(meternet.LinkError, match="not a broker's address"):
        meternet.run(days=1, out=tmp_path / "out", broker="nonsense")
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_no_command_writes_over_a_run_or_a_file_of_another_kind(commands):
    meternet.run({"intervals": 4, "households": [{}]}, days=1, out=commands.folder / "run", save_games=True)
    before = (commands.folder / "run/ledger.sqlite").read_bytes()
    for arguments, message in (
        (
            ["play", "run/games/2025-05-05.game.json", "--out", "run/ledger.sqlite"],
            "a file that is not .json",
        ),
        (["run", "--out", "run/bills.csv"], "is a file; give --out a folder"),
        (["utility", "--out", "run", "--broker", f"mqtt://127.0.0.1:{free_port()}"], "holds a run"),
    ):
        assert message in commands.run(*arguments, expect=2).stderr
    assert meternet.load_run(commands.folder / "run").summary["days"] == 1
    assert len((commands.folder / "run/ledger.sqlite").read_bytes()) == len(before)


def test_help_imports_neither_numba_nor_a_plotting_library(commands):
    imports = commands.run("--help", env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "typer" in imports
    assert not [name for name in ("numba", "plotly", "matplotlib", "pandas", "scipy") if name in imports]
