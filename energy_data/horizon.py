"""A forecast over a horizon: the forecasts of today and the next days, corrected by today's errors so far.

An error tends to last. Each kind is taken as a sum of parts that fade with time at their own rates, and the
correction is the mean of the coming errors, given those that have been seen (a Gaussian process).

| series     | the parts of its error                                                            |
|------------|-----------------------------------------------------------------------------------|
| demand     | what people are doing just now, and what kind of day it is                        |
| generation | the wind, by day and night, and the clouds, in proportion to the sun's forecast   |
"""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from energy_data.source import DataError, DayProfile, Floats, Source

_WEATHER_FORECAST_HOUR = 12
_HOURS_SEEN = 12
_ACTIVITY_HOURS, _KIND_OF_DAY_HOURS, _KIND_OF_DAY_SHARE = 1.0, 30, 0.1
_KETTLE_SHARE = 0.6
_WIND_HOURS, _TREND_HOURS, _WIND_SIZE = 30, 8, 0.6
_CLOUD_HOURS, _CLOUD_SIZE = 4, 0.2
_NOISE = 1e-3


def days_ahead(today: date, count: int, forecast: Callable[[date], DayProfile]) -> list[DayProfile]:
    """The forecasts of so many days from today. A later day that the data lacks repeats the one before."""
    days = [forecast(today)]
    for ahead in range(1, count):
        try:
            days.append(forecast(today + timedelta(ahead)))
        except DataError:
            days.append(days[-1])
    return days


def expected_generation(source: Source, today: date, hour: float, day: date) -> Floats | None:
    """What the weather forecast implies for a day, if it is out. Tomorrow's comes out at noon."""
    is_out = (day - today).days <= (hour >= _WEATHER_FORECAST_HOUR)
    return source.expected_generation(day) if is_out else None


def corrected_demand(days: Sequence[DayProfile], read: Floats, count: int) -> Floats:
    """`count` intervals that follow those of today that have been `read`. `days` begins with today."""
    forecast, per_day = np.concatenate([day.demand_kwh for day in days]), len(days[0].demand_kwh)
    seen, ahead = _parts(per_day, len(read), count)
    if not len(read):
        return forecast[ahead]
    weights = _demand_weights(per_day, seen.stop - seen.start, count)
    corrected: Floats = np.maximum(forecast[ahead] + weights.dot(read[seen] - forecast[seen]), 0)
    return corrected


def corrected_generation(
    days: Sequence[DayProfile], read: Floats, count: int, *, spread_out: bool = False
) -> Floats:
    """The same for generation. What a day's forecast has at both midnights is wind, and the rest is sun.

    Turbines that are `spread_out`, as a utility's are, change smoothly together, so a trend lasts too.
    """
    table = np.array([day.generation_kwh for day in days])
    forecast, per_day = table.ravel(), table.shape[1]
    seen, ahead = _parts(per_day, len(read), count)
    errors = read[seen] - forecast[seen]
    if not errors.any():
        return forecast[ahead]
    wind = table[:, :1] + np.linspace(0, 1, per_day) * (table[:, -1:] - table[:, :1])
    sun = _CLOUD_SIZE * np.maximum(table - wind, 0).ravel()[seen.start : ahead.stop]
    winds, clouds = (_fading(per_day, len(errors), count, hours) for hours in (_WIND_HOURS, _CLOUD_HOURS))
    if spread_out:
        trend = _fading(per_day, len(errors), count, _TREND_HOURS)
        winds = (winds + trend * (1 - np.log(trend))) / 2
    covariance = (_WIND_SIZE * wind.mean()) ** 2 * winds + np.outer(sun, sun[: len(errors)]) * clouds
    past, coming = covariance[: len(errors)], covariance[len(errors) :]
    noise = _NOISE * past.max() + (_NOISE * np.abs(errors).max()) ** 2 + 1e-18
    correction = coming.dot(np.linalg.solve(past + noise * np.eye(len(errors)), errors))
    corrected: Floats = np.clip(forecast[ahead] + correction, 0, forecast.max() + 2 * read.max())
    return corrected


def _parts(per_day: int, first: int, count: int) -> tuple[slice, slice]:
    return slice(max(first - max(per_day * _HOURS_SEEN // 24, 1), 0), first), slice(first, first + count)


@lru_cache(maxsize=64)
def _fading(per_day: int, seen: int, count: int, hours: float) -> Floats:
    """How alike an error is in each interval, seen or to come, and in each that was seen."""
    times = np.arange(seen + count) * 24 / per_day
    return np.exp(-np.abs(times[:, None] - times[:seen]) / hours)


@lru_cache(maxsize=32)
def _demand_weights(per_day: int, seen: int, count: int) -> Floats:
    activity, kind = (_fading(per_day, seen, count, h) for h in (_ACTIVITY_HOURS, _KIND_OF_DAY_HOURS))
    covariance = activity + _KIND_OF_DAY_SHARE * kind
    noise = _KETTLE_SHARE * per_day / 24  # a short burst says nothing of the next interval
    weights = np.linalg.solve(covariance[:seen] + noise * np.eye(seen), covariance[seen:].T)
    return np.array(weights.T, dtype=np.float64)
