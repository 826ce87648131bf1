"""Forecasts that are corrected by today's errors, and that reach into the next days."""

from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from energy_data.forecast import ForecastRequest, history_forecaster, past_days
from energy_data.horizon import corrected_demand, corrected_generation, days_ahead, expected_generation
from energy_data.source import DataEndedError, DayProfile
from energy_data.synthetic import SyntheticPlant, Weather

TODAY = date(2025, 5, 5)
SUN = np.clip(np.sin((np.arange(24) - 5.5) / 12 * np.pi), 0, None)


def two_days(values):
    return [DayProfile(TODAY + timedelta(n), values, values) for n in range(2)]


@pytest.mark.parametrize("correct", [corrected_demand, corrected_generation])
@pytest.mark.parametrize("first", [0, 1, 15])
def test_a_forecast_that_has_come_true_so_far_stays(correct, first):
    assert correct(two_days(1 + SUN), (1 + SUN)[:first], 30) == approx(
        np.tile(1 + SUN, 2)[first : first + 30]
    )


@pytest.mark.parametrize(
    ("correct", "least", "most"), [(corrected_demand, 0.2, 0.6), (corrected_generation, 0.9, 1)]
)
def test_an_error_lasts_and_fades(correct, least, most):
    left = correct(two_days(np.ones(24)), np.array([1.0, 1, 1, 2]), 24) - 1
    assert least < left[0] < most
    assert (np.diff(left) < 0).all()
    assert 0 < left[-1] < left[0] / 2


def test_clouds_scale_the_sun_and_leave_the_night_dark():
    ahead = corrected_generation(two_days(SUN), SUN[:11] / 2, 24)
    assert 0.5 < ahead[0] / SUN[11] < 0.7 < ahead[5] / SUN[16] < 1
    assert not ahead[7:19].any()


@pytest.mark.parametrize("correct", [corrected_demand, corrected_generation])
@pytest.mark.parametrize("intervals", [2, 24, 288])
def test_a_correction_is_finite_and_never_negative(correct, intervals):
    rng = np.random.default_rng(intervals)
    for forecast in (np.zeros(intervals), rng.random(intervals) ** 8, np.full(intervals, 1e6)):
        for read in (np.zeros(intervals // 2), 1e4 * rng.random(intervals - 1) ** 8):
            ahead = correct(two_days(forecast), read, intervals)
            assert ahead.shape == (intervals,)
            assert 0 <= ahead.min() <= ahead.max() <= forecast.max() + 2 * read.max()


@pytest.mark.parametrize("intervals", [24, 96])
def test_corrections_help_on_a_synthetic_plant(intervals):
    days = past_days(SyntheticPlant(Weather(3, 51.4, intervals), mean_kw=1), TODAY, 40)
    errors, count = [], intervals // 8
    for number in range(14, 40):
        forecast = history_forecaster(
            ForecastRequest(days[number].day, intervals, days[number - 14 : number])
        )
        truth = days[number].generation_kwh
        for first in range(count, intervals, count):
            part = slice(first, first + count)
            both = [corrected_generation([forecast], truth[:first], count), forecast.generation_kwh[part]]
            errors.append(both - truth[part])
    corrected, plain = np.sqrt(np.square(errors).mean(axis=(0, 2)))
    assert corrected < 0.7 * plain


def test_a_day_past_the_data_repeats_the_last_but_today_must_be_there():
    def forecast(day):
        if day > TODAY + timedelta(1):
            raise DataEndedError("the file has ended")
        return DayProfile(day, SUN, SUN)

    assert [day.day.day for day in days_ahead(TODAY, 3, forecast)] == [5, 6, 6]
    with pytest.raises(DataEndedError):
        days_ahead(TODAY + timedelta(2), 2, forecast)


def test_tomorrows_weather_forecast_comes_out_at_noon():
    plant = SyntheticPlant(Weather(1, 51.4, 24), mean_kw=1)
    known = [
        [expected_generation(plant, TODAY, hour, TODAY + timedelta(ahead)) is not None for ahead in range(3)]
        for hour in (0, 11.75, 12)
    ]
    assert known == [[True, False, False], [True, False, False], [True, True, False]]


def test_a_trend_lasts_only_where_turbines_are_spread_out():
    rising = 1 + np.linspace(0, 0.6, 6) ** 2
    one, many = (
        corrected_generation(two_days(np.ones(24)), rising, 1, spread_out=spread) for spread in (False, True)
    )
    assert 1.3 < one[0] < many[0]
