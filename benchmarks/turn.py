"""A turn beside aiomqtt's and mango's echoes of its size, through one Mosquitto, all in one process.

Everything is published at QoS 1. The echoes also subscribe at QoS 1, and meternet at QoS 0, as its fleets do.
A latency is the time from a question to its answer, with one turn open. A throughput is a game's time over
its turns, with many open. `thousand` and `fleets` give throughputs on every core, which are lower again.

Less the solver, a turn is building, sending, checking and applying both messages. The measurements alternate,
and each figure is the median of its repeats.
"""

import asyncio
import time
from importlib.util import find_spec
from statistics import median
from unittest.mock import patch

import meternet
from benchmarks.inputs import GAME_DATA, make_game
from benchmarks.measure import NO_DELAY, echo_seconds, solver_seconds
from meternet.runner.embedded_broker import embedded_broker
from meternet.runner.event_loop import run_to_end
from protocol.transport.broker import Broker
from protocol.transport.memory import Hub
from tests.helpers.world import Tap

REPEATS = 5
WINDOW = 12


def sizes(game: dict) -> tuple[int, int]:
    """The mean bytes of a turn and of a move in this game."""
    tap, hub = Tap(), Hub()
    hub.attach(tap)
    with patch("meternet.runner.launch.Hub", return_value=hub):
        meternet.play(game, window=1)
    lengths = [[len(p.payload) for p in tap.packets if p.topic.endswith(kind)] for kind in ("/turn", "/move")]
    out, back = (sum(each) // len(each) for each in lengths)
    return out, back


def turn_seconds(broker: Broker, game: dict, window: int | str) -> tuple[float, float]:
    """The seconds per turn without the solver, and with it."""
    with solver_seconds() as solving:
        result = meternet.play(game, window=window, broker=broker)
    return (result.seconds - solving.value) / result.turns, result.seconds / result.turns


def mango_seconds(broker: Broker, out: int, back: int, *, no_delay: bool, trips: int) -> float:
    import mango

    class Answerer(mango.Agent):
        def handle_message(self, content, meta):
            self.schedule_instant_message("x" * back, mango.sender_addr(meta), qos=1)

    class Asker(mango.Agent):
        def handle_message(self, content, meta):
            self.answered.set()

    async def main() -> float:
        containers = [
            mango.create_mqtt_container((broker.host, broker.port), name) for name in ("asker", "answerer")
        ]
        asker, answerer = containers[0].register(Asker()), containers[1].register(Answerer())
        async with mango.activate(*containers):
            for container in containers if no_delay else ():
                container.mqtt_client.socket().setsockopt(*NO_DELAY)
            for trip in range(-20, trips):
                if trip == 0:
                    began = time.perf_counter()
                asker.answered = asyncio.Event()
                await asker.send_message("x" * out, answerer.addr, qos=1)
                await asker.answered.wait()
            return (time.perf_counter() - began) / trips

    return run_to_end(main())


def main() -> None:
    print(GAME_DATA)
    game = make_game(100, 0)
    out, back = sizes(game)
    with embedded_broker("mosquitto") as broker:
        repeats = [
            (
                echo_seconds(broker, out, back),
                *turn_seconds(broker, game, 1),
                *turn_seconds(broker, game, WINDOW),
            )
            for _ in range(REPEATS)
        ]
        echo, *turns = map(median, zip(*repeats, strict=True))
        names = ("a meternet turn, less the solver", "a meternet turn, with the solver")
        rows = {"bare aiomqtt echo": echo, **dict(zip(names, turns[:2], strict=True))}
        throughputs = dict(zip(names, turns[2:], strict=True))
        if find_spec("mango"):
            rows["mango echo, as shipped"] = mango_seconds(broker, out, back, no_delay=False, trips=50)
            rows["mango echo, with TCP_NODELAY"] = mango_seconds(broker, out, back, no_delay=True, trips=2000)
        else:
            print("mango-agents is not installed, so its rows are left out")
    print(f"{out} bytes out and {back} back")
    for title, table in (
        ("Latency, at a window of 1", rows),
        (f"Throughput, at a window of {WINDOW}", throughputs),
    ):
        print(title)
        for name, seconds in table.items():
            print(f"  {name:<36}{seconds * 1000:7.2f} ms{seconds / echo:7.2f} x")


if __name__ == "__main__":
    main()
