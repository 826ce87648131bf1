"""A large game's homes in child processes, one for each core, so that they solve side by side.

A child reads its homes from its standard input, writes a line once all are connected or to say why they are
not, and ends when that input closes, which happens however its parent ends.
"""

import asyncio
import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

from meter_agent.agent import Meter
from meter_agent.home import Home, HomeSpec
from meternet.runner.event_loop import LinkGroup, processes_needed, run_to_end
from protocol.topics import Topics
from protocol.transport.broker import Broker
from protocol.transport.endpoint import LinkError
from protocol.transport.mqtt import Link

HOMES_PER_PROCESS = 500
"""Fewer do not repay the seconds and the memory that a process costs."""
_CONNECTED = b"connected\n"


def processes_for(homes: int) -> int:
    """How many children are worth starting, or must be started to hold the connections."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count = max(min(cores, homes // HOMES_PER_PROCESS), processes_needed(homes))
    return count if count > 1 else 0


@contextmanager
def worker_processes(
    specs: Sequence[HomeSpec], broker: Broker, topics: Topics, processes: int
) -> Iterator[None]:
    """Within the block, every home is connected."""
    command = [sys.executable, "-P", "-m", __name__]
    with ExitStack() as stack:
        children = [
            stack.enter_context(
                subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
                )
            )
            for _ in range(processes)
        ]
        for number, child in enumerate(children):
            assert child.stdin is not None
            pickle.dump((specs[number::processes], replace(broker), topics), child.stdin)
            child.stdin.flush()
        for child in children:
            assert child.stdout is not None
            if (said := child.stdout.readline()) != _CONNECTED:
                reason = said.decode().strip() or "a worker process ended"
                raise LinkError(f"not every home could connect, perhaps for a limit on connections: {reason}")
        yield


async def _serve(specs: Sequence[HomeSpec], broker: Broker, topics: Topics) -> None:
    async with LinkGroup() as group:
        await group.connect([Link(Meter(Home(spec), topics), broker) for spec in specs])
        gc.freeze()
        os.write(1, _CONNECTED)
        await asyncio.to_thread(sys.stdin.buffer.read)


if __name__ == "__main__":
    sys.modules["scipy"] = None  # type: ignore[assignment]  # numba would load it for nothing
    from meter_agent.best_response import warm_up

    try:
        work = pickle.load(sys.stdin.buffer)
        warm_up(devices=any(spec.moves_device for spec in work[0]))
        run_to_end(_serve(*work))
    except LinkError as error:
        with suppress(BrokenPipeError):
            os.write(1, f"{error}\n".encode())
        sys.exit(1)
    except (EOFError, BrokenPipeError):  # the parent has gone
        sys.exit(1)
