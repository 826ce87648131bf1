"""Where a study's jobs run: in processes of its own, on the caller's executor, or on a Dask cluster."""

import sys
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

from meternet.errors import InputError
from meternet.studies.dask_cluster import Cluster
from meternet.studies.executors import K, Pool, R, Threads
from meternet.studies.jobs import Job
from meternet.studies.user_code import UserCode
from meternet.studies.workers import work

if TYPE_CHECKING:
    from distributed import Client

ExecutorLike: TypeAlias = "Executor | Client"
Workers = Pool | int | None
"""The caller's, or a number of processes to start. None is one for each core."""


def workers_of(jobs: int | None, executor: "ExecutorLike | None") -> Workers:
    """From a Python caller's arguments. Raises InputError."""
    if executor is None:
        return jobs
    if jobs is not None:
        raise InputError("jobs: the executor has its own number of workers; leave one of the two out")
    if isinstance(executor, ThreadPoolExecutor):
        return Threads(executor)
    if (dask := sys.modules.get("distributed")) and isinstance(executor, dask.Client):
        return Cluster(executor)
    if not isinstance(executor, Executor):
        raise InputError(
            f"executor: give a concurrent.futures executor or a Dask client, not {executor!r:.60}"
        )
    return Pool(executor)


def suited(code: UserCode, workers: Workers) -> tuple[UserCode, Workers]:
    """The code as these workers need it. If it cannot be sent to them, this process takes their place."""
    if isinstance(workers, Threads):
        return code, workers
    if not isinstance(workers, Pool):
        return code, code.workers(workers)
    code = replace(code, with_modules=True)
    return code, 1 if code.workers(None) == 1 else workers


def run_jobs(jobs: Mapping[K, Job[R]], workers: Workers, done: Callable[[K, R], None]) -> None:
    """Hand each result to `done`, in this thread, as it comes."""
    if isinstance(workers, Pool):
        workers.work(jobs, done)
    else:
        work(jobs, workers, done)
