"""Day-ahead forecasts of one meter's demand and generation, in kWh per interval.

`history_forecaster` is a pure function of its request, and its forecasts are finite and never negative. Only
`perfect_forecaster` sees the day to come.

A forecast from history is a usual day (a mean in which old days fade) plus the part of the latest day's
departure from it that is likely to last.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np

from energy_data.source import DataError, DayProfile, Floats, Source

HISTORY_DAYS = 28

# A household of 10 kWh a day: mean kW in each hour from midnight.
# fmt: off
_STANDARD_KW = (
    0.27, 0.23, 0.22, 0.21, 0.22, 0.26, 0.37, 0.47, 0.45, 0.40, 0.38, 0.38,
    0.39, 0.38, 0.38, 0.41, 0.50, 0.65, 0.74, 0.71, 0.64, 0.56, 0.44, 0.34,
)
# fmt: on
_STANDARD_WORTH_DAYS = 0.25
_DAILY_FADING = 0.93
_OTHER_KIND_OF_DAY = 0.5  # a weekday's weight in a weekend's demand, and the reverse
_BLUR = 0.3  # people keep their habits only to the hour or so
_BRIGHT_SHAPE = 0.5  # the brightest readings trace the sun's path better than the mean does
_TOTAL_LASTS = 0.33  # the share of a day's departure in total demand or sunshine that the next day keeps
_LASTS_OVER_A_MISSING_DAY = 0.35
_SATURDAY = 5


@dataclass(frozen=True, slots=True)
class ForecastRequest:
    """All that a meter knows on the evening before a day.

    Attributes:
        day: The day to forecast.
        intervals: The number of intervals in a day.
        history: Its own past days, oldest first. There are at most 28, perhaps none, and perhaps with gaps.
        expected_generation_kwh: What the weather forecast implies, in kWh per interval, if there is one.
    """

    day: date
    intervals: int
    history: Sequence[DayProfile]
    expected_generation_kwh: Floats | None = None


Forecaster = Callable[[ForecastRequest], DayProfile]


def history_forecaster(request: ForecastRequest) -> DayProfile:
    """Forecast a day from the meter's past days and, if there is one, the weather forecast.

    With no history, demand is a standard household's, and generation is what the weather forecast implies or
    else zero.

    Args:
        request: The day, and what the meter knows.

    Returns:
        Demand and generation in kWh per interval.

    Raises:
        DataError: A series has the wrong length or is not finite, or a day of the history is not yet past.
    """
    curves = _curves(request.intervals)
    if request.history:
        demand, generation = _from_history(request, curves)
    else:
        demand, generation = curves.standard_kwh.copy(), np.zeros(request.intervals)
    if request.expected_generation_kwh is not None:
        expected = _stacked([request.expected_generation_kwh], request, "expected generation")[0]
        fresh = request.history and (request.day - request.history[-1].day).days == 1
        generation = expected + curves.history_over_weather * (generation - expected) if fresh else expected
    return DayProfile(request.day, demand, generation)


def perfect_forecaster(source: Source) -> Forecaster:
    """A forecaster that reads the day to come from `source`, as the paper assumes."""

    def forecaster(request: ForecastRequest) -> DayProfile:
        return source.day(request.day)

    forecaster.horizon = True  # type: ignore[attr-defined]
    return forecaster


def looks_ahead(forecaster: Forecaster) -> bool:
    """Whether it may be asked for the days after today. A user's says so with a true attribute `horizon`."""
    return forecaster is history_forecaster or bool(getattr(forecaster, "horizon", False))


def past_days(source: Source, before: date, count: int) -> list[DayProfile]:
    """Take a history from a source, oldest day first. Days that it cannot give are left out.

    Args:
        source: A home or a plant, such as a `SyntheticHome`.
        before: The day after the last that is wanted.
        count: The number of days to go back.
    """
    days = []
    for ordinal in range(max(1, before.toordinal() - count), before.toordinal()):
        with suppress(DataError):
            days.append(source.day(date.fromordinal(ordinal)))
    return days


@dataclass(frozen=True, slots=True)
class _Curves:
    """What depends on the number of intervals alone."""

    standard_kwh: Floats
    blur: Floats  # a matrix that keeps a day's total
    last_hour: Floats  # weights that take the mean of a day's last hour
    demand_lasts: Floats  # the share of that hour's departure left in each interval of the next day
    wind_lasts: Floats
    history_over_weather: Floats  # readings beat the weather forecast only in the first hours


@lru_cache(maxsize=8)
def _curves(intervals: int) -> _Curves:
    edges = np.linspace(0, 24, intervals + 1)
    ends = edges[1:]
    bell = np.exp(-0.5 * (((ends[:, None] - ends + 12) % 24 - 12) / 1.2) ** 2)
    return _Curves(
        standard_kwh=np.diff(np.interp(edges, np.arange(25), np.cumsum((0, *_STANDARD_KW)))),
        blur=(1 - _BLUR) * np.eye(intervals) + _BLUR * bell / bell.sum(axis=0),
        last_hour=np.diff(np.maximum(edges, 23)),
        demand_lasts=0.35 * np.exp(-ends / 2),
        wind_lasts=np.exp(-ends / 24),
        history_over_weather=0.1 + 0.8 * np.exp(-ends / 4),
    )


def _stacked(series: list[Floats], request: ForecastRequest, what: str) -> Floats:
    """The series as the rows of a new array, with negative readings taken as zero."""
    if set(map(len, series)) != {request.intervals}:
        raise DataError(f"forecast for {request.day}: give {what} as {request.intervals} values a day")
    values: Floats = np.concatenate(series, dtype=np.float64)
    if not np.isfinite(values).all():
        raise DataError(f"forecast for {request.day}: {what} holds NaN or infinity; give finite kWh")
    return np.maximum(values, 0.0, out=values).reshape(len(series), -1)


def _from_history(request: ForecastRequest, curves: _Curves) -> tuple[Floats, Floats]:
    """Demand and generation."""
    history, today = request.history, request.day.toordinal()
    ages = tuple([today - past.day.toordinal() for past in history])
    weights = _weights(ages, request.day)
    series = [past.demand_kwh for past in history] + [past.generation_kwh for past in history]
    readings = _stacked(series, request, "the history")
    demand, generation = readings[: len(ages)], readings[len(ages) :]
    return _demand(demand, weights, curves), _generation(generation, weights, curves)


@dataclass(frozen=True, slots=True)
class _Weights:
    """What each past day counts for."""

    demand: Floats
    generation: Floats
    standard: float  # the standard household's share in the shape of demand
    freshness: float  # 1 if the latest day is yesterday, and less for each day missing since


@lru_cache(maxsize=64)  # most meters of a community have the same days
def _weights(ages: tuple[int, ...], day: date) -> _Weights:
    if ages[-1] < 1 or list(ages) != sorted(set(ages), reverse=True):
        raise DataError(f"forecast for {day}: give the history as earlier days, each once, oldest first")
    days_ago = np.array(ages)
    fading = _DAILY_FADING ** (days_ago - ages[-1])
    alike = ((day.weekday() - days_ago) % 7 >= _SATURDAY) == (day.weekday() >= _SATURDAY)
    demand = np.where(alike, fading, _OTHER_KIND_OF_DAY * fading)
    return _Weights(
        demand=demand / demand.sum(),
        generation=fading / fading.sum(),
        standard=_STANDARD_WORTH_DAYS / (_STANDARD_WORTH_DAYS + float(fading.sum())),
        freshness=_LASTS_OVER_A_MISSING_DAY ** (ages[-1] - 1),
    )


def _demand(days: Floats, weights: _Weights, curves: _Curves) -> Floats:
    mean, latest = weights.demand.dot(days), days[-1]
    usual = _reshaped(mean, curves.standard_kwh, weights.standard, latest, weights.freshness)
    lasting = weights.freshness * curves.last_hour.dot(latest - mean) * curves.demand_lasts
    forecast: Floats = np.maximum(curves.blur.dot(usual) + lasting, 0.0)
    return forecast


def _generation(days: Floats, weights: _Weights, curves: _Curves) -> Floats:
    """Sun and wind at once. What a generator usually gives at midnight is wind, and the rest is sun."""
    mean, latest = weights.generation.dot(days), days[-1]
    total, midnight = float(mean.sum()), float(curves.last_hour.dot(mean))
    sunny = max(0.0, 1 - midnight * len(mean) / total) if total else 0.0
    usual = _reshaped(mean, days.max(axis=0), sunny * _BRIGHT_SHAPE, latest, sunny * weights.freshness)
    lasting = weights.freshness * (float(curves.last_hour.dot(latest)) - midnight) * curves.wind_lasts
    forecast: Floats = np.maximum(usual + lasting, 0.0)
    return forecast


def _reshaped(mean: Floats, shape: Floats, leaning: float, latest: Floats, freshness: float) -> Floats:
    """The mean day, `leaning` of the way to `shape`, with its total moved towards the latest day's."""
    usual_kwh = float(mean.sum())
    if usual_kwh == 0:
        return mean
    total_kwh = usual_kwh + _TOTAL_LASTS * freshness * (float(latest.sum()) - usual_kwh)
    return (1 - leaning) * total_kwh / usual_kwh * mean + leaning * total_kwh / float(shape.sum()) * shape
