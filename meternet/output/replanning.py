"""What the later games of a ledger's days came to, added up a day at a time.

Each game revises g, so the plans are measured against the one g that they share: what was generated.
"""

import math
from collections import Counter
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from meternet.output.metrics import ratio
from protocol.arrays import Floats
from protocol.clock import midnight
from utility_broker.book import Book, Settlement
from utility_broker.ledger import Ledger
from utility_broker.played_game import PlayedGame
from utility_broker.settings import GameRules

_LOADS = ("first_plan", "last_plan", "lived", "no_scheme")


def played_at(book: Book, game: PlayedGame) -> datetime:
    return midnight(book.day, book.outlook.utc_offset) + timedelta(hours=game.span.hours) * game.span.first


def first_plan(book: Book) -> tuple[Floats, Floats]:
    """The day's L and g, as the game at midnight had them."""
    first = book.games[0]
    return first.total_load[: book.intervals], first.generation[: book.intervals]


def replans(ledger: Ledger) -> bool:
    """Whether a later game has been played, or the settings call for one."""
    return ledger.has_later_games or _later_games_a_day(ledger) > 0


def _later_games_a_day(ledger: Ledger) -> int:
    scenario = ledger.fact("scenario")
    return len(GameRules(**scenario["game"]).horizons(scenario["intervals"])[1:]) if scenario else 0


class ReplanningSummary:
    def __init__(self) -> None:
        self._squares, self._steps = np.zeros(len(_LOADS)), 0
        self._games_by_day: list[int] = []
        self._rounds: list[int] = []
        self._seconds = 0.0
        self._unsettled: list[str] = []
        self._missed, self._games_missed = Counter[str](), 0
        self._whole_days: set[str] = set()

    def add(self, book: Book, lived: Settlement) -> None:
        last = book.planned_mismatch + book.utility_generation
        loads = np.array([first_plan(book)[0], last, lived.load.sum(axis=0), lived.no_scheme_load])
        self._squares += np.square(loads - book.actual_utility_generation).sum(axis=1)
        self._steps += book.intervals
        self._games_by_day.append(len(book.games) - 1)
        if book.horizon_games:
            self._whole_days |= {m for m in book.rows.keys() - book.replanning if book.played[book.rows[m]]}
        for game in book.games[1:]:
            self._rounds.append(game.outcome.rounds)
            self._seconds += game.outcome.seconds
            if game.outcome.status != "equilibrium":
                self._unsettled.append(played_at(book, game).isoformat())
            # A later game lists as frozen the meters that it never called, too.
            missed = book.replanning.intersection(game.outcome.frozen)
            self._missed.update(missed)
            self._games_missed += bool(missed)

    def figures(self, ledger: Ledger) -> dict[str, Any]:
        """`replanning` in summary.json. A live utility's settings may change, so what was due is unknown."""
        games, days = len(self._rounds), self._games_by_day
        due = len(days) * _later_games_a_day(ledger) if ledger.fact("equipment") else None
        rms = {
            name: math.sqrt(total / max(1, self._steps))
            for name, total in zip(_LOADS, self._squares, strict=True)
        }
        return {
            "days": sum(map(bool, days)),
            "later_games": games,
            "not_played": None if due is None else due - games,
            "equilibria": games - len(self._unsettled),
            "unsettled": self._unsettled,
            "mean_rounds": ratio(sum(self._rounds), games),
            "most_rounds": max(self._rounds, default=None),
            "mean_seconds": ratio(self._seconds, games),
            "actual_mismatch_rms_kwh": rms,
            "actual_mismatch_ratio": ratio(rms["lived"], rms["no_scheme"]),
            "games_missed": self._games_missed,
            "missed_by": dict(sorted(self._missed.items())),
            "whole_day_meters": sorted(self._whole_days),
        }
