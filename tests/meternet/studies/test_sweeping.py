import contextlib
import csv
import os
import signal
import subprocess

import numpy as np
import psutil
import pytest
from pytest import approx

import meternet
from tests.helpers.processes import METERNET, wait_until


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"battery.capacity": [1]}, "did you mean 'households.battery.capacity_kwh'"),
        ({"tarif.scale": [1]}, "did you mean 'tariff.scale'"),
        ({"drop": [1]}, "did you mean 'network.drop'"),
        ({"network.drop": [0, 2]}, "network.drop=2: .* less than or equal to 1"),
        ({"scheme": ["papr"]}, "did you mean 'paper'"),
        ({"count": [1, 1]}, "each value once"),
        ({"count": [1], "households.count": [2]}, "varied twice"),
        ({"households[7].count": [1]}, "numbered 0 to 1"),
        ({"seed": [1]}, "--seeds"),
        ({"count": range(1, 200), "days": range(1, 200)}, "the limit is"),
        ({"utility.file": ["missing.csv"]}, "no such file"),
    ],
)
def test_bad_keys_and_values_are_refused_before_any_work(small, tmp_path, vary, message):
    with pytest.raises((meternet.InputError, meternet.DataError), match=message):
        meternet.sweep(small, vary=vary, out=tmp_path / "new")
    assert not any(tmp_path.iterdir())


def test_each_row_is_the_run_that_it_names(small, tmp_path):
    vary = {"tariff.scale": np.array([0.5, 2]), "name": ["=1+1"]}
    rows = meternet.sweep(small, vary=vary, seeds=[3, 4], days=1, out=tmp_path, jobs=1)
    assert [(row["tariff.scale"], row["seed"]) for row in rows] == [(0.5, 3), (0.5, 4), (2, 3), (2, 4)]
    run = meternet.run(meternet.load_scenario(small).changed(tariff={"scale": 2}, seed=3, days=1))
    written = list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))[2]
    assert float(written["mean_bill"]) == approx(run.summary["mean_bill"])
    assert written["households.name"] == "'=1+1"


def test_a_run_that_fails_is_a_row_with_its_error(small):
    good, bad = meternet.sweep(small, vary={"network.drop": [0, 1]}, days=1, jobs=1)
    assert good["error"] is None
    assert bad["error"]
    assert bad["mismatch_rms_kwh"] is None


def test_a_folder_holds_one_sweep(small, tmp_path):
    plant = tmp_path / "plant.csv"
    plant.write_text("timestamp,generation_kwh\n2025-05-05T00:00:00Z,1\n2025-05-05T12:00:00Z,2\n")
    scenario = meternet.load_scenario(small).changed(days=1, utility={"file": str(plant)})
    same = {"vary": {"scheme": ["none", "battery"]}, "out": tmp_path / "sweep", "jobs": 1}
    rows = meternet.sweep(scenario, **same)
    (tmp_path / "sweep/points/00001.json").write_text("")  # as a power cut may leave it
    assert meternet.sweep(scenario, **same, resume=True) == rows
    for other, message in (
        ({"resume": False}, "sweep here already"),
        ({"seeds": [2]}, "other seeds"),
        ({"vary": {"scheme": ["battery", "none"]}}, "other keys or values"),
        ({"scenario": scenario.changed(latitude=0)}, "another scenario"),
    ):
        with pytest.raises(meternet.InputError, match=message):
            meternet.sweep(**{"scenario": scenario, "resume": True} | same | other)
    plant.write_text(plant.read_text().replace("Z,2", "Z,3"))
    with pytest.raises(meternet.InputError, match="other data"):
        meternet.sweep(scenario, **same, resume=True)


def alive(processes):
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            if process.status() != psutil.STATUS_ZOMBIE:
                return True
    return False


@pytest.mark.slow
def test_a_sweep_survives_ctrl_c_and_a_kill_and_leaves_no_process(commands, small):
    folder = commands.folder / "sweep"
    first = [small, "--vary", "scheme=battery", "--vary", "battery.capacity_kwh=1,2.5", "--seeds", "1-15"]

    def points():
        return {path: path.stat().st_mtime_ns for path in folder.glob("points/*.json")}

    for flags, stop in (
        (first, lambda pid: os.killpg(pid, signal.SIGINT)),
        (["--resume"], lambda pid: os.kill(pid, signal.SIGKILL)),
    ):
        known = len(points())
        command = [*METERNET, "sweep", *flags, "--out", folder, "--jobs", "2"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
            wait_until(lambda known=known: len(points()) > known, "a finished run")
            workers = psutil.Process(process.pid).children(recursive=True)
            stop(process.pid)
            said = process.communicate()[1]
        assert len(workers) >= 2
        wait_until(lambda workers=workers: not alive(workers), "the workers to end")
        assert "Traceback" not in said
        assert ("To finish: meternet sweep --resume" in said) == (flags is first)

    kept = points()
    assert len(kept) < 30
    commands.run("sweep", "--resume", "--out", folder, "--jobs", 1)
    assert kept.items() <= points().items()
    rows = list(csv.DictReader((folder / "sweep.csv").read_text().splitlines()))
    (fresh,) = meternet.sweep(small, vary={"scheme": ["battery"], "battery.capacity_kwh": [2.5]}, seeds=[15])
    assert len(rows) == 30
    assert float(rows[-1]["mean_bill"]) == approx(fresh["mean_bill"])
