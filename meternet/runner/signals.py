"""What Ctrl-C and SIGTERM do to a process of the command line. Both are a request to stop.

The first request raises KeyboardInterrupt in a command, and ends a service at once with the code 0. A service
that is starting has nobody to say goodbye to, its files survive being killed, and an exception raised inside
an import or the compiler could be lost. `on_stop` puts something else in the place of either.

Requests that follow closely count as the same one, since a terminal and a parent process often both send it.
A later one ends the process at once.

This module loads before all others, and so imports little.
"""

import atexit
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

INTERRUPTED = 130
"""The exit code of a command that was stopped."""

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_SAME_REQUEST_SECONDS = 2
_SHOW_CURSOR = b"\x1b[?25h\n"

_actions: list[Callable[[], object]] = []
"""The last of these answers the first request."""


def install(*, service: bool) -> None:
    """Take over both signals for the rest of this process's life."""
    first_at: float | None = None

    def handle(*_: object) -> None:
        nonlocal first_at
        if first_at is None:
            first_at = time.monotonic()
            _actions[-1]()
        elif time.monotonic() > first_at + _SAME_REQUEST_SECONDS:
            if not service and os.isatty(2):  # a progress bar may have hidden it
                os.write(2, _SHOW_CURSOR)
            os._exit(0 if service else INTERRUPTED)

    _actions[:] = [(lambda: os._exit(0)) if service else _interrupt]
    for number in _SIGNALS:
        signal.signal(number, handle)
        atexit.register(signal.signal, number, signal.SIG_IGN)  # Python's last steps have no handlers
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)


def _interrupt() -> None:
    raise KeyboardInterrupt


@contextmanager
def on_stop(action: Callable[[], object]) -> Iterator[None]:
    """Within the block, the first request calls `action`. It counts on the main thread, after `install`."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    _actions.append(action)
    try:
        yield
    finally:
        _actions.pop()


def finish_undisturbed() -> None:
    """From now on the first request does nothing, because the process is ending anyway."""
    _actions[:1] = [lambda: None]


@contextmanager
def held() -> Iterator[None]:
    """Requests wait until the block ends. A process started within it gets none until it calls `install`."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
