"""Many MQTT links in one process: the event loop, open files, and starting and stopping together."""

import asyncio
import math
import sys
import threading
from collections.abc import Callable, Coroutine, Sequence
from concurrent.futures import Future
from contextlib import closing
from typing import Any, Self, TypeVar

from meternet.runner import signals
from protocol.transport.endpoint import LinkError
from protocol.transport.mqtt import Link

R = TypeVar("R")

_CONNECTING_AT_ONCE = 50
_SPARE_DESCRIPTORS = 200
# On Windows the selector loop watches at most 512 sockets. The utility and the dashboard need some of them.
_MOST_HOMES_PER_LOOP = 480 if sys.platform == "win32" else sys.maxsize


def _new_loop() -> asyncio.AbstractEventLoop:
    try:
        import uvloop
    except ImportError:
        return asyncio.SelectorEventLoop()  # paho needs this kind on Windows too
    return uvloop.new_event_loop()


def run_to_end(work: Coroutine[Any, Any, R]) -> R:
    """Run a coroutine from plain code, also where a loop is running already, as in a notebook.

    A request to stop cancels the coroutine, and raises KeyboardInterrupt once it has cleaned up.
    """
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        pass
    else:
        return _run_in_thread(work)
    stopped = False

    async def cancellable() -> R:
        loop, task = asyncio.get_running_loop(), asyncio.current_task()
        assert task is not None

        def cancel() -> None:
            nonlocal stopped
            stopped = True
            loop.call_soon_threadsafe(task.cancel)

        with signals.on_stop(cancel):
            return await work

    # A coroutine that is closed does not warn that it was never started.
    with closing(work), closing(cancellable()) as main, asyncio.Runner(loop_factory=_new_loop) as runner:
        try:
            result = runner.run(main)
        except asyncio.CancelledError:
            if not stopped:
                raise
    if stopped:
        raise KeyboardInterrupt
    return result


def _run_in_thread(work: Coroutine[Any, Any, R]) -> R:
    cancel: Future[Callable[[], object]] = Future()
    result: Future[R] = Future()

    async def cancellable() -> R:
        loop, task = asyncio.get_running_loop(), asyncio.create_task(work)
        cancel.set_result(lambda: loop.call_soon_threadsafe(task.cancel))
        return await task

    def main() -> None:
        try:
            result.set_result(run_to_end(cancellable()))
        except BaseException as error:
            result.set_exception(error)

    thread = threading.Thread(target=main)
    thread.start()
    try:
        return result.result()
    except KeyboardInterrupt:
        cancel.result()()
        raise
    finally:
        thread.join()


def processes_needed(homes: int) -> int:
    """The fewest processes that can hold a connection for each home."""
    return math.ceil(homes / _MOST_HOMES_PER_LOOP)


def check_one_process_holds(homes: int) -> None:
    """Raises LinkError unless one process can hold a connection for each home."""
    if processes_needed(homes) > 1:
        raise LinkError(
            f"on Windows one process can connect {_MOST_HOMES_PER_LOOP} homes, and this needs {homes}; "
            "use --broker memory, or meternet utility with meternet fleet, or WSL"
        )


def allow_connections(count: int) -> None:
    """Raise this process's limit on open files, which children inherit. Raises LinkError if it is too low."""
    if sys.platform == "win32":
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    needed = count + _SPARE_DESCRIPTORS
    if soft != resource.RLIM_INFINITY and soft < needed:
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
        except (ValueError, OSError):
            raise LinkError(
                f"{count} connections need {needed} open files and the limit is {hard}; "
                "raise it with ulimit -n, or split the homes over more fleets"
            ) from None


class LinkGroup:
    """Links and other tasks that stand or fall together."""

    def __init__(self) -> None:
        self._links: dict[Link, asyncio.Task[None]] = {}
        self._other_tasks: list[asyncio.Task[None]] = []
        self._failure: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    def add(self, work: Coroutine[Any, Any, None]) -> None:
        """Run something beside the links until they end."""
        self._other_tasks.append(self._spawn(work))

    async def connect(self, links: Sequence[Link]) -> None:
        """Start links, a batch at a time, and wait until all are connected."""
        for first in range(0, len(links), _CONNECTING_AT_ONCE):
            batch = links[first : first + _CONNECTING_AT_ONCE]
            self._links |= {link: self._spawn(link.run()) for link in batch}
            await self._wait([asyncio.create_task(link.began.wait()) for link in batch], own=True)

    async def finish(self, links: Sequence[Link]) -> None:
        """Wait until these links have ended."""
        await self._wait([self._links[link] for link in links if link in self._links], own=False)

    async def _wait(self, tasks: "Sequence[asyncio.Task[Any]]", *, own: bool) -> None:
        """Wait for all of `tasks`. Raises as soon as any member of the group does."""
        if tasks:
            waiting: asyncio.Future[Any] = asyncio.create_task(asyncio.wait(tasks))
            try:
                await asyncio.wait([waiting, self._failure], return_when=asyncio.FIRST_COMPLETED)
            finally:
                for task in [waiting, *tasks] if own else [waiting]:
                    task.cancel()
        if self._failure.done():
            self._failure.result()

    def _spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(work)
        task.add_done_callback(self._note_failure)
        return task

    def _note_failure(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (error := task.exception()) and not self._failure.done():
            self._failure.set_exception(error)
            self._failure.exception()  # one that comes while stopping need not be raised

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        """Every link says goodbye, however the block ends."""
        for link in self._links:
            link.stop()
        await asyncio.gather(*self._links.values(), return_exceptions=True)
        for task in self._other_tasks:
            task.cancel()
        await asyncio.gather(*self._other_tasks, return_exceptions=True)
