"""`meternet play` on 30 games of 1,000 homes, each home with its own connection.

Times are in echoes: one echo is 1,000 round trips between two bare clients, timed over twice as many before
and after each game. Memory is the peak over the command, its meters' processes and its broker.
`meternet verify` replays each result, and searches some of its homes. Exit 1 if it finds a fault, or if a
game does not settle.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

from benchmarks.inputs import GAME_DATA, make_game
from benchmarks.measure import echo_seconds, peak_megabytes
from meter_agent.best_response import warm_up
from meter_agent.solver.compiling import compile_kernels
from meternet.runner.embedded_broker import embedded_broker
from meternet.verification import verify_game

HOMES, SEARCHED_HOMES = 1000, 40
TARIFFS = ("paper", "marginal", "reward")


class Played(NamedTuple):
    name: str
    settled: bool
    turns_a_home: float
    echo: float
    game_seconds: float
    added_seconds: float
    """What the whole command takes besides the game."""
    megabytes: float
    gain: float
    """The largest that `meternet verify` finds."""

    @property
    def game_echoes(self) -> float:
        return self.game_seconds / self.echo


def echo() -> float:
    with embedded_broker("mosquitto") as broker:
        return HOMES * echo_seconds(broker, trips=2000)


def play(game: dict, folder: Path) -> tuple[dict, float, float]:
    """The result, the whole command's seconds and its megabytes."""
    (folder / "game.json").write_text(json.dumps(game))
    arguments = ["play", "game.json", "--out", "result.json", "--broker", "mosquitto"]
    with peak_megabytes() as memory:
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "meternet", *arguments], cwd=folder, check=True, stdout=subprocess.DEVNULL
        )
        seconds = time.perf_counter() - began
    return json.loads((folder / "result.json").read_text()), seconds, memory.value


def measure(tariff: str, seed: int, echoes: list[float]) -> Played:
    """`echoes` ends with the one before this game, and gains the one after it."""
    name, game = f"{tariff}, seed {seed}", make_game(HOMES, seed, tariff=tariff)
    with tempfile.TemporaryDirectory() as folder:
        result, seconds, megabytes = play(game, Path(folder))
    echoes.append(echo())
    report = verify_game(game, result, sample=SEARCHED_HOMES)
    if report.fault:
        sys.exit(f"{name}: {report.fault}")
    played = Played(
        name,
        settled=result["status"] == "equilibrium",
        turns_a_home=result["turns"] / HOMES,
        echo=mean(echoes[-2:]),
        game_seconds=result["seconds"],
        added_seconds=seconds - result["seconds"],
        megabytes=megabytes,
        gain=max(report.largest_gain, report.largest_unsettled_gain),
    )
    print(
        f"{name:<18}{result['status']} in {result['rounds']} rounds, {played.turns_a_home:.1f} turns a home, "
        f"{played.game_seconds:.1f} s = {played.game_echoes:.1f} echoes of {played.echo:.2f} s; "
        f"the command adds {played.added_seconds:.1f} s; {megabytes:.0f} MB; verify finds {played.gain:.2%}",
        flush=True,
    )
    return played


def summarise(by_tariff: dict[str, list[Played]]) -> None:
    print()
    for tariff, games in by_tariff.items():
        turns = [game.turns_a_home for game in games]
        print(
            f"{tariff:<9}{sum(game.settled for game in games)} of {len(games)} equilibria; "
            f"turns a home {mean(turns):.1f} mean, {max(turns):.1f} worst"
        )
    games = [game for games in by_tariff.values() for game in games]
    worst = max(games, key=lambda game: game.game_echoes)
    added = [game.added_seconds / game.echo for game in games]
    print(
        f"The worst game takes {worst.game_echoes:.1f} echoes ({worst.name}, "
        f"{worst.game_seconds:.1f} s), and the median {median(game.game_echoes for game in games):.1f}.\n"
        f"The command adds {median(added):.1f} echoes in the median, and {max(added):.1f} at most.\n"
        f"An echo takes {median(game.echo for game in games):.2f} s in the median. "
        f"Memory peaks at {max(game.megabytes for game in games):.0f} MB, "
        f"and the largest gain that verify finds is {max(game.gain for game in games):.2%}."
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(10), help="without it, 0 to 9")
    parser.add_argument("--tariffs", nargs="+", choices=TARIFFS, default=TARIFFS)
    options = parser.parse_args()
    print(GAME_DATA)
    warm_up()
    compile_kernels()
    echoes = [echo()]
    by_tariff = {
        tariff: [measure(tariff, seed, echoes) for seed in options.seeds] for tariff in options.tariffs
    }
    summarise(by_tariff)
    return int(not all(game.settled for games in by_tariff.values() for game in games))


if __name__ == "__main__":
    sys.exit(main())
