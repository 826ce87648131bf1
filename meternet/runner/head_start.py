"""Starting a worker process, if possible before its homes are known, since it takes a second to load.

This module is imported before the heavy ones, and so imports little.
"""

import os
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

HOMES_PER_PROCESS = 500
"""Fewer do not repay the seconds and the memory that a process costs."""

_started_early: list["subprocess.Popen[bytes]"] = []


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def start_worker() -> "subprocess.Popen[bytes]":
    """A process that runs `meternet.runner.worker`: the one with a head start, or else a new one."""
    if _started_early:
        return _started_early.pop()
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "meternet.runner.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # it may fork, and so must have no threads
        start_new_session=True,
    )


@contextmanager
def head_start(arguments: Iterable[str]) -> Iterator[None]:
    """If an argument names a large game, a worker loads during the block. A wrong guess costs only time."""
    if cores() > 1 and any(_homes_at_a_glance(Path(each)) >= 2 * HOMES_PER_PROCESS for each in arguments):
        _started_early.append(start_worker())
    try:
        yield
    finally:
        dismiss_early_worker()


def dismiss_early_worker() -> None:
    if _started_early:
        with _started_early.pop() as unused:
            unused.kill()


def _homes_at_a_glance(game: Path) -> int:
    with suppress(OSError, ValueError):
        if game.is_file():  # a pipe can be read only once
            with game.open("rb") as file:
                return file.read(2**24).count(b'"demand_kwh"')
    return 0
