"""A day of 10,000 synthetic homes in fleet processes, beside 1,000 run the same way.

The utility, one fleet for each core and Mosquitto are all processes of their own. Memory is their summed
peak. An echo is 1,000 bare QoS 1 round trips, measured before and after each day. The time per turn is a
throughput: many turns are open at once, on every core.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import echo_seconds, peak_megabytes
from meter_agent.best_response import warm_up
from meternet.runner.embedded_broker import embedded_broker
from meternet.runner.event_loop import allow_connections

METERNET = [sys.executable, "-m", "meternet"]


def one_echo() -> float:
    """In seconds."""
    with embedded_broker("mosquitto") as broker:
        return 1000 * echo_seconds(broker, trips=2000)


def live_a_day(homes: int, folder: Path) -> tuple[float, float]:
    """The seconds per turn, and the memory."""
    (folder / "s.toml").write_text(f"days = 1\nwarmup_days = 0\n[[households]]\ncount = {homes}\n")
    allow_connections(homes)
    echo_before = one_echo()
    with peak_megabytes() as memory, embedded_broker("mosquitto") as broker:
        common = ["s.toml", "--broker", str(broker), "--log-level", "warning"]
        began = time.perf_counter()
        with subprocess.Popen([*METERNET, "fleet", *common, "--processes", "0"], cwd=folder) as fleet:
            try:
                utility = [*METERNET, "utility", *common, "--day-seconds", "0", "--out", "out"]
                subprocess.run(utility, cwd=folder, check=True, timeout=1800)
            finally:
                fleet.terminate()
        seconds = time.perf_counter() - began
    echo = (echo_before + one_echo()) / 2
    summary = json.loads((folder / "out/summary.json").read_text())
    (game,), network = summary["games"], summary["network"]
    per_turn = game["seconds"] / game["turns"]
    print(
        f"{homes:,} synthetic homes: {game['status']} in {game['rounds']} rounds, {game['turns']:,} turns, "
        f"{game['seconds']:.1f} s = {game['seconds'] / echo:.1f} echoes of {echo:.2f} s, "
        f"{per_turn * 1000:.2f} ms a turn; "
        f"{len(game['frozen'])} frozen, {network['retries']} retries, "
        f"{network['bytes'] / 1e6:.0f} MB sent; start to end {seconds:.0f} s, {memory.value:.0f} MB",
        flush=True,
    )
    return per_turn, memory.value


def main() -> None:
    warm_up()
    figures = []
    for homes in (1000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            figures.append(live_a_day(homes, Path(folder)))
    (small_turn, small_memory), (large_turn, large_memory) = figures
    print(f"time per turn {large_turn / small_turn:.2f} x, memory {large_memory / small_memory:.1f} x")


if __name__ == "__main__":
    main()
