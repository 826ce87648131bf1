"""The synthetic utility forecasts g from its past and from the weather forecast, and from nothing else."""

from datetime import date, timedelta

import numpy as np
import pytest

import meternet
from energy_data.synthetic import Weather
from meternet.scenarios.community import Community

START = date(2025, 5, 5)


def plant(**keys):
    return Community(meternet.Scenario().changed(start=START, intervals=12, **keys)).plant()


@pytest.fixture
def other_weather_from(monkeypatch):
    """From a day on, the weather turns out as that of 100 days later. Its forecasts stay as they were."""

    def change(first):
        actual = Weather.actual
        monkeypatch.setattr(
            Weather, "actual", lambda self, day: actual(self, day + timedelta(100 * (day >= first)))
        )

    return change


@pytest.mark.parametrize("warmup_days", [0, 7])
@pytest.mark.parametrize(("forecast", "sees_it"), [("history", False), ("perfect", True)])
def test_only_a_perfect_forecast_changes_with_the_weather_to_come(
    other_weather_from, warmup_days, forecast, sees_it
):
    def four_days():
        supply, days = (
            plant(forecast=forecast, warmup_days=warmup_days),
            [START + timedelta(n) for n in range(4)],
        )
        return np.array([(supply.forecast(day, 8), supply.actual(day, 8)) for day in days])

    before = four_days()
    other_weather_from(START + timedelta(2))
    forecast_differs, actual_differs = (before != four_days()).any(axis=2).T.tolist()
    assert actual_differs == [False, False, True, True]
    assert forecast_differs == [False, False, sees_it, True]


def test_the_g_that_a_run_broadcasts_does_not_change_with_that_days_weather(other_weather_from):
    scenario = {"start": START, "days": 1, "intervals": 12, "warmup_days": 2, "households": [{"count": 2}]}
    before = meternet.run(scenario)
    other_weather_from(START)
    after = meternet.run(scenario)
    for lived in ("actual_utility_generation_kwh", "generation_kwh"):
        assert not np.allclose(getattr(after, lived), getattr(before, lived))
    for planned in ("utility_generation_kwh", "forecast_generation_kwh", "planned_load_kwh"):
        assert np.array_equal(getattr(after, planned), getattr(before, planned))


def test_the_forecast_beats_repeating_yesterday():
    supply, days = plant(), [START + timedelta(n) for n in range(30)]
    forecast, actual = np.array([(supply.forecast(day, 8), supply.actual(day, 8)) for day in days]).swapaxes(
        0, 1
    )
    assert 0 < np.abs(forecast - actual)[1:].mean() < 0.8 * np.abs(np.diff(actual, axis=0)).mean()
