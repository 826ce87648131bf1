"""Appliances that someone switches on: the spikes in a home's demand.

A use is a block of constant power, timed from the household's waking or its dinner. One that would run past
midnight starts earlier instead, so that a day needs nothing from the day before.
"""

from typing import NamedTuple

import numpy as np

from energy_data.source import Floats
from energy_data.synthetic.clock import STEP_HOURS, STEPS


class _Use(NamedTuple):
    kw: float
    hours: float
    from_dinner: bool  # or from waking
    delay_hours: float
    spread_hours: float
    weekday_chance: float
    weekend_chance: float


_USES = (
    _Use(2.2, 0.07, False, 0.2, 0.2, 0.9, 0.9),  # kettle
    _Use(1.2, 0.15, False, 0.5, 0.3, 0.5, 0.7),  # breakfast
    _Use(4.5, 0.13, False, 0.3, 0.4, 0.5, 0.4),  # hot water
    _Use(1.0, 0.9, False, 3.0, 1.6, 0.3, 0.6),  # washing machine
    _Use(2.2, 0.9, False, 6.0, 2.0, 0.12, 0.25),  # tumble dryer
    _Use(1.3, 0.5, False, 4.0, 2.0, 0.2, 0.4),  # cleaning and ironing
    _Use(1.6, 0.4, True, -6.0, 0.6, 0.25, 0.6),  # lunch
    _Use(2.2, 0.07, True, -2.5, 1.0, 0.5, 0.8),  # kettle
    _Use(1.8, 0.5, True, -0.5, 0.5, 0.7, 0.65),  # hob
    _Use(2.1, 0.8, True, -0.8, 0.6, 0.3, 0.4),  # oven
    _Use(1.0, 1.1, True, 1.7, 0.8, 0.5, 0.6),  # dishwasher
    _Use(4.5, 0.13, True, 2.3, 0.9, 0.35, 0.35),  # hot water
)
_CHANCES = np.array([(use.weekday_chance, use.weekend_chance) for use in _USES]).T
_KWH = np.array([use.kw * use.hours for use in _USES])
_WEEK = np.array([5 / 7, 2 / 7])


class Appliances:
    """One home's appliances, which use `daily_kwh` in the long run."""

    __slots__ = ("_chances", "_size")

    def __init__(self, daily_kwh: float, rng: np.random.Generator) -> None:
        # A large household uses its appliances both more often and harder.
        liking = (0.25 + rng.random(len(_USES))) * (0.6 + daily_kwh / 7.5)
        self._chances = np.minimum(liking * _CHANCES, 1.0)
        self._size = daily_kwh / float(_WEEK.dot(self._chances).dot(_KWH))

    def power_kw(self, wake: float, dinner: float, weekend: bool, rng: np.random.Generator) -> Floats:
        """A day's power in each step, given the hours at which the household wakes and dines."""
        changes = np.zeros(STEPS + 2)
        chances, draws = self._chances[int(weekend)].tolist(), rng.random((len(_USES), 4)).tolist()
        for use, chance, (luck, length, early, late) in zip(_USES, chances, draws, strict=True):
            if luck < chance:
                hours = use.hours * (0.6 + 0.8 * length)
                slip = 2.45 * use.spread_hours * (late - early)  # triangular, of that standard deviation
                start = min(abs((dinner if use.from_dinner else wake) + use.delay_hours + slip), 24 - hours)
                _switch(changes, start, self._size * use.kw)
                _switch(changes, start + hours, -self._size * use.kw)
        return changes[:STEPS].cumsum()


def _switch(changes: Floats, hour: float, kw: float) -> None:
    """Add `kw` from `hour` on, to the changes in mean power from each step to the next."""
    step, missed = divmod(hour / STEP_HOURS, 1)
    changes[int(step)] += kw * (1 - missed)
    changes[int(step) + 1] += kw * missed
