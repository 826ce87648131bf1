"""A device in a home: its jobs are planned with the rest, and are always done in time."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from energy_data.sessions import Session, SessionList
from meter_agent.devices.car import Car
from meter_agent.devices.day import DeviceDay, DeviceRecord
from meter_agent.devices.device import Job
from protocol.clock import Calendar, Span, midnight
from protocol.home_series import DEMAND
from tests.helpers.world import World

DAY = date(2025, 5, 5)
CALENDAR = Calendar("", 24, "+00:00", DAY)
NIGHT = {"kind": "prices", "by_hour": [0.3, 0.3, 0.1, 0.1, 0.11, 0.11] + [0.3] * 18}


def at(hours):
    return midnight(DAY, "+00:00") + timedelta(hours=hours)


def car(*stays, kw=4, **keys):
    sessions = [Session(at(arrive), at(depart), kwh) for arrive, depart, kwh in stays]
    return Car(lambda calendar: SessionList(sessions, timedelta(0)), kw, **keys)


def lived(device, plan, through=24):
    record = DeviceRecord()
    day = DeviceDay(device, CALENDAR, DAY, record)
    for t in range(through):
        day.begin(t)
        day.live(t, plan(t))
    return day, record


@pytest.mark.parametrize(
    ("planned", "taken"),
    [(None, [2, 4, 1, 0]), (99, [2, 4, 1, 0]), (0, [0, 2, 4, 1]), (1.5, [1.5, 1.5, 3, 1])],
)
def test_a_job_follows_its_plan_as_far_as_it_can_still_be_done(planned, taken):
    _, record = lived(car((1.5, 4.25, 7)), lambda t: planned)
    device, usual = record.series(24)
    assert (device.tolist(), usual[:6].tolist()) == ([0, *taken, *[0] * 19], [0, 2, 4, 1, 0, 0])
    assert [(t, job.delivered_kwh) for t, job in record.finished] == [(4, 7)]


def test_jobs_that_share_an_interval_cannot_be_filled_or_take_no_time_are_each_finished_once():
    stays = ((0, 2.25, 50), (2.5, 2.5, 1), (2.5, 5, 3), (5, 6, 0))
    _, record = lived(car(*stays), lambda t: 1.5 * (t == 2))
    assert record.series(24)[0, :6].tolist() == [4, 4, 1.5, 0, 2.5, 0]
    assert [(t, job.delivered_kwh) for t, job in record.finished] == [(2, 9), (2, 0), (4, 3), (5, 0)]


def test_a_job_that_outlasts_the_horizon_needs_what_could_not_follow():
    day, _ = lived(car((20.5, 26, 12), (28, 29, 1)), lambda t: 1, through=22)
    for span, foresight, expected in (
        (Span(22, 1, 1), False, [(0, 4)]),
        (Span(22, 2, 1), True, [(2, 8)]),
        (Span(22, 9, 1), False, [(10, 10)]),
        (Span(22, 9, 1), True, [(10, 10), (1, 1)]),
    ):
        needs = day.needs(day.known(span, foresight=foresight), span)
        assert [(need.least_kwh, need.wanted_kwh) for need in needs] == expected


def test_the_clock_change_counts_real_hours():
    spring = [datetime.fromisoformat(f"2025-05-05T{time}") for time in ("01:00+01:00", "04:00+02:00")]
    device = Car(lambda calendar: SessionList([Session(*spring, 50)], timedelta(0)), 4)
    assert lived(device, lambda t: 0)[1].series(24)[0, :3].tolist() == [4, 4, 0]


def community(device, strategy=None, **keys):
    homes = [{"id": "m", "count": 2, "generator": "none", "battery": False}]
    world = World(**{"start": DAY, "tariff": NIGHT, "households": homes} | keys)
    spec, link = world.homes["m-1"]
    world.homes["m-1"] = replace(spec, device=device, strategy=strategy), link
    books = world.start().finish().books()
    assert not world.utility.counters.refused
    assert {game.outcome.status for book in books for game in book.games} == {"equilibrium"}
    return books, np.concatenate([book.settle().device[0] for book in books])


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"forecast": "perfect"},
        {"game": {"horizon_hours": 36}},
        {"game": {"replan_hours": 6, "horizon_hours": 12}},
    ],
)
def test_a_car_that_comes_home_in_the_evening_charges_in_the_cheap_hours(keys):
    (_, second), charged = community(car((17.5, 31, 10)), **keys)
    assert charged == approx([0] * 13 + [8, 2] + [0] * 9, abs=1e-4)
    assert [(job.start, job.end, job.wanted_kwh) for job in second.jobs["m-1"]] == [(at(17.5), at(31), 10)]
    assert second.jobs["m-1"][0].delivered_kwh == approx(10)


def test_a_car_that_comes_and_goes_between_games_is_planned_by_its_home_alone():
    books, charged = community(car((0.5, 9, 10)), days=1)
    assert not books[0].extra_plans["device"].any()
    assert charged[:5] == approx([0, 8, 2, 0, 0], abs=1e-4)


def test_only_a_perfect_forecast_knows_of_a_car_before_it_comes():
    def planned(forecast):
        books, _ = community(car((12, 20, 10)), days=1, forecast=forecast, game={"replan_hours": 2})
        return [game.extras["device"].any() for game in books[0].games[:8]]

    assert (planned("history"), planned("perfect")) == ([False] * 7 + [True], [True] * 8)


@pytest.mark.parametrize(("smart", "strategy"), [(False, None), (True, lambda s: s.household.idle())])
def test_a_car_charges_as_usual_if_it_is_not_smart_or_its_strategy_knows_no_cars(smart, strategy):
    books, charged = community(car((21, 31, 20), smart=smart), strategy)
    assert charged[10:14].tolist() == [4, 8, 8, 0]
    assert books[1].extra_plans["device"][:, 0, 0].tolist() == [8, 8]


def test_no_scheme_and_the_usual_load_have_usual_charging_and_the_forecast_has_no_car():
    keys = {"tariff": {"kind": "reward"}, "days": 3}
    smart, usual, none = (
        community(device, **keys)[0] for device in (car((21, 45, 20)), car((21, 45, 20), smart=False), car())
    )
    assert not np.allclose(smart[1].readings[DEMAND], usual[1].readings[DEMAND])
    for moved, unmoved in zip(smart, usual, strict=True):
        assert moved.settle().no_scheme_load == approx(unmoved.settle().load.sum(axis=0))
        assert moved.settle().usual_load == approx(unmoved.settle().load)
    assert smart[2].plans[DEMAND] == approx(none[2].plans[DEMAND], abs=2e-6)


@dataclass(frozen=True)
class WaterHeater:
    """The example in the manual."""

    smart = foreseen = synthetic = True

    def jobs(self, calendar, day):
        start = midnight(day, calendar.utc_offset)
        return [Job(start, start + timedelta(hours=7), energy_kwh=5, power_kw=2)]


def test_another_kind_of_device_needs_only_its_jobs():
    books, heated = community(WaterHeater(), days=1)
    assert heated[:4] == approx([0, 4, 1, 0], abs=1e-4)
    assert books[0].extra_plans["device"][0, 0] == approx(heated)
