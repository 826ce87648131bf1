from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from benchmarks.forecast import DATA, measured, measured_homes, skill
from energy_data.forecast import ForecastRequest, history_forecaster, past_days, perfect_forecaster
from energy_data.source import DataError, DayProfile
from energy_data.synthetic import SyntheticHome, SyntheticPlant, Weather
from tests.helpers.shared import needs_shared

MONDAY = date(2025, 6, 2)
FLAT = np.ones(24)
SUNNY = np.maximum(0, 6 - abs(np.arange(24) - 12.0))


def ago(days, demand=FLAT, generation=SUNNY):
    return DayProfile(MONDAY - timedelta(days), demand, generation)


def month(**series):
    return [ago(n, **series) for n in range(28, 0, -1)]


def forecast(history, expected=None, intervals=24):
    return history_forecaster(ForecastRequest(MONDAY, intervals, history, expected))


@needs_shared
@pytest.mark.parametrize("days", [30, 60, 365])
def test_beats_same_as_yesterday_on_measured_homes_from_a_cold_start(days):
    homes = measured_homes()
    assert len(homes) == 8
    demand, pv = np.mean([skill(home[:days]) for home in homes], axis=0)
    assert demand <= 0.82
    assert pv <= 0.85


@needs_shared
def test_beats_same_as_yesterday_on_german_wind_and_solar_at_any_scale():
    days = measured(DATA / "utility" / "germany-2018.csv")
    national = skill(days)[1]
    assert national < 0.75
    assert skill([replace(d, generation_kwh=d.generation_kwh * 1e-9) for d in days])[1] == pytest.approx(
        national
    )


@pytest.mark.parametrize("days", [30, 60, pytest.param(365, marks=pytest.mark.slow)])
def test_beats_same_as_yesterday_on_synthetic_homes_from_a_cold_start(days):
    weather = Weather(1, -33.9, 24)
    homes = [past_days(SyntheticHome(weather, seed=1, name=str(n)), MONDAY, days) for n in range(4)]
    demand, pv = np.mean([skill(home) for home in homes], axis=0)
    assert demand <= 0.82
    assert pv <= 0.9


def test_beats_same_as_yesterday_on_a_synthetic_plant_at_any_scale():
    days = past_days(SyntheticPlant(Weather(1, 52, 24), mean_kw=2e7), MONDAY, 365)
    national = skill(days)[1]
    assert national < 0.8
    tiny = [replace(d, generation_kwh=d.generation_kwh * 1e-9) for d in days]
    assert skill(tiny)[1] == pytest.approx(national)


@pytest.mark.parametrize("generator", ["pv", "wind"])
def test_the_weather_forecast_helps(generator):
    home = SyntheticHome(Weather(1, 52, 24), seed=1, name="a", generator=generator)
    days = past_days(home, MONDAY, 60)
    assert 0.1 < skill(days, home)[1] < 0.85 * skill(days)[1]


@pytest.mark.parametrize("intervals", [1, 24, 48, 96, 160, 1440])
def test_no_history_gives_a_standard_household_and_no_generation(intervals):
    day = forecast([], intervals=intervals)
    assert day.day == MONDAY
    assert day.demand_kwh.shape == day.generation_kwh.shape == (intervals,)
    assert day.demand_kwh.sum() == pytest.approx(10)
    assert intervals == 1 or 17 <= day.demand_kwh.argmax() * 24 / intervals <= 20
    assert not day.generation_kwh.any()


def test_no_history_trusts_the_weather_forecast():
    assert np.array_equal(forecast([], SUNNY).generation_kwh, SUNNY)


def test_the_standard_household_fades_as_history_grows():
    errors = [abs(forecast(month()[-days:]).demand_kwh - FLAT).max() for days in (1, 3, 28)]
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 0.02


def test_a_plant_is_forecast_no_demand():
    history = past_days(SyntheticPlant(Weather(1, 52, 24), mean_kw=5), MONDAY, 1)
    assert not forecast(history).demand_kwh.any()


def test_a_weekday_is_forecast_mostly_from_weekdays():
    history = [replace(d, demand_kwh=FLAT * (3 if d.day.weekday() >= 5 else 1)) for d in month()]
    friday, saturday = (
        history_forecaster(ForecastRequest(MONDAY - timedelta(n), 24, history[:-n])).demand_kwh
        for n in (3, 2)
    )
    assert saturday.sum() > 1.15 * friday.sum()


def test_last_nights_wind_carries_on_and_fades_but_not_across_a_gap():
    gale = np.r_[np.ones(22), 5, 5]
    history = [*month(generation=FLAT)[:-1], ago(1, generation=gale)]
    wind = forecast(history).generation_kwh
    assert wind[0] > 4.5
    assert 1 < wind[20] < 3
    stale = [replace(d, day=d.day - timedelta(7)) for d in history]
    assert forecast(stale).generation_kwh[0] < 1.1


def test_a_dull_day_dims_the_next_and_the_night_stays_dark():
    sun = forecast([*month()[:-1], ago(1, generation=0.2 * SUNNY)]).generation_kwh
    assert 0.5 * SUNNY.sum() < sun.sum() < 0.9 * SUNNY.sum()
    assert not sun[SUNNY == 0].any()


def test_a_forecast_shares_no_memory_with_its_request_or_the_next_forecast():
    for history in ([], month(demand=np.zeros(24)), month()):
        first = forecast(history, SUNNY)
        kept = first.demand_kwh.copy(), first.generation_kwh.copy()
        first.demand_kwh[:] = first.generation_kwh[:] = 99
        again = forecast(history, SUNNY)
        assert np.array_equal((again.demand_kwh, again.generation_kwh), kept)


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.data(), st.sampled_from([1, 5, 24, 96]), st.sets(st.integers(1, 20_000), max_size=4), st.booleans())
def test_forecasts_are_finite_and_never_negative(data, intervals, ages, weather):
    series = arrays(float, intervals, elements=st.floats(-1, 1e9))
    history = [ago(age, data.draw(series), data.draw(series)) for age in sorted(ages, reverse=True)]
    day = forecast(history, data.draw(series) if weather else None, intervals)
    values = np.array([day.demand_kwh, day.generation_kwh])
    assert values.shape == (2, intervals)
    assert np.isfinite(values).all()
    assert (values >= 0).all()


@pytest.mark.parametrize(
    ("history", "expected", "message"),
    [
        ([ago(1, demand=np.ones(48))], None, "history as 24 values"),
        ([ago(1, generation=FLAT * np.nan)], None, "history holds NaN"),
        ([ago(0)], None, "earlier days"),
        ([ago(1), ago(2)], None, "oldest first"),
        ([ago(1), ago(1)], None, "each once"),
        ([], np.ones(23), "expected generation as 24 values"),
        ([], FLAT * np.inf, "expected generation holds NaN or infinity"),
    ],
)
def test_a_bad_request_is_refused(history, expected, message):
    with pytest.raises(DataError, match=message):
        forecast(history, expected)


class EvenDays:
    def day(self, day):
        if day.day % 2:
            raise DataError("no readings")
        return DayProfile(day, FLAT * day.day, SUNNY)


def test_past_days_skips_what_the_source_lacks_and_stops_short_of_the_day():
    assert [d.day.day for d in past_days(EvenDays(), date(2025, 6, 10), 6)] == [4, 6, 8]
    assert past_days(EvenDays(), MONDAY, 0) == past_days(EvenDays(), date.min, 28) == []


def test_the_perfect_forecaster_gives_the_day_itself():
    day = perfect_forecaster(EvenDays())(ForecastRequest(MONDAY, 24, month()))
    assert np.array_equal(day.demand_kwh, 2 * FLAT)
