"""The time of a best response under each built-in tariff, on the turns of the same games.

Times are CPU time on one thread, the least of five repeats for each turn, averaged over the turns.
"""

import time

import numpy as np

import meternet
from benchmarks.inputs import make_game
from protocol.tariff import BUILT_IN

HOMES, SEEDS, REPEATS = 8, range(10), 5


def turns(tariff: str, seed: int) -> list[meternet.Situation]:
    seen = []

    def best_response(situation: meternet.Situation) -> meternet.Schedule:
        seen.append(situation)
        return situation.best_response()

    meternet.play(make_game(HOMES, seed, tariff=tariff), strategy=best_response)
    return seen[: 2 * HOMES]  # every game has two rounds


def seconds(situation: meternet.Situation) -> float:
    began = time.thread_time()
    situation.best_response()
    return time.thread_time() - began


def main() -> None:
    cases = zip(*([turn for seed in SEEDS for turn in turns(kind, seed)] for kind in BUILT_IN), strict=True)
    # Tariffs take turns on each case, so that a busy spell on the machine slows them all alike.
    times = np.array([[[seconds(each) for each in case] for _ in range(REPEATS)] for case in cases])
    means = times.min(axis=1).mean(axis=0)
    for kind, mean in zip(BUILT_IN, means, strict=True):
        print(f"{kind:<9}{mean * 1000:.2f} ms, {mean / means[0]:.2f} times paper's")


if __name__ == "__main__":
    main()
