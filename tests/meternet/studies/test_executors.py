"""Studies on an executor that the caller owns."""

import contextlib
import multiprocessing
import os
import pickle
import threading
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path, PureWindowsPath

import pytest

import meternet
from meternet.studies import executors, parcels
from meternet.studies.jobs import Job
from tests.meternet.studies.measured_street import STREET, VARY, figures

TINY = {"days": 1, "intervals": 4, "warmup_days": 1, "households": [{"count": 2}]}


class Elsewhere(Executor):
    """Does each task at once, from a pickled copy, and within `place`. It breaks after `lasts` tasks."""

    def __init__(self, place=contextlib.nullcontext, lasts=100):
        self.place, self.lasts, self.tasks = place, lasts, 0

    def submit(self, function, /, *arguments, **keys):
        future, self.tasks = Future(), self.tasks + 1
        try:
            if self.tasks > self.lasts:
                raise BrokenExecutor("a process ended")
            with self.place():
                future.set_result(pickle.loads(pickle.dumps(partial(function, *arguments, **keys)))())
        except Exception as error:
            future.set_exception(error)
        return future


def test_every_kind_of_file_travels_and_a_workers_own_files_are_not_read(in_street, tmp_path):
    for file in in_street.iterdir():
        (tmp_path / file.name).write_text("another file of the same name")
    elsewhere = Elsewhere(partial(contextlib.chdir, tmp_path))
    rows = meternet.sweep(STREET, vary=VARY, executor=elsewhere)
    assert elsewhere.tasks == len({row["mean_bill"] for row in rows}) == 4
    run = meternet.run(STREET | {"tariff": STREET["tariff"] | {"kind": "prices"}})
    assert rows[1]["mean_bill"] == pytest.approx(run.summary["mean_bill"])
    found = meternet.compare(STREET, schemes="prices", executor=elsewhere)
    assert found.schemes["prices"].mean_bill == rows[1]["mean_bill"]
    assert found.scenario["utility"]["file"] == "plant.csv"


def test_threads_take_code_that_cannot_be_copied_and_are_left_running(caplog):
    lock, threads = threading.Lock(), set()

    def forecaster(request):
        with lock:
            threads.add(threading.current_thread())
        return meternet.history_forecaster(request)

    with ThreadPoolExecutor(2) as pool:
        rows = meternet.sweep(TINY, seeds=range(4), forecaster=forecaster, executor=pool)
        assert pool.submit(abs, -1).result() == 1
    assert threads
    assert threading.current_thread() not in threads
    assert figures(rows) == figures(meternet.sweep(TINY, seeds=range(4), jobs=1))
    elsewhere = Elsewhere()
    meternet.sweep(TINY, forecaster=forecaster, executor=elsewhere)
    assert elsewhere.tasks == 0
    assert "cannot be sent" in caplog.text


@pytest.mark.parametrize(
    ("study", "keys"),
    [(meternet.sweep, {"seeds": [1, 2, 3]}), (meternet.compare, {"schemes": ["battery", "trading"]})],
)
def test_a_broken_executor_loses_nothing_that_was_finished(study, keys, tmp_path):
    with pytest.raises(meternet.InputError, match=r"workers were lost.* keeps 2 finished runs.*resume=True"):
        study(TINY, **keys, out=tmp_path, executor=Elsewhere(lasts=2))
    second = Elsewhere()
    study(TINY, **keys, out=tmp_path, executor=second, resume=True)
    assert second.tasks == 1
    assert (tmp_path / "report.html").exists()


def test_a_worker_with_another_version_does_no_run(monkeypatch):
    @contextlib.contextmanager
    def older():
        with monkeypatch.context() as patch:
            patch.setattr(parcels, "_installed", lambda: "meternet 0.0.1 on Python 3.11")
            yield

    with pytest.raises(meternet.InputError, match=r"has meternet 0\.0\.1 .* install the same"):
        meternet.sweep(TINY, executor=Elsewhere(older))


def test_a_function_that_a_worker_cannot_load_is_explained():
    class Unknown:
        def __call__(self, request):
            """Is never reached."""

        def __reduce__(self):
            return getattr, (0, "my_forecaster")

    with pytest.raises(meternet.InputError, match=r"could not load your functions.*my_forecaster"):
        meternet.sweep(TINY, forecaster=Unknown(), executor=Elsewhere())


def test_an_executor_holds_only_so_many_jobs_and_none_after_a_failure(monkeypatch):
    class Stuck(Executor):
        def submit(self, *_, **__):
            futures.append(Future())
            return futures[-1]

    class Impatient(executors.Pool):
        def watch(self):
            if next(looks) == 10:
                raise KeyboardInterrupt

    futures, looks = [], iter(range(11))
    monkeypatch.setattr(executors, "_MOST_JOBS", 3)
    monkeypatch.setattr(executors, "_WATCH_SECONDS", 0)
    with pytest.raises(KeyboardInterrupt):
        Impatient(Stuck()).work(dict.fromkeys(range(9), Job(id, {})), print)
    assert [future.cancelled() for future in futures] == [True] * 3


def test_a_path_from_windows_arrives_as_a_path_of_the_worker():
    parcel, data = parcels.packed(Job(partial(slice, PureWindowsPath(r"C:\data\a.csv")), {}))
    assert pickle.loads(pickle.loads(parcel, buffers=data)).start == Path("C:/data/a.csv")


def test_bad_executors_are_refused():
    with ThreadPoolExecutor(1) as closed:
        pass
    for keys, message in (
        ({"executor": "tcp://127.0.0.1:8786"}, "give a concurrent.futures executor"),
        ({"executor": closed, "jobs": 2}, "leave one of the two out"),
        ({"executor": closed}, "takes no more work"),
    ):
        with pytest.raises(meternet.InputError, match=message):
            meternet.sweep(TINY, **keys)


@pytest.mark.slow
def test_a_process_pool_gives_the_same_table_and_its_death_is_explained():
    class Fatal:
        def __call__(self, request):
            """Is never reached, since loading this object ends the process."""

        def __reduce__(self):
            return os._exit, (1,)

    keys = {"vary": {"scheme": ["none", "battery"]}, "forecaster": lambda request: None}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert meternet.sweep(TINY, **keys, executor=pool) == meternet.sweep(TINY, **keys, jobs=1)
        with pytest.raises(meternet.InputError, match="workers were lost"):
            meternet.sweep(TINY, forecaster=Fatal(), executor=pool)
