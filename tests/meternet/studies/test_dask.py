"""Studies on a real Dask cluster on loopback."""

import csv
import os
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import meternet
from meternet.studies import dask_cluster
from tests.helpers.processes import wait_until
from tests.meternet.studies.measured_street import STREET, VARY, figures

WORKER = [sys.executable, "-m", "distributed.cli.dask_worker"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def client():
    """Of a scheduler with no workers."""
    from distributed import Client, LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **loopback) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def start_worker(commands, client, env=None):
    flags = [*LOOPBACK, "--no-nanny", "--nthreads", 1, "--local-directory", commands.folder]
    return commands.start(client.scheduler.address, *flags, program=WORKER, env=env)


def table(folder):
    return figures(list(csv.DictReader(Path(folder, "sweep.csv").read_text().splitlines())))


@pytest.mark.slow
def test_a_sweep_that_loses_one_of_two_workers_gives_the_same_table(client, commands, in_street, printed):
    """The workers' folder has other files under the names of the data."""
    for file in in_street.iterdir():
        (commands.folder / file.name).write_text("another file of the same name")
    workers = {worker.pid: worker for worker in (start_worker(commands, client) for _ in range(2))}
    client.wait_for_workers(2, timeout=120)
    here, stuck = os.getpid(), commands.folder / "stuck"

    def forecaster(request):
        """The first worker to call it stays in that run until it is killed."""
        if os.getpid() != here:
            try:
                stuck.symlink_to(str(os.getpid()))
            except FileExistsError:
                pass
            else:
                time.sleep(250)
        return meternet.history_forecaster(request)

    def kill():
        wait_until(lambda: stuck.is_symlink() and any(Path("dask/points").glob("*.json")), "some runs", 200)
        tasks = list(client.cluster.scheduler.tasks)
        workers[int(stuck.readlink().name)].kill()
        return [key for key in tasks if key.startswith("bytes")]

    keys = {"vary": VARY, "seeds": [1, 2]}
    with ThreadPoolExecutor(1) as thread:
        killed = thread.submit(kill)
        rows = meternet.sweep(STREET, **keys, forecaster=forecaster, out="dask", executor=client)
    assert 0 < len(killed.result()) <= 6, "each of the six files is sent once"
    assert len(client.nthreads()) == 1
    assert figures(rows) == figures(meternet.sweep(STREET, **keys, out="local", jobs=1))
    assert table("dask") == table("local")

    Path("dask/points/00002.json").unlink()
    resumed = meternet.sweep(STREET, **keys, forecaster=forecaster, out="dask", resume=True, jobs=1)
    assert figures(resumed) == figures(rows)
    Path("local/points/00002.json").unlink()
    printed("sweep", "--resume", "--out", "local", "--scheduler", client.scheduler.address)
    assert table("local") == table("dask")

    found = meternet.compare(STREET, schemes="prices", executor=client.get_executor())
    assert found.schemes["prices"].mean_bill == rows[2]["mean_bill"]
    wait_until(lambda: not any(client.has_what().values()), "the cluster to forget the data")


@pytest.mark.slow
def test_a_cluster_with_no_workers_and_then_one_without_meternet(client, commands, small, printed):
    command = ["sweep", small, "--seeds", "1", "--out", commands.folder / "out"]
    command += ["--scheduler", client.scheduler.address]
    with pytest.raises(meternet.InputError, match="has had no workers for 0 s; start some"):
        printed(*command, "--wait-seconds", 0)
    (commands.folder / "meternet.py").write_text("raise ModuleNotFoundError(\"No module named 'meternet'\")")
    start_worker(commands, client, {"PYTHONPATH": str(commands.folder)})
    with pytest.raises(meternet.InputError, match=r"lacks a module .*'meternet'.* on every worker"):
        printed(*command)
    assert not (commands.folder / "out").exists()


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer(small, printed, tmp_path, monkeypatch):
    monkeypatch.setattr(dask_cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        for address, message in (
            (f"tcp://127.0.0.1:{ours.getsockname()[1]}", "no Dask scheduler answers"),
            ("tcp://127.0.0.1:port", "write an address such as"),
            ("", "write an address such as"),
        ):
            with pytest.raises(meternet.InputError, match=message):
                printed("compare", small, "--scheduler", address, "--out", tmp_path / "out")
    assert not any(tmp_path.iterdir())


def test_the_flag_needs_the_extra_and_no_jobs(small, printed, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    command = ["compare", small, "--scheduler", "tcp://127.0.0.1:8786", "--out", tmp_path]
    with pytest.raises(meternet.InputError, match=r"needs Dask.*\[dask\]"):
        printed(*command)
    with pytest.raises(meternet.InputError, match="leave --jobs or --scheduler out"):
        printed(*command, "--jobs", 2)
