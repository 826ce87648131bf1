"""Checks a run: first the replay of its files, and then the search of its games."""

import os
import random
from collections.abc import Callable
from functools import partial
from pathlib import Path

from meternet.verification.equilibrium import search_homes
from meternet.verification.findings import SOLVER_MARGIN, Fault, Report
from meternet.verification.ledger import open_ledger
from meternet.verification.own_tariff import OwnTariff
from meternet.verification.replay_run import Replay

_LATER_GAMES = 200


def verify_run(
    folder: str | os.PathLike[str],
    *,
    epsilon: float | None = None,
    sample: int | None = None,
    later_games: int | None = None,
    before_search: Callable[[Report], None] | None = None,
    tariff: OwnTariff = None,
) -> Report:
    """Replay every day of a run, and then search its games for cheaper schedules.

    Args:
        folder: The folder of a run or of a utility.
        epsilon: The share of its bill that a home may still be able to save. None takes the run's own.
        sample: The most homes to search in each game. None searches all.
        later_games: How many later games to search, chosen with a fixed seed. None is 200. Every game at
            midnight is searched.
        before_search: Is shown the report so far, since the search can take long.
        tariff: The class or an instance of a tariff that is not built in.

    Returns:
        A report whose `sound` says whether all is well. `fault` is the first thing that is wrong, and
        `not_checked` lists what could not be checked.

    Raises:
        InputError: The folder holds no run that can be checked.
        DataError: One of its files cannot be read.
    """
    with open_ledger(Path(folder), tariff) as ledger:
        report = Report(allowed_gain=(ledger.epsilon if epsilon is None else epsilon) + SOLVER_MARGIN)
        try:
            replay = Replay(Path(folder), ledger, report, tariff)
            replay.all_days()
            later = [(day, first) for day, first in replay.games if first]
            most = min(len(later), _LATER_GAMES if later_games is None else later_games)
            chosen = (replay.games.keys() - later) | set(random.Random(0).sample(later, most))
            report.later_games, report.to_search = len(later), sum(replay.games[game] for game in chosen)
            if before_search:
                before_search(report)
            for day in sorted({day for day, _ in chosen}) if report.schedules and sample != 0 else ():
                billed = ledger.day(day)
                for game in (game for game in billed.games if (day, game.plan.span.first) in chosen):
                    first, car_of = game.plan.span.first, partial(replay.cars.movable, billed, game)
                    seed = f"{day}/{first}" if first else str(day)
                    search_homes(game.plan, game.check(), report, sample, seed, car_of)
                    report.later_games_searched += first > 0
        except Fault as fault:
            report.fault = fault
    return report
