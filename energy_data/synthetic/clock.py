"""The quarter-hour grid on which everything synthetic is simulated, whatever the meter's interval.

Hours are local solar time: the sun is highest at 12:00. One grid means that a day holds the same energy at
every resolution.
"""

import math

import numpy as np

from energy_data.source import Floats

STEPS = 96
STEP_HOURS = 24 / STEPS
HOURS = (np.arange(STEPS) + 0.5) * STEP_HOURS  # the middle of each step


def metered(power_kw: Floats, intervals: int) -> Floats:
    """The kWh in each of a day's `intervals`, from the mean power in each step."""
    slices = math.lcm(STEPS, intervals)
    fine_kw = power_kw if slices == STEPS else power_kw.repeat(slices // STEPS)
    energy: Floats = np.add.reduce(fine_kw.reshape(intervals, -1), axis=1) * (24 / slices)
    return energy
