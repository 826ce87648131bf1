"""Independent jobs on all cores. No worker outlives its parent, however the parent ends."""

import os
import signal
import threading
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import as_completed
from contextlib import contextmanager
from typing import TypeVar

from meternet import logs
from meternet.errors import InputError
from meternet.studies.parcels import WorkersError

K = TypeVar("K", bound=Hashable)
R = TypeVar("R")

Progress = Callable[[int, int], None]
"""Is told how many jobs are done, and of how many."""


def work(jobs: Mapping[K, Callable[[], R]], workers: int | None, done: Callable[[K, R], None]) -> None:
    """Start the jobs in order, and hand each result to `done` as it comes. One worker means this process."""
    import loky

    if workers is not None and workers < 1:
        raise InputError(f"jobs: should be at least 1, not {workers}")
    count = min(len(jobs), workers or loky.cpu_count())
    if count <= 1:
        for key, job in jobs.items():
            done(key, job())
        return
    pool = loky.ProcessPoolExecutor(count, initializer=_begin, initargs=(os.getpid(), logs.current()))
    try:
        with _interrupts_held():
            futures = {pool.submit(job): key for key, job in jobs.items()}
        for future in as_completed(futures):
            done(futures[future], future.result())
    except loky.BrokenProcessPool as error:
        if "un-serialize" in str(error):
            raise InputError(
                "a worker could not load your functions or tariffs; define them in the script itself, "
                "or in a module that can be imported, or give jobs=1"
            ) from error
        raise WorkersError("a worker was killed, perhaps for want of memory; try fewer --jobs") from None
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers started meanwhile inherit the mask, so Ctrl-C reaches only the parent, which ends them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _begin(parent: int, set_up_logs: Callable[[], None]) -> None:
    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    set_up_logs()
    if os.name == "posix":
        threading.Thread(target=follow_parent, daemon=True).start()
