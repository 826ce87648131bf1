"""180 games on measured homes, judged by the referee. Exit 1 if it fails one, or under 98 % settle."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import median

import meternet
from tests.helpers.shared import tool

TOLERANCE = 0.003
TARIFFS = {"paper": {}, "paper, scale 1": {"literal": True}, "marginal": {"tariff": "marginal"}}


def judged(homes: int, tariff: dict, seed: int) -> tuple[bool, int, int, float]:
    game = tool("make_game").make(homes, seed, **tariff)
    result = meternet.play(game)
    gap, _ = tool("referee").judge(game, result.model_dump())
    settled = result.status == "equilibrium"
    return settled, result.rounds, result.restarts, gap if settled else 0


def main() -> int:
    results = []
    with ProcessPoolExecutor() as pool:
        for homes in (4, 8):
            for name, tariff in TARIFFS.items():
                batch = list(pool.map(partial(judged, homes, tariff), range(30)))
                settled, rounds, restarts, gaps = zip(*batch, strict=True)
                print(
                    f"{homes} homes, {name:<15}{sum(settled)} of 30 equilibria, "
                    f"{sum(map(bool, restarts))} restarted; rounds {median(rounds):g} median, "
                    f"{max(rounds)} most; the referee finds {max(gaps):.3%} at most",
                    flush=True,
                )
                results += batch
    settled, _, _, gaps = zip(*results, strict=True)
    failed = sum(gap > TOLERANCE for gap in gaps)
    print(f"{sum(settled)} of {len(results)} are equilibria; the referee fails {failed}")
    return bool(failed) or sum(settled) < 0.98 * len(results)


if __name__ == "__main__":
    sys.exit(main())
