"""What several benchmarks measure against: a bare MQTT echo, the time in the solver, and memory."""

import asyncio
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import aiomqtt
import psutil

from meter_agent import best_response as solver
from meternet.runner.event_loop import run_to_end
from protocol.transport.broker import Broker

NO_DELAY = (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
TURN_BYTES, MOVE_BYTES = 2000, 300
"""About the sizes of a turn and of a move at 24 intervals."""


def echo_seconds(broker: Broker, out: int = TURN_BYTES, back: int = MOVE_BYTES, trips: int = 1000) -> float:
    """The mean round trip between two plain aiomqtt clients at QoS 1, on meternet's kind of event loop."""

    async def answer(client: aiomqtt.Client) -> None:
        for _ in range(-50, trips):
            await anext(client.messages)
            await client.publish("echo/back", bytes(back), qos=1)

    async def main() -> float:
        async with (
            aiomqtt.Client(broker.host, broker.port, socket_options=[NO_DELAY]) as asker,
            aiomqtt.Client(broker.host, broker.port, socket_options=[NO_DELAY]) as answerer,
        ):
            await asker.subscribe("echo/back", qos=1)
            await answerer.subscribe("echo/out", qos=1)
            task = asyncio.create_task(answer(answerer))
            for trip in range(-50, trips):
                if trip == 0:
                    began = time.perf_counter()
                await asker.publish("echo/out", bytes(out), qos=1)
                await anext(asker.messages)
            seconds = time.perf_counter() - began
            await task
            return seconds / trips

    return run_to_end(main())


@dataclass
class Reading:
    value: float = 0


@contextmanager
def solver_seconds() -> Iterator[Reading]:
    """Adds up the time spent in best responses within the block."""
    solver.warm_up()
    original, total = solver.best_response, Reading()

    def timed(*arguments, **keywords):
        began = time.perf_counter()
        schedule = original(*arguments, **keywords)
        total.value += time.perf_counter() - began
        return schedule

    solver.best_response = timed
    try:
        yield total
    finally:
        solver.best_response = original


@contextmanager
def peak_megabytes() -> Iterator[Reading]:
    """The peak resident memory of all of this process's descendants together, sampled twice a second."""
    peak, over = Reading(), threading.Event()

    def sample() -> None:
        while not over.wait(0.5):
            with suppress(psutil.Error):
                children = psutil.Process().children(recursive=True)
                peak.value = max(peak.value, sum(child.memory_info().rss for child in children) / 1e6)

    thread = threading.Thread(target=sample)
    thread.start()
    try:
        yield peak
    finally:
        over.set()
        thread.join()
