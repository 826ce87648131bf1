"""Appliances that someone switches on: the spikes in a home's demand.

A use is a block of constant power, timed from the household's waking or its dinner. One that would run past
midnight starts earlier instead, so that a day needs nothing from the day before.
"""

import numpy as np

from energy_data.source import Floats
from energy_data.synthetic.clock import STEP_HOURS, STEPS

# fmt: off
_KW, _HOURS, _FROM_DINNER, _DELAY_HOURS, _SPREAD_HOURS, _WEEKDAY, _WEEKEND = np.array([
    # kW, hours, timed from dinner, delay, spread, chance on a weekday and at the weekend
    (2.2, 0.07, 0,  0.2, 0.2, 0.9,  0.9),   # kettle
    (1.2, 0.15, 0,  0.5, 0.3, 0.5,  0.7),   # breakfast
    (4.5, 0.13, 0,  0.3, 0.4, 0.5,  0.4),   # hot water in the morning
    (1.0, 0.9,  0,  3.0, 1.6, 0.25, 0.7),   # washing machine
    (2.2, 0.9,  0,  6.0, 2.0, 0.08, 0.3),   # tumble dryer
    (1.3, 0.5,  0,  4.0, 2.0, 0.15, 0.45),  # cleaning and ironing
    (1.6, 0.4,  1, -6.0, 0.6, 0.2,  0.65),  # lunch
    (2.2, 0.07, 1, -2.5, 1.0, 0.5,  0.8),   # kettle
    (1.8, 0.5,  1, -0.5, 0.5, 0.7,  0.65),  # hob
    (2.1, 0.8,  1, -0.8, 0.6, 0.3,  0.45),  # oven
    (1.0, 1.1,  1,  1.7, 0.8, 0.5,  0.6),   # dishwasher
    (4.5, 0.13, 1,  2.3, 0.9, 0.35, 0.35),  # hot water in the evening
]).T
# fmt: on
_EDGES = np.arange(STEPS + 1) * STEP_HOURS


class Appliances:
    """One home's appliances, which use `daily_kwh` in the long run."""

    __slots__ = ("_kw", "_liking")

    def __init__(self, daily_kwh: float, rng: np.random.Generator) -> None:
        # A large household uses its appliances both more often and harder.
        self._liking = rng.uniform(0.3, 1.5, len(_KW)) * (0.5 + daily_kwh / 9)
        uses = (5 * np.minimum(self._liking * _WEEKDAY, 1) + 2 * np.minimum(self._liking * _WEEKEND, 1)) / 7
        self._kw = _KW * (daily_kwh / (uses @ (_KW * _HOURS)))

    def power_kw(self, wake: float, dinner: float, weekend: bool, rng: np.random.Generator) -> Floats:
        """A day's power in each step, given the hours at which the household wakes and dines."""
        luck, length = rng.random((2, len(_KW)))
        used = luck < self._liking * (_WEEKEND if weekend else _WEEKDAY)
        hours = _HOURS * (0.6 + 0.8 * length)
        start = rng.standard_normal(len(_KW)) * _SPREAD_HOURS + _DELAY_HOURS + _FROM_DINNER * (dinner - wake)
        start = np.minimum(np.abs(start + wake), 24 - hours)
        hours_run = np.minimum(np.maximum(_EDGES[:, None] - start, 0), hours)
        power: Floats = (hours_run[1:] - hours_run[:-1]) @ (self._kw * used / STEP_HOURS)
        return power
