"""The latest value of one published number, and for how long it can be trusted."""

import math
from dataclasses import dataclass, field

from meter_agent.feed.counter import Counter

BRIDGE_SECONDS = 180.0
"""A value stands for this long after its device has gone."""

LONGEST_PATIENCE_SECONDS = 900.0
_SPACINGS_KEPT = 8


@dataclass
class Latest:
    """`value` is in kW or kWh. `unproven` is one that was true at an unknown time, and may still be."""

    value: float | None = None
    heard_at: float = -math.inf
    good_until: float = -math.inf
    unproven: float | None = None
    spacings: list[float] = field(default_factory=list)
    counter: Counter = field(default_factory=Counter)

    @property
    def period(self) -> float | None:
        """The usual time between values. The longest recent one may have been a gap, and is left out."""
        return sorted(self.spacings)[-2:][0] if self.spacings else None

    @property
    def patience(self) -> float:
        """Long enough for one message to be lost."""
        period = self.period
        if period is None:
            return LONGEST_PATIENCE_SECONDS
        return min(max(2.5 * period, BRIDGE_SECONDS), LONGEST_PATIENCE_SECONDS)

    def note_arrival(self, at: float) -> None:
        if 1 <= at - self.heard_at < math.inf:
            self.spacings = [*self.spacings[1 - _SPACINGS_KEPT :], at - self.heard_at]
        self.heard_at, self.unproven = at, None

    def lose(self, at: float) -> None:
        self.good_until = min(self.good_until, at + BRIDGE_SECONDS)
