"""One weather for a whole community, and an imperfect day-ahead forecast of it.

Each anomaly is a moving average of white noise, and each day's noise is drawn from the seed and the date. So
the weather runs on across midnight, and yet any day can be had without the days before it.
"""

from datetime import date
from functools import cache, lru_cache

import numpy as np

from energy_data.source import DataError, Floats
from energy_data.synthetic.chance import stream
from energy_data.synthetic.climate import YEAR_DAYS, Conditions, conditions
from energy_data.synthetic.clock import STEP_HOURS, STEPS

_MEMORY_DAYS = 8
_CACHED_DAYS = 128

# Rows are cloud, temperature and wind. Columns are passing weather systems and local, short-lived changes.
_SMOOTHING_HOURS = np.array([[11.0, 0.8], [24.0, 3.0], [13.0, 1.0]])
_VARIANCE_SHARE = np.array([[0.75, 0.25], [0.93, 0.07], [0.87, 0.13]])
_FORECAST_CORRELATION = np.array([[0.88, 0.3], [0.96, 0.5], [0.95, 0.4]])


class Weather:
    """Made-up sun, wind and temperature, which all homes of a community share.

    Args:
        seed: Another seed gives other weather.
        latitude: In degrees, and negative in the south.
        intervals: The number of readings in a day.
    """

    def __init__(self, seed: int, latitude: float, intervals: int) -> None:
        if not -90 <= latitude <= 90:
            raise DataError(f"latitude is {latitude}; give degrees from -90 (south) to 90 (north)")
        if intervals < 1 or 1440 % intervals:
            raise DataError(
                f"intervals is {intervals}; give a number that divides 1440, such as 24, 48 or 96"
            )
        self.seed = seed
        self.latitude = latitude
        self.intervals = intervals

    def actual(self, day: date) -> Conditions:
        """The weather that happens on `day`. The arrays are shared, and read-only."""
        return _conditions(self.seed, self.latitude, day.toordinal(), False)

    def forecast(self, day: date) -> Conditions:
        """The weather that was expected for `day` on the evening before."""
        return _conditions(self.seed, self.latitude, day.toordinal(), True)


@lru_cache(maxsize=_CACHED_DAYS)
def _conditions(seed: int, latitude: float, ordinal: int, forecast: bool) -> Conditions:
    parts = _smooth_noise(seed, "weather", ordinal)
    if forecast:  # the mean of the truth, given a noisy sight of it
        skill = _FORECAST_CORRELATION[..., None]
        parts = skill * (skill * parts + np.sqrt(1 - skill**2) * _smooth_noise(seed, "error", ordinal))
    anomalies = (np.sqrt(_VARIANCE_SHARE)[..., None] * parts).sum(axis=1)
    result = conditions(latitude, ordinal % YEAR_DAYS, anomalies)
    for name in Conditions.__slots__:
        getattr(result, name).setflags(write=False)
    return result


def _smooth_noise(seed: int, label: str, ordinal: int) -> Floats:
    """A day of six standard normal processes, indexed by quantity, time scale and step."""
    days = range(ordinal - _MEMORY_DAYS, ordinal + 1)
    noise = np.hstack([_white_noise(seed, label, day) for day in days])
    smooth = [np.convolve(row, kernel, "valid") for row, kernel in zip(noise, _kernels(), strict=True)]
    return np.reshape(smooth, (3, 2, STEPS))


@lru_cache(maxsize=4 * _MEMORY_DAYS)
def _white_noise(seed: int, label: str, ordinal: int) -> Floats:
    return stream(label, seed, ordinal).standard_normal((6, STEPS))


@cache
def _kernels() -> Floats:
    """The moving averages' weights, scaled to keep the variance at 1."""
    lags = np.arange(_MEMORY_DAYS * STEPS + 1) * STEP_HOURS / _SMOOTHING_HOURS.reshape(6, 1)
    kernels: Floats = lags * np.exp(-lags)
    kernels /= np.linalg.norm(kernels, axis=1, keepdims=True)
    return kernels
