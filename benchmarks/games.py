"""300 games, and spoilt copies of 50 results, judged by `meternet verify` and by the referee, if present.

Exit 1 if a judge fails a game as it was played, if under 98 % settle, or if the judges disagree, unless that
is because verify found a cheaper schedule that the referee missed. Such a schedule was replayed, and is real.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import median
from typing import NamedTuple

import meternet
from benchmarks.inputs import GAME_DATA, make_game
from meternet.verification import verify_game
from tests.helpers.shared import HAVE_SHARED, tool
from tests.helpers.spoiling import SPOILERS

SEEDS, SPOILT_SEEDS = range(30), range(5)
TOLERANCE = 0.003
TARIFFS = {
    "reward": {"tariff": "reward"},
    "prices": {"tariff": "prices"},
    "paper": {},
    "paper, scale 1": {"literal": True},
    "marginal": {"tariff": "marginal"},
}
PLAYED = "as played"


class Verdict(NamedTuple):
    sound: bool
    gain: float
    """The largest that was found in an equilibrium."""


def by_verify(game: dict, result: dict) -> Verdict:
    report = verify_game(game, result)
    return Verdict(report.sound, report.largest_gain)


def by_referee(game: dict, result: dict) -> Verdict:
    referee = tool("referee")
    try:
        gain = referee.judge(game, result)[0] * (result["status"] == "equilibrium")
    except referee.Foul:
        return Verdict(False, 0)
    return Verdict(gain <= TOLERANCE, gain)


JUDGES = {"verify": by_verify} | ({"the referee": by_referee} if HAVE_SHARED else {})


class Judged(NamedTuple):
    settled: bool
    rounds: int
    restarts: int
    verdicts: dict[str, list[Verdict]]
    """Each judge's, for the result as played and for each spoilt copy."""


def judged(homes: int, tariff: dict, seed: int) -> Judged:
    game = make_game(homes, seed, **tariff)
    result = meternet.play(game).model_dump()
    spoilers = SPOILERS if seed in SPOILT_SEEDS else ()
    copies = {PLAYED: result} | {spoil.__name__.replace("_", " "): spoil(game, result) for spoil in spoilers}
    verdicts: dict[str, list[Verdict]] = {}
    for name, copy in copies.items():
        if copy:
            same = verdicts and all(copy[key] == result[key] for key in ("status", "price", "households"))
            verdicts[name] = verdicts[PLAYED] if same else [judge(game, copy) for judge in JUDGES.values()]
    return Judged(result["status"] == "equilibrium", result["rounds"], result["restarts"], verdicts)


def show_batch(label: str, batch: list[Judged]) -> None:
    settled, rounds, restarts, verdicts = zip(*batch, strict=True)
    gains = [max(each[PLAYED][n].gain for each in verdicts) for n in range(len(JUDGES))]
    print(
        f"{label:<24}{sum(settled)} of {len(batch)} equilibria, {sum(map(bool, restarts))} restarted; "
        f"rounds {median(rounds):g} median, {max(rounds)} most; largest gain "
        + ", ".join(f"{gain:.3%} by {name}" for name, gain in zip(JUDGES, gains, strict=True)),
        flush=True,
    )
    for seed, game in zip(SEEDS, batch, strict=True):
        failed = [name for name, each in zip(JUDGES, game.verdicts[PLAYED], strict=True) if not each.sound]
        if failed or not game.settled:
            print(
                f"  seed {seed}: " + (f"rejected by {' and '.join(failed)}" if failed else "unsettled"),
                flush=True,
            )


def show_agreement(games: list[Judged]) -> int:
    """Print how many results each judge rejects, and return on how many verify is in doubt."""
    disagreements = 0
    for name in dict.fromkeys(name for game in games for name in game.verdicts):
        rows = [game.verdicts[name] for game in games if name in game.verdicts]
        rejected = (f"{sum(not row[n].sound for row in rows):3} by {judge}" for n, judge in enumerate(JUDGES))
        split = [row for row in rows if len({verdict.sound for verdict in row}) > 1]
        agreement = f"; they agree on {len(rows) - len(split)}" if len(JUDGES) > 1 else ""
        print(f"{name:<24}of {len(rows)}, rejected {' and '.join(rejected)}{agreement}")
        for row in split:
            print("  they differ where the gains are " + " and ".join(f"{each.gain:.3%}" for each in row))
        disagreements += sum(ours.gain <= TOLERANCE for ours, _ in split)
    return disagreements


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--processes", type=int, help="without it, one for each core")
    processes = parser.parse_args().processes
    print(GAME_DATA)
    games = []
    with ProcessPoolExecutor(processes) as pool:
        for name, tariff in TARIFFS.items():
            for homes in (4, 8):
                batch = list(pool.map(partial(judged, homes, tariff), SEEDS))
                show_batch(f"{homes} homes, {name}", batch)
                games += batch
    settled = sum(game.settled for game in games)
    print(f"{settled} of {len(games)} are equilibria\n")
    disagreements = show_agreement(games)
    passed = all(verdict.sound for game in games for verdict in game.verdicts[PLAYED])
    return int(not passed or disagreements > 0 or settled < 0.98 * len(games))


if __name__ == "__main__":
    sys.exit(main())
