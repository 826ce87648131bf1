"""A scenario's cars: their keys, their files in the scenario's time, and the notes before a run."""

from datetime import date

import pytest

from energy_data.sessions import sessions_of
from energy_data.source import DataError
from meter_agent.state import Calendar
from meternet.errors import InputError
from meternet.scenarios.community import Community
from meternet.scenarios.schema import Scenario, load_scenario
from meternet.scenarios.single_home import single_home
from meternet.scenarios.validation import validate
from meternet.studies.varying import full_key, varied

SESSIONS = """car,arrive,depart,energy_kwh
a,2019-03-29T17:30+01:00,2019-03-30T07:00+01:00,10
a,2019-03-30T22:00+01:00,2019-03-31T06:00+02:00,30
b,2019-03-30T12:00+01:00,2019-03-30T13:00+01:00,1
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "sessions.csv").write_text(SESSIONS)
    return str(tmp_path / "sessions.csv")


def community(car, home=None, **keys):
    data = {
        "start": "2019-03-29",
        "days": 2,
        "utc_offset": "+01:00",
        "households": [{"car": car} | (home or {})],
    }
    return Community(validate(Scenario, data | keys, "s.toml"))


def stays(community):
    """For each car, its arrivals on the scenario's clock, and the hours that it stays."""
    scenario = community.scenario
    calendar = Calendar("", scenario.intervals, scenario.utc_offset, scenario.start)
    cars = (community.sessions(meter, table, calendar) for meter, table in scenario.roster())
    return [
        [(f"{one.arrive:%m-%d %H:%M}", one.hours) for one in sessions_of(car, scenario.start, scenario.days)]
        for car in cars
    ]


def test_each_home_of_a_table_gets_its_own_synthetic_car():
    homes = community(True, {"count": 2}, days=14)
    first, second = stays(homes)
    assert first
    assert first != second
    assert homes.describe().startswith("2 synthetic homes with 2 synthetic cars, ")
    assert homes.check() == []


def test_false_is_no_car_and_leaves_no_trace():
    assert "car" not in community(False).provenance()["scenario"]["households"][0]


def test_a_synthetic_car_makes_measured_data_synthetic(file):
    home, keys = {"demand_kwh": [1] * 48}, {"utility": {"generation_kwh": [1] * 48}}
    assert community(True, home, **keys).scenario.synthetic
    assert not community({"file": file, "name": "a"}, home, **keys).scenario.synthetic


def test_the_file_is_beside_the_scenario(tmp_path, file):
    (tmp_path / "s.toml").write_text('[[households]]\ncar = { file = "sessions.csv", name = "a" }')
    assert load_scenario(tmp_path / "s.toml").data_files() == [tmp_path / "sessions.csv"]


def test_at_home_the_sessions_keep_their_moments(file):
    homes = community({"file": file, "name": "a"})
    assert stays(homes) == [[("03-29 17:30", 13.5), ("03-30 22:00", 7)]]
    assert not any("households[0].car" in note or "time of day" in note for note in homes.check())


def test_abroad_a_car_keeps_its_time_of_day_unless_told(file):
    car, sydney = {"file": file, "name": "a", "file_start": "2019-03-29"}, {"utc_offset": "+10:00"}
    homes = community(car, start="2012-08-01", **sydney)
    assert stays(homes) == [[("08-01 17:30", 13.5), ("08-02 22:00", 7)]]
    assert "keep their time of day at +01:00" in "\n".join(homes.check())
    told = community(car | {"file_utc_offset": "+10:00"}, start="2012-08-01", **sydney)
    assert stays(told) == [[("08-02 02:30", 13.5)]]


@pytest.mark.parametrize("stamps", ["17:30+02:00,2019-07-01T19:30+02:00", "15:30Z,2019-07-01T17:30Z"])
def test_summer_time_and_utc_are_no_other_place(tmp_path, stamps):
    (tmp_path / "july.csv").write_text(f"arrive,depart,kwh\n2019-07-01T{stamps},1\n")
    assert stays(community({"file": tmp_path / "july.csv"}, start="2019-07-01")) == [[("07-01 16:30", 2)]]


@pytest.mark.parametrize(
    ("car", "keys", "note"),
    [
        (
            {},
            {"start": "2025-01-01"},
            "none from 2025-01-01 to 2025-01-02, so the car never charges. Set car.file_",
        ),
        (
            {"file_start": "2019-03-30"},
            {"days": 9},
            "the run is of 2019-03-30 to 2019-04-07, so the car is away",
        ),
        ({"charger_kw": 3.6}, {}, "cannot fill 1 of 2 sessions, which will lack 4.80 kWh"),
        ({}, {"connection_kw": 10}, "7.4 kW and its battery's 3 kW can exceed the connection_kw of 10"),
    ],
)
def test_notes_before_a_run(file, car, keys, note):
    homes = community(
        {"file": file, "name": "a"} | car, {"battery": {"capacity_kwh": 5, "charge_kw": 3}}, **keys
    )
    assert note in "\n".join(homes.check())


def test_a_long_gap_in_the_file_is_noted(tmp_path, file):
    (tmp_path / "sessions.csv").write_text(SESSIONS + "a,2019-06-01T12:00+02:00,2019-06-01T13:00+02:00,1\n")
    notes = community({"file": file, "name": "a"}, days=40).check()
    assert "no sessions between 2019-03-31 and 2019-06-01" in "\n".join(notes)


@pytest.mark.parametrize(
    ("car", "message"),
    [
        ("sessions.csv", "car: should be true, false or a table"),
        ({"charger": 3}, "car.charger: unknown key; did you mean 'charger_kw'"),
        ({"charger_kw": 0}, "car.charger_kw: should be greater than 0"),
        ({"name": "a"}, "add file"),
        ({"file_start": "2019-01-01"}, "add file"),
    ],
)
def test_bad_keys(car, message):
    with pytest.raises(InputError, match=message):
        community(car)


def test_advice_names_the_cars_own_keys_and_a_utility_needs_no_file(tmp_path, file):
    with pytest.raises(DataError, match=r'"a", "b". Choose one, as with car.name = "a"'):
        community({"file": file}).check()
    (tmp_path / "sessions.csv").write_text(SESSIONS.replace("+01:00", "").replace("+02:00", ""))
    with pytest.raises(DataError, match=r'Add car.read.timezone = "Europe/Berlin"'):
        community({"file": file, "name": "a"}).check()
    assert community({"file": "absent.csv"}).check(homes=False) == []


def test_a_sweep_changes_the_cars_that_are_there():
    scenario = Scenario(households=[{"car": {"file": "s.csv"}}, {}])
    kw, has = full_key("car.charger_kw"), full_key("car")

    def cars(values):
        return [
            home.car and (home.car.measured, home.car.charger_kw)
            for home in varied(scenario, values).households
        ]

    assert cars({kw: 11}) == [(True, 11), None]
    assert cars({kw: 11, has: True}) == [(True, 11), (False, 11)]
    assert cars({has: False, kw: 11}) == [None, None]
    with pytest.raises(InputError, match="there is no car"):
        varied(Scenario(), {kw: 11})


def test_a_home_gets_the_car_that_its_table_describes():
    ((spec, _),) = community({"charger_kw": 11, "smart": False}).homes()
    assert (spec.device.charger_kw, spec.device.smart, spec.device.synthetic) == (11, False, True)


@pytest.mark.parametrize(("flags", "kwh"), [({}, 10), ({"file_start": "2019-03-30"}, 30)])
def test_a_lone_meter_begins_its_cars_file_on_its_own_first_day(file, flags, kwh):
    spec, _ = single_home(Scenario(), "mine", {"car": {"file": file, "name": "a", "charger_kw": 11} | flags})
    first = date(2031, 1, 1)
    (job,) = spec.device.jobs(Calendar("", 24, "-05:00", first), first)
    assert (job.energy_kwh, job.power_kw) == (kwh, 11)
