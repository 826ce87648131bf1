"""The games that have a horizon as rows of the ledger's tables, and back. The caller holds the transaction.

A home's plan in a game is one JSON object, with a list for each series.
"""

from collections.abc import Iterator
from sqlite3 import Connection

import numpy as np
from pydantic_core import from_json, to_json

from protocol.clock import Span
from protocol.codec import encode
from protocol.home_series import EXTRAS, FLOWS
from protocol.messages import Outcome, Outlook
from utility_broker.played_game import PlayedGame


def save_game(sql: Connection, game: PlayedGame, meters: list[str]) -> None:
    key = (game.outlook.day.isoformat(), game.span.first)
    messages = (encode(message).decode() for message in (game.outlook, game.outcome))
    sql.execute("INSERT INTO games VALUES (?, ?, ?, ?)", (*key, *messages))
    names = _series_names(game)
    by_home = np.concatenate([game.plans, *game.extras.values()]).transpose(1, 0, 2)
    plans = (to_json(dict(zip(names, plan.tolist(), strict=True))).decode() for plan in by_home)
    rows = zip(meters, game.planned.tolist(), game.start_soc.tolist(), plans, strict=True)
    sql.executemany("INSERT INTO game_plans VALUES (?, ?, ?, ?, ?, ?)", ((*key, *row) for row in rows))


def save_absence(sql: Connection, game: PlayedGame, meters: list[str]) -> None:
    """For homes that joined after the game."""
    key = (game.outlook.day.isoformat(), game.span.first)
    nothing = to_json(dict.fromkeys(_series_names(game), [0.0] * game.span.count)).decode()
    sql.executemany(
        "INSERT INTO game_plans VALUES (?, ?, ?, 0, NULL, ?)", ((*key, m, nothing) for m in meters)
    )


def _series_names(game: PlayedGame) -> list[str]:
    return [*FLOWS, *(series for name in game.extras for series in EXTRAS[name])]


def load_games(sql: Connection, day: tuple[str], hours: float) -> Iterator[PlayedGame]:
    query = "SELECT first, outlook, outcome FROM games WHERE day = ? ORDER BY first"
    for first, outlook, outcome in sql.execute(query, day).fetchall():
        query = (
            "SELECT planned, start_soc_kwh, series FROM game_plans WHERE day = ? AND first = ? ORDER BY meter"
        )
        planned, start_soc, texts = zip(*sql.execute(query, (*day, first)), strict=True)
        homes = [from_json(text) for text in texts]
        arrays = {
            name: np.array([[home[series] for home in homes] for series in names], dtype=np.float64)
            for name, names in {"plans": FLOWS, **EXTRAS}.items()
            if names[0] in homes[0]
        }
        plans = arrays.pop("plans")
        yield PlayedGame(
            Span(first, plans.shape[2], hours),
            Outlook.model_validate_json(outlook),
            Outcome.model_validate_json(outcome),
            plans,
            np.array(start_soc, dtype=np.float64),
            np.array(planned),
            arrays,
        )
