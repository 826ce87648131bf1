"""Day-ahead forecasts of one meter's demand and generation, in kWh per interval.

`history_forecaster` knows only what its request holds, and is a pure function of it. Its forecasts are finite
and never negative. Only `perfect_forecaster` sees the day to come.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np

from energy_data.source import DataError, DayProfile, Floats, Source

HISTORY_DAYS = 28


@dataclass(frozen=True, slots=True)
class ForecastRequest:
    day: date
    intervals: int
    history: Sequence[DayProfile]
    expected_generation_kwh: Floats | None = None


Forecaster = Callable[[ForecastRequest], DayProfile]


def history_forecaster(request: ForecastRequest) -> DayProfile:
    """Forecast a day from the meter's past days and, if there is one, the weather forecast."""
    demand, generation = np.full(request.intervals, 12 / request.intervals), np.zeros(request.intervals)
    if request.history:
        weights = 0.87 ** np.array([(request.day - past.day).days for past in request.history])
        weights /= weights.sum()
        demand = weights @ np.array([past.demand_kwh for past in request.history])
        generation = weights @ np.array([past.generation_kwh for past in request.history])
    if request.expected_generation_kwh is not None:
        generation = request.expected_generation_kwh.copy()
    return DayProfile(request.day, demand, generation)


def perfect_forecaster(source: Source) -> Forecaster:
    """A forecaster that reads the day to come from `source`, as the paper assumes."""
    return lambda request: source.day(request.day)


def past_days(source: Source, before: date, count: int) -> list[DayProfile]:
    """Those of the `count` days just before `before` that `source` can give, oldest first."""
    days = []
    for ordinal in range(max(1, before.toordinal() - count), before.toordinal()):
        with suppress(DataError):
            days.append(source.day(date.fromordinal(ordinal)))
    return days
