import os
import subprocess
import sys
from datetime import date, timedelta

import numpy as np
import pytest

from energy_data.source import DataError
from energy_data.synthetic import SyntheticHome, SyntheticPlant, Weather
from energy_data.synthetic.climate import conditions
from energy_data.synthetic.clock import HOURS, STEPS
from energy_data.synthetic.solar import Panels
from energy_data.synthetic.wind import power_curve
from tests.helpers.shared import ROOT

YEAR = [date(2025, 1, 1) + timedelta(n) for n in range(365)]
JANUARY, JULY = slice(0, 31), slice(181, 212)
DAY = date(2025, 6, 2)


def home(latitude=52, intervals=24, name="a", **options):
    return SyntheticHome(Weather(1, latitude, intervals), seed=1, name=name, **options)


def lived(sources, days):
    """Demand and generation, each indexed by source, day and interval."""
    profiles = [[source.day(day) for source in sources] for day in days]
    return np.array([[(p.demand_kwh, p.generation_kwh) for p in row] for row in profiles]).transpose(
        2, 1, 0, 3
    )


def correlation(one, other):
    return np.corrcoef(np.ravel(one), np.ravel(other))[0, 1]


@pytest.fixture(scope="module")
def six_homes():
    """A year of four PV homes and two wind homes, each of 12 kWh a day and 1 kW."""
    kinds = ["pv"] * 4 + ["wind"] * 2
    return lived(
        [home(name=str(n), generator=k, generator_kw=1, daily_kwh=12) for n, k in enumerate(kinds)], YEAR
    )


def test_homes_use_what_they_were_given(six_homes):
    assert six_homes[0].sum(axis=2).mean(axis=1) == pytest.approx([12] * 6, rel=0.06)


def test_demand_has_a_base_two_peaks_and_spikes(six_homes):
    for demand in six_homes[0]:
        usual = demand.mean(axis=0)
        assert 17 <= usual.argmax() <= 21
        assert usual[5:10].max() > 1.5 * usual[2:4].mean()
        assert demand.min() > 0.1 * demand.mean()
        assert 0.05 < demand.mean() / demand.max() < 0.25


def test_homes_have_habits_of_their_own(six_homes):
    assert len({tuple(np.argsort(demand.mean(axis=0))[-4:]) for demand in six_homes[0]}) >= 4
    surprises = six_homes[0] - six_homes[0].mean(axis=1, keepdims=True)
    assert correlation(surprises[0], surprises[1]) < 0.4


def test_weekends_start_later_and_are_busier_at_noon(six_homes):
    weekend = np.array([day.weekday() >= 5 for day in YEAR])
    ratio = six_homes[0][:, weekend].mean(axis=(0, 1)) / six_homes[0][:, ~weekend].mean(axis=(0, 1))
    assert ratio[6] < 0.85
    assert ratio[11:14].mean() > 1.2


def test_capacity_factors_are_those_of_northern_europe(six_homes):
    factors = six_homes[1].mean(axis=(1, 2))
    assert ((factors[:4] > 0.08) & (factors[:4] < 0.14)).all()
    assert ((factors[4:] > 0.1) & (factors[4:] < 0.3)).all()
    assert six_homes[1].max() <= 1


def test_no_sun_at_night_but_wind(six_homes):
    night = six_homes[1][:, :, [0, 1, 2, 21, 22, 23]]
    assert not night[:4].any()
    assert night[4:].mean() > 0.05


def test_one_weather_ties_homes_together_and_days_to_days(six_homes):
    totals = six_homes[1].sum(axis=2)
    changes = np.diff(totals)  # which takes out the season
    assert correlation(changes[0], changes[1]) > 0.9
    assert correlation(changes[4], changes[5]) > 0.9
    assert 0.3 < correlation(totals[4, 1:], totals[4, :-1]) < 0.8
    assert correlation(six_homes[1][4, 1:, 0], six_homes[1][4, :-1, -1]) > 0.85
    elsewhere = SyntheticHome(Weather(2, 52, 24), seed=1, name="4", generator="wind")
    assert abs(correlation(changes[4, :99], np.diff(lived([elsewhere], YEAR[:100])[1, 0].sum(axis=1)))) < 0.4


def test_seasons_flip_across_the_equator():
    (north_winter, south_summer), (north_summer, south_winter) = (
        lived([home(52), home(-52)], YEAR[month]).sum(axis=(2, 3)).T for month in (JANUARY, JULY)
    )
    for winter, summer in ((north_winter, north_summer), (south_winter, south_summer)):
        assert winter[0] > 1.1 * summer[0]
        assert summer[1] > 2.5 * winter[1]


def test_the_arctic_has_polar_night_and_midnight_sun():
    assert not home(80).day(date(2025, 12, 21)).generation_kwh.any()
    assert home(80).day(date(2025, 6, 21)).generation_kwh.all()


@pytest.mark.parametrize("latitude", [45, -45])
def test_panels_facing_east_peak_before_panels_facing_west(latitude):
    clear_equinox = conditions(latitude, 80, np.full((3, STEPS), -3.0))
    east, west = (HOURS[Panels(40, bearing, 0.85).output(clear_equinox).argmax()] for bearing in (90, 270))
    assert 9 < east < 11
    assert 13 < west < 15


def test_turbines_cut_in_level_off_and_cut_out():
    calm, light, fresh, rated, gale, storm = power_curve(np.array([2.9, 4, 8, 12, 24.9, 25]), 12)
    assert calm == storm == 0
    assert 0 < light < fresh / 8
    assert rated == gale == 1


@pytest.mark.parametrize("generator", ["pv", "wind"])
def test_the_weather_forecast_is_imperfect_but_useful(generator):
    source, days = home(generator=generator), YEAR[120:220]
    actual = lived([source], days)[1, 0]
    expected = np.array([source.expected_generation(day) for day in days])
    assert 0.2 < (expected - actual).std() / (actual - actual.mean(axis=0)).std() < 0.8
    assert expected.sum() == pytest.approx(actual.sum(), rel=0.2)


@pytest.mark.parametrize(
    ("latitude", "wind_share"),
    [pytest.param(0, 1, marks=pytest.mark.slow), pytest.param(-52, 0, marks=pytest.mark.slow), (90, 0.6)],
)
def test_the_plant_gives_its_mean_in_the_long_run(latitude, wind_share):
    plant = SyntheticPlant(Weather(3, latitude, 24), mean_kw=40, wind_share=wind_share)
    demand, generation = lived([plant], [DAY + timedelta(23 * n) for n in range(318)])
    assert not demand.any()
    assert generation.mean() == pytest.approx(40, rel=0.12)  # about two standard errors, for wind


@pytest.mark.parametrize("intervals", [1, 5, 48, 96, 160, 1440])
def test_a_day_holds_the_same_energy_at_every_resolution(intervals):
    day = lived([home(intervals=intervals)], [DAY])
    assert day.shape[-1] == intervals
    assert day.sum(axis=-1) == pytest.approx(lived([home()], [DAY]).sum(axis=-1))


@pytest.mark.parametrize("latitude", [-90, 0, 90])
def test_any_date_and_latitude(latitude):
    days = lived([home(latitude), home(latitude, generator="wind")], [date.min, date(2024, 2, 29), date.max])
    assert np.isfinite(days).all()
    assert (days >= 0).all()


def test_sizes_are_drawn_within_range_and_giving_them_changes_nothing_else():
    homes = [home(name=str(n)) for n in range(50)]
    assert all(5 <= h.daily_kwh <= 26 and 1.5 <= h.generator_kw <= 8 for h in homes)
    assert len({h.daily_kwh for h in homes}) > 25
    drawn = home()
    given, bare = home(daily_kwh=drawn.daily_kwh, generator_kw=drawn.generator_kw), home(generator="none")
    demand, generation = lived([drawn, given, bare], [DAY])
    assert (demand == demand[0]).all()
    assert np.array_equal(generation[0], generation[1])
    assert bare.generator_kw == generation[2].max() == bare.expected_generation(DAY).max() == 0
    assert not lived([home(daily_kwh=0, generator_kw=0)], [DAY]).any()


def test_a_day_is_the_same_in_another_process_and_after_other_days():
    script = (
        "import datetime; from energy_data.synthetic import *;"
        f"day = SyntheticHome(Weather(1, 52, 24), seed=1, name='a').day({DAY!r});"
        "print([*day.demand_kwh.tolist(), *day.generation_kwh.tolist()])"
    )
    environment = {**os.environ, "PYTHONHASHSEED": "7"}
    fresh = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=environment, text=True)
    source = home()
    source.day(DAY).generation_kwh[:] = 99
    days = lived([source], [DAY + timedelta(1), DAY - timedelta(1), DAY])
    assert fresh.strip() == str(days[:, 0, -1].ravel().tolist())
    reseeded = SyntheticHome(Weather(1, 52, 24), seed=2, name="a")
    assert not np.allclose(reseeded.day(DAY).demand_kwh, days[0, 0, -1])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: home(latitude=91), "latitude is 91"),
        (lambda: home(latitude=np.nan), "latitude is nan"),
        (lambda: home(intervals=7), "divides 1440"),
        (lambda: home(intervals=0), "divides 1440"),
        (lambda: home(generator="coal"), "generator of 'a' is 'coal'"),
        (lambda: home(daily_kwh=-1), "daily_kwh of 'a' is -1"),
        (lambda: home(generator_kw=np.inf), "generator_kw of 'a' is inf"),
        (lambda: SyntheticPlant(Weather(1, 0, 24), mean_kw=np.nan), "mean_kw is nan"),
        (lambda: SyntheticPlant(Weather(1, 0, 24), mean_kw=1, wind_share=2), "wind_share is 2"),
    ],
)
def test_impossible_settings_are_refused(make, message):
    with pytest.raises(DataError, match=message):
        make()
