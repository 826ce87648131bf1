"""200 homes with 50 ms of delay each way: the automatic window beside one turn at a time.

The games are played in memory, so their seconds are the computing plus the simulated delays.
"""

import meternet
from benchmarks.inputs import GAME_DATA, make_game


def main() -> None:
    print(GAME_DATA)
    for tariff in ("paper", "marginal"):
        for seed in range(3):
            game = make_game(200, seed, tariff=tariff)
            one, auto = (meternet.play(game, window=width, network={"delay_ms": 50}) for width in (1, "auto"))
            games = (f"{r.seconds:6.1f} s, {r.rounds:2} rounds, {r.status}" for r in (one, auto))
            print(
                "{:<9}seed {}  window 1: {}  auto: {}  {:.1f} x faster".format(
                    tariff, seed, *games, one.seconds / auto.seconds
                )
            )


if __name__ == "__main__":
    main()
