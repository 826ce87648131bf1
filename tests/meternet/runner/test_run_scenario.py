import csv
import json
import signal

import psutil
import pytest

import meternet
from meternet.runner.embedded_broker import free_port
from tests.helpers.invariants import check_ledger
from tests.helpers.processes import wait_until
from tests.helpers.shared import ROOT, SHARED, needs_shared, tool

SMALL = 'days = 6\nintervals = 12\n[[households]]\ncount = 3\n[[households]]\nid = "=1+1, \\"x\\""\n'


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def check_balance(intervals):
    """Every home's energy adds up in every interval, and the draws fit the offers."""
    pool = {}
    for row in intervals:
        demand, generation, battery, share, load = (
            float(row[f"{key}_kwh"]) for key in ("demand", "generation", "battery", "share", "load")
        )
        net = demand - generation
        assert load == pytest.approx(net + battery + share if net > 0 else battery, abs=1e-8)
        assert load >= 0
        assert share <= max(0, -net) + 1e-8
        pool[row["timestamp"]] = pool.get(row["timestamp"], 0) + (0.95 * share if share > 0 else share)
    assert min(pool.values()) >= -1e-8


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
    check_balance(intervals)
    total = sum(float(row["cost"]) for row in intervals)
    assert sum(float(row["bill"]) for row in rows(folder / "bills.csv")) == pytest.approx(total)
    assert 12 * summary["mean_bill"] == pytest.approx(total)
    assert (folder / "report.html").stat().st_size > 0


@needs_shared
def test_the_measured_homes_live_30_days_through_mosquitto(commands, mosquitto):
    scenario = ROOT / "benchmarks/eight-homes.toml"
    commands.run("run", scenario, "--days", 30, "--out", "out", "--save-games", "--broker", mosquitto)
    folder = commands.folder / "out"
    intervals = rows(folder / "intervals.csv")
    assert len(intervals) == 30 * 24 * 8
    check_balance(intervals)
    assert check_ledger(folder / "ledger.sqlite", meternet.load_run(folder).batteries, complete=True) == 30
    games = sorted(folder.glob("games/*.game.json"))
    assert len(games) == 30
    for path in games:
        result = json.loads(path.with_name(path.name.replace("game", "result")).read_text())
        gap, _ = tool("referee").judge(json.loads(path.read_text()), result, sample=2)
        assert result["status"] == "unsettled" or gap <= 0.003, path.name


@needs_shared
def test_a_week_runs_on_a_raw_export_across_a_clock_change(commands):
    home = f"file = '{SHARED}/data/exports/enphase.csv'\nread = {{ timezone = 'Europe/Amsterdam' }}"
    (commands.folder / "s.toml").write_text(f"start = 2023-03-23\n[[households]]\n{home}")
    said = commands.run("run", "s.toml", "--out", "out", "--broker", "memory").stdout
    intervals = rows(commands.folder / "out/intervals.csv")
    assert "Energy Consumed" in said
    assert (len(intervals), intervals[-1]["timestamp"]) == (7 * 24, "2023-03-29T23:00:00+01:00")


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT], ids=["kill -9", "Ctrl-C"])
def test_a_stopped_run_leaves_no_process_and_resumes_to_the_same_intervals(commands, ending):
    folder = commands.folder
    (folder / "s.toml").write_text(SMALL)
    meternet.run(folder / "s.toml", out=folder / "whole")
    process = commands.start("run", "s.toml", "--out", "broken", "--day-seconds", 1)
    wait_until(lambda: "day 2 of 6" in process.output(), "two days")
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(ending)
    assert process.wait() == (130 if ending == signal.SIGINT else -9)
    assert children
    wait_until(lambda: all(gone(child) for child in children), "the broker to end")
    assert "Traceback" not in process.output()
    assert "add --resume" in commands.run("run", "s.toml", "--out", "broken", expect=2).stderr
    commands.run("run", "--out", "broken", "--resume")
    for name in ("intervals.csv", "bills.csv"):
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
    longer = meternet.run(keys, days=3, out=tmp_path, resume=True)
    assert longer.cost.tolist() == meternet.run(keys, days=3).cost.tolist()


def test_a_run_that_fails_to_start_leaves_nothing_in_the_way(tmp_path):
    with pytest.raises(meternet.LinkError, match="not a broker's address"):
        meternet.run(days=1, out=tmp_path / "out", broker="nonsense")
    assert not (tmp_path / "out").exists()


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
