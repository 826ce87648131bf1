"""A game that has been played, and the plans that stand after several."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from protocol import pool
from protocol.arrays import Floats
from protocol.clock import Span
from protocol.messages import Outcome, Outlook

Extras = dict[str, Floats]
"""Those of `protocol.home_series.EXTRAS` that are in use, each as its series by homes by intervals."""


@dataclass(frozen=True)
class PlayedGame:
    """Its messages and arrays cover its span. The homes are those of its day's book."""

    span: Span
    outlook: Outlook
    outcome: Outcome
    plans: Floats
    """The series of `FLOWS`, by homes by intervals."""
    start_soc: Floats
    """Each home's charge at the start of the span; NaN where it was not reported."""
    planned: NDArray[np.int64]
    """How many of the intervals each home planned. For the rest, its earlier plan stands or repeats."""
    extras: Extras

    @cached_property
    def generation(self) -> Floats:
        return np.array(self.outlook.utility_generation_kwh)

    @cached_property
    def loads(self) -> Floats:
        demand, generation, battery, share = self.plans
        return pool.load_of(demand - generation, battery, share)

    @cached_property
    def total_load(self) -> Floats:
        total: Floats = self.loads.sum(axis=0)
        return total


def standing(games: Sequence[PlayedGame], span: Span) -> tuple[Floats, Extras]:
    """What each home does in the span if it gets no new plan. Past its end, a plan repeats a day later."""
    names = dict.fromkeys(name for game in games for name in game.extras)
    plans = _standing([game.plans for game in games], games, span)
    return plans, {name: _standing([game.extras.get(name) for game in games], games, span) for name in names}


def _standing(arrays: list[Floats | None], games: Sequence[PlayedGame], span: Span) -> Floats:
    series, homes = next(values for values in arrays if values is not None).shape[:2]
    day, stop = span.per_day, max(span.stop, *(game.span.stop for game in games))
    timeline = np.zeros((series, homes, stop))
    for values, game in zip(arrays, games, strict=True):
        rows, end = game.planned > 0, game.span.stop
        timeline[:, rows, game.span.indices] = 0 if values is None else values[:, rows]
        for first in range(max(end, day), stop, day):
            count = min(day, stop - first)
            timeline[:, rows, first : first + count] = timeline[:, rows, first - day : first - day + count]
    return timeline[..., span.indices]
