"""`meternet play` on 1,000 homes, each with its own connection, beside 1,000 round trips of a bare echo.

Memory is the peak over the command, its meters' processes and its broker. `meternet verify` replays each
result, and searches 40 of its homes.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.inputs import GAME_DATA, make_game
from benchmarks.measure import echo_seconds, peak_megabytes
from meter_agent.best_response import warm_up
from meternet.runner.embedded_broker import embedded_broker
from meternet.verification import verify_game

HOMES = 1000


def play(game: dict, folder: Path) -> tuple[dict, float, float]:
    (folder / "game.json").write_text(json.dumps(game))
    command = [
        sys.executable,
        "-m",
        "meternet",
        "play",
        "game.json",
        "--out",
        "result.json",
        "--broker",
        "mosquitto",
    ]
    with peak_megabytes() as memory:
        began = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        seconds = time.perf_counter() - began
    return json.loads((folder / "result.json").read_text()), seconds, memory.value


def main() -> None:
    print(GAME_DATA)
    warm_up()
    for tariff in ("paper", "marginal"):
        for seed in range(3):
            with embedded_broker("mosquitto") as broker:
                echo = echo_seconds(broker, trips=2000)
            game = make_game(HOMES, seed, tariff=tariff)
            with tempfile.TemporaryDirectory() as folder:
                result, seconds, memory = play(game, Path(folder))
            report = verify_game(game, result, sample=40)
            if report.fault:
                sys.exit(f"{tariff}, seed {seed}: {report.fault}")
            gain = max(report.largest_gain, report.largest_unsettled_gain)
            print(
                f"{tariff:<9}seed {seed}: {result['status']} in {result['rounds']} rounds, "
                f"{result['turns']:,} turns, {result['seconds']:.1f} s = "
                f"{result['seconds'] / echo / HOMES:.1f} x ({echo * 1000:.2f} ms echo); "
                f"whole command {seconds:.1f} s, {memory:.0f} MB; verify finds {gain:.2%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
