"""A large game's homes in worker processes, one for each core, so that they solve side by side."""

import asyncio
import os
import pickle
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple, NoReturn, ParamSpec, TypeVar

from meter_agent.agent import Meter
from meter_agent.home import Home, HomeSpec
from meternet.runner import garbage
from meternet.runner.event_loop import LinkGroup, processes_needed, run_to_end
from meternet.runner.head_start import HOMES_PER_PROCESS, cores, start_worker
from protocol.messages import Call
from protocol.topics import Topics
from protocol.transport.broker import Broker
from protocol.transport.endpoint import LinkError, Packet
from protocol.transport.mqtt import Link
from protocol.transport.qos import Qos

P = ParamSpec("P")
R = TypeVar("R")

_CONNECTED = "connected"
_FORKS = sys.platform == "linux"
"""Whether one worker loads the solver for all. macOS's own libraries do not survive a fork."""


class Share(NamedTuple):
    """The work of one process."""

    specs: Sequence[HomeSpec]
    broker: Broker
    topics: Topics
    private: bool


class _PrivateMeter(Meter):
    """A meter on a broker that serves one game. Its utility has the list of homes, and nobody else listens.

    So it announces nothing, and there are no rivals, roll calls or ticks for it to hear.
    """

    def __init__(self, home: Home, community: Topics) -> None:
        super().__init__(home, community)
        self.subscriptions, self.will = (community.to_meter(self.id, "+"), community.utility(Call.kind)), None

    def connect(self, now: float) -> list[Packet]:
        return []


class _AtOnce(ThreadPoolExecutor):
    """Does its work in the caller's thread. aiomqtt opens each socket in an executor, in case that is slow.

    On loopback it is not, and changing threads would take most of the time.
    """

    def submit(self, fn: Callable[P, R], /, *args: P.args, **kwargs: P.kwargs) -> Future[R]:
        future = Future[R]()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


def processes_for(homes: int) -> int:
    """How many children are worth starting, or must be started to hold the connections."""
    count = max(min(cores(), homes // HOMES_PER_PROCESS), processes_needed(homes))
    return count if count > 1 else 0


@contextmanager
def worker_processes(
    specs: Sequence[HomeSpec], broker: Broker, topics: Topics, processes: int, *, private: bool = False
) -> Iterator[None]:
    """Within the block, every home is connected. A `private` broker serves this game alone.

    The homes have no strategies of their own, and live no day.
    """
    specs = sorted(specs, key=lambda spec: spec.id)  # the order of turns deals them out by their ids
    shares = [Share(specs[first::processes], replace(broker), topics, private) for first in range(processes)]
    batches = [shares] if _FORKS else [[share] for share in shares]
    with ExitStack() as stack:
        workers = [stack.enter_context(start_worker()) for _ in batches]
        for worker, batch in zip(workers, batches, strict=True):
            assert worker.stdin is not None
            # A worker that has ended says nothing, which is reported below.
            with suppress(BrokenPipeError), open(worker.stdin.fileno(), "wb", closefd=False) as pipe:
                pipe.write(pickle.dumps(batch))
        for worker, batch in zip(workers, batches, strict=True):
            assert worker.stdout is not None
            for _ in batch:
                if (said := worker.stdout.readline().decode().strip()) != _CONNECTED:
                    raise LinkError(
                        "not every home could connect, perhaps for a limit on connections: "
                        + (said or "a worker process ended")
                    )
        yield


def serve_share(share: Share, *, end: Callable[[], NoReturn]) -> NoReturn:
    """What each worker process does. `end` ends the process."""
    try:
        run_to_end(_serve(share, end))
    except LinkError as error:
        _report(str(error))
    end()


async def _serve(share: Share, end: Callable[[], NoReturn]) -> None:
    qos = Qos.PRIVATE if share.private else Qos.BULK
    links = [Link(_meter(spec, share), share.broker, qos=qos) for spec in share.specs]
    loop = asyncio.get_running_loop()
    if share.private:
        loop.set_default_executor(_AtOnce())
    async with LinkGroup() as group:
        await group.connect(links)
        garbage.keep_what_exists()
        _report(_CONNECTED)
        await loop.run_in_executor(ThreadPoolExecutor(1), sys.stdin.buffer.read)
        if share.private:  # nobody is left to hear a goodbye
            end()


def _meter(spec: HomeSpec, share: Share) -> Meter:
    return (_PrivateMeter if share.private else Meter)(Home(spec), share.topics)


def _report(line: str) -> None:
    """Write our one line. The pipe then closes, so the parent never waits for a process that has died."""
    with suppress(OSError):
        os.write(1, f"{line}\n".encode())
    with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), 1)
