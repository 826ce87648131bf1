"""A day's plan as its games have revised it. Each curve runs from midnight to the end of the last horizon."""

import math

import numpy as np

from meternet.dashboard.observed_games import Heard
from protocol.arrays import Floats
from protocol.messages import Outcome, Outlook

GAMES_LISTED = 24
_EARLIER_PLANS = 6


def overlaid(under: Floats, first: int, values: Floats) -> Floats:
    """`under`, with `values` in its place from interval `first` on. NaN where neither has a value."""
    stop = first + values.shape[-1]
    both = np.full((*under.shape[:-1], max(under.shape[-1], stop)), np.nan)
    both[..., : under.shape[-1]] = under
    both[..., first:stop] = values
    return both


def from_midnight(midnight: Outlook | Outcome | None, games: list[Heard]) -> list[Heard]:
    """The day's games. The plain topic stands in if the one at midnight was not heard over a horizon."""
    return games if midnight is None or (games and not games[0].first) else [Heard.of(midnight), *games]


def in_force(games: list[Heard]) -> dict[str, list[float]]:
    """For each interval, the curves of the last game that covered it."""
    curves: dict[str, Floats] = {}
    for game in games:
        for name, values in game.curves.items():
            curves[name] = overlaid(curves.get(name, values[:0]), game.first, values)
    return {name: values.tolist() for name, values in curves.items()}


def _listed(outcomes: list[Heard]) -> list[dict[str, object]]:
    """`moved_kwh` sums how far each game changed L, in the intervals that had a plan already."""
    rows, standing = [], np.empty(0)
    for game in outcomes:
        load = game.curves["load_kwh"]
        replaced = standing[game.first :][: len(load)]
        with np.errstate(over="ignore"):
            moved = float(np.nansum(np.abs(load[: len(replaced)] - replaced)))
        known = game.first and game.live  # games may have been missed before a retained one
        rows.append(game.facts | {"first": game.first, "moved_kwh": moved if known else None})
        standing = overlaid(standing, game.first, load)
    return rows


def described(outlooks: list[Heard], outcomes: list[Heard]) -> dict[str, object]:
    """The last games, and what they replaced: the first plan, the first g and a few plans in between."""
    between = outcomes[1:-1]
    spread = between[:: math.ceil(len(between) / _EARLIER_PLANS) or 1]
    return {
        "games": _listed(outcomes)[-GAMES_LISTED:],
        "count": len(outcomes),
        "heard_all": all(game.live for game in outcomes[1:]),
        "first_load_kwh": in_force(outcomes[:1])["load_kwh"] if outlooks[1:] else None,
        "first_generation_kwh": in_force(outlooks[:1])["utility_generation_kwh"] if outlooks[1:] else None,
        "earlier": [{"first": game.first, "load_kwh": game.curves["load_kwh"].tolist()} for game in spread],
    }
