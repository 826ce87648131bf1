"""What is kept of games beyond their newest messages: their rounds, and each game that has a horizon."""

from collections import deque
from datetime import date
from typing import NamedTuple

import numpy as np

from protocol.arrays import Floats
from protocol.messages import (
    HorizonOutcome,
    HorizonOutlook,
    Outcome,
    Outlook,
    OverHorizon,
    Round,
    RoundSummary,
    Totals,
)

ROUNDS_KEPT = 500
_TRAIL = 6
_OUTLOOK_CURVES = ("utility_generation_kwh", "no_scheme_load_kwh")
PLAN_CURVES = ("load_kwh", "price", "pool_kwh", "drawn_kwh")


class Rounds:
    """The rounds of the newest game on one topic, as far as we saw them."""

    def __init__(self) -> None:
        self.summaries: deque[RoundSummary] = deque(maxlen=ROUNDS_KEPT)
        self.trail: deque[list[float]] = deque(maxlen=_TRAIL)
        """L after each of the rounds before the newest."""
        self._last: Round | None = None

    def take(self, new: Round) -> None:
        last, self._last = self._last, new
        if last is None or last.game != new.game:
            self.summaries.clear()
            self.trail.clear()
        elif last.round == new.round:
            return
        else:
            self.trail.append(last.load_kwh)
        self.summaries.append(RoundSummary(**{key: getattr(new, key) for key in RoundSummary.model_fields}))


class Heard(NamedTuple):
    """A game's outlook or its totals, with the curves as arrays."""

    game: str
    day: date
    first: int
    live: bool
    """Whether it came as it was published. A retained one may be left over from another run."""
    curves: dict[str, Floats]
    facts: dict[str, object]
    """The length of its horizon, and an outcome's status and rounds."""

    @classmethod
    def of(cls, message: Outlook | Round | Outcome, *, live: bool = True) -> "Heard":
        names = PLAN_CURVES if isinstance(message, Totals) else _OUTLOOK_CURVES
        curves = {name: np.array(getattr(message, name)) for name in names}
        first, count = (
            (message.first, len(curves[names[0]])) if isinstance(message, OverHorizon) else (0, None)
        )
        facts = message.model_dump(include={"status", "rounds"}) | {"count": count}
        return cls(message.game, message.day, first, live, curves, facts)


class HorizonGames:
    """One outlook and one outcome for each interval in which a game began, so there are at most a day's."""

    def __init__(self) -> None:
        self.outlooks: dict[int, Heard] = {}
        self.outcomes: dict[int, Heard] = {}

    def take(self, message: HorizonOutlook | HorizonOutcome, *, live: bool) -> None:
        kept = self.outcomes if isinstance(message, HorizonOutcome) else self.outlooks
        known = kept.get(message.first)
        if known is None or known.game != message.game:
            kept[message.first] = Heard.of(message, live=live)

    def begin_day(self, midnight: Outcome, *, live: bool) -> None:
        """Forget the games before this one. Beside a retained outcome, retained games may be later ones."""
        for kept in (self.outlooks, self.outcomes):
            for heard in list(kept.values()):
                if heard.game != midnight.game and (live or heard.live or heard.day != midnight.day):
                    del kept[heard.first]
