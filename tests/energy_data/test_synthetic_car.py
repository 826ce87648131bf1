from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from energy_data.readers.sessions import read_sessions
from energy_data.sessions import SessionList, sessions_of
from energy_data.synthetic.car import MOST_KW, SyntheticCar
from tests.helpers.shared import SHARED, needs_shared

FIRST = date(2025, 1, 6)
MEASURED = {
    "a week": approx(4.3, abs=0.4),
    "mean kWh": approx(11.8, abs=1),
    "spread of kWh": approx(9.7, abs=1),
    "arrival quartiles": approx([14.7, 17.5, 20.5], abs=0.6),
    "stay quartiles": approx([6.7, 12.8, 16.6], abs=1.5),
    "span midnight": approx(0.70, abs=0.04),
    "over a day": approx(0.08, abs=0.02),
    "too much for 3.6 kW": approx(0.05, abs=0.025),
}


def car(name="home", seed=1):
    return SyntheticCar(seed=seed, name=name, utc_offset=timedelta(hours=10))


@pytest.fixture(scope="module")
def fortnights():
    return [sessions_of(car(f"home-{n}"), FIRST, 14) for n in range(400)]


def statistics(sessions, a_week):
    kwh, hours, arrival = np.array(
        [(one.energy_kwh, one.hours, one.arrive.hour + one.arrive.minute / 60) for one in sessions]
    ).T
    return {
        "a week": a_week,
        "mean kWh": kwh.mean(),
        "spread of kWh": kwh.std(),
        "arrival quartiles": np.percentile(arrival, [25, 50, 75]).tolist(),
        "stay quartiles": np.percentile(hours, [25, 50, 75]).tolist(),
        "span midnight": np.mean([one.arrive.date() != one.depart.date() for one in sessions]),
        "over a day": np.mean(hours > 24),
        "too much for 3.6 kW": np.mean(kwh > 3.6 * hours),
    }


def test_the_statistics_are_those_of_measured_cars(fortnights):
    sessions = [one for own in fortnights for one in own]
    assert statistics(sessions, len(sessions) / 2 / len(fortnights)) == MEASURED


@pytest.mark.slow
@needs_shared
def test_the_stated_figures_are_the_measured_files():
    sessions, rates = [], []
    for number in range(1, 13):
        own = read_sessions(SHARED / "data/cars/sessions.csv", name=f"car-{number}")
        offsets = own.clock.offset_at([one.arrive.timestamp() for one in own.sessions]).tolist()
        for one, offset in zip(own.sessions, offsets, strict=True):
            sessions += SessionList([one], timedelta(seconds=offset)).sessions
        rates.append(len(own.sessions) * 7 / (own.sessions[-1].arrive - own.sessions[0].arrive).days)
    for name, found in statistics(sessions, np.mean(rates)).items():
        assert found == approx(MEASURED[name].expected, rel=0.005, abs=0.005 + 0.05 * (name == "a week")), (
            name
        )


def test_sessions_never_overlap_and_a_usual_charger_fills_them(fortnights):
    for own in fortnights:
        assert all(earlier.depart < later.arrive for earlier, later in pairwise(own))
        assert all(0 <= one.energy_kwh <= MOST_KW * one.hours + 1e-9 for one in own)


def test_a_day_depends_only_on_the_seed_the_name_and_the_date():
    days = [FIRST + timedelta(n) for n in range(20)]
    one = car()
    forwards = [one.arriving(day) for day in days]
    assert [car().arriving(day) for day in reversed(days)] == forwards[::-1]
    assert all(each.arrive.date() == day for day, own in zip(days, forwards, strict=True) for each in own)
    assert (
        sessions_of(car("other"), FIRST, 20)
        != sessions_of(one, FIRST, 20)
        != sessions_of(car(seed=2), FIRST, 20)
    )


def test_cars_differ_as_measured_ones_do():
    cars = [sessions_of(car(f"home-{n}"), FIRST, 70) for n in range(12)]
    counts, means = [len(own) for own in cars], [np.mean([one.energy_kwh for one in own]) for own in cars]
    assert max(counts) > 2.5 * min(counts)
    assert max(means) > 3 * min(means)
