"""Where a home's or a plant's days come from.

Energy is in kWh per interval. Generation is as a meter records it, after the inverter. A day runs from
midnight to midnight at one fixed UTC offset, so every day has the same number of intervals.
"""

from dataclasses import dataclass
from datetime import date
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class DataError(ValueError):
    """Data that cannot be used. The message names the file, the place and the mend."""


class DataEndedError(DataError):
    """The day that was asked for lies after the end of the file."""


@dataclass(frozen=True, slots=True)
class DayProfile:
    """One day's demand and generation, measured or forecast.

    Attributes:
        day: Its date.
        demand_kwh: An array in kWh per interval, from midnight.
        generation_kwh: The same for generation, as a meter records it after the inverter.
    """

    day: date
    demand_kwh: Floats
    generation_kwh: Floats


class Source(Protocol):
    """The truth about one home or plant. A day's values never depend on which days were asked before."""

    def day(self, day: date) -> DayProfile:
        """What happens on `day`. Raises DataError if the source cannot say."""

    def expected_generation(self, day: date) -> Floats | None:
        """The generation that the day-ahead weather forecast implies, or None if there is no forecast."""
