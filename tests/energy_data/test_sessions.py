from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from energy_data.sessions import Session, SessionList, plugged_hours, usual_charging
from energy_data.source import DataError


def session(arrive, depart, kwh=10.0):
    return Session(datetime.fromisoformat(arrive), datetime.fromisoformat(depart), kwh)


def test_a_car_is_plugged_in_for_parts_of_its_first_and_last_intervals():
    stay = session("2019-02-01T17:45+01:00", "2019-02-01T19:10+01:00")
    hours = plugged_hours(stay, datetime.fromisoformat("2019-02-01T16:00+00:00"), 0.5, 6)
    assert hours == pytest.approx([0, 0.25, 0.5, 0.5, 1 / 6, 0])


def test_a_night_on_which_the_clocks_go_forward_is_an_hour_shorter():
    oslo = ZoneInfo("Europe/Oslo")
    stay = Session(datetime(2019, 3, 30, 22, tzinfo=oslo), datetime(2019, 3, 31, 6, tzinfo=oslo), 10.0)
    assert stay.hours == 7
    assert plugged_hours(stay, stay.arrive, 1.0, 9).tolist() == [1] * 7 + [0, 0]


@pytest.mark.parametrize(
    ("kwh", "taken"), [(0, [0, 0, 0, 0]), (9, [0, 2, 7, 0]), (10, [0, 2, 7, 1]), (99, [0, 2, 7, 3])]
)
def test_usual_charging_is_at_full_power_until_the_energy_is_in(kwh, taken):
    assert usual_charging(np.array([0.0, 2, 7, 3]), kwh).tolist() == taken


def test_a_session_belongs_to_the_day_of_the_scheme_on_which_it_arrives():
    late = session("2019-07-01T00:30+02:00", "2019-07-01T07:00+02:00")
    early = session("2019-06-30T12:00+02:00", "2019-07-01T00:30+02:00")
    source = SessionList([late, early], timedelta(hours=1))
    assert list(source.arriving(date(2019, 6, 30))) == [early, late]
    assert not source.arriving(date(2019, 7, 1))


def test_a_list_refuses_sessions_that_overlap():
    both = [
        session("2019-07-01T10:00Z", "2019-07-02T10:00Z"),
        session("2019-07-02T09:00Z", "2019-07-02T11:00Z"),
    ]
    with pytest.raises(DataError, match="overlap"):
        SessionList(both, timedelta())
