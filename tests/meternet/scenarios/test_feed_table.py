"""A household's feed in a scenario: its login, who may run it, and the file that seeds its forecasts."""

import json
from datetime import date, timedelta

import pytest

import meternet
from energy_data.forecast import past_days
from meternet.errors import InputError
from meternet.scenarios.community import Community
from meternet.scenarios.schema import Scenario, load_scenario
from meternet.scenarios.single_home import single_home
from protocol.clock import Calendar
from tests.helpers.series import write_series
from tests.helpers.shared import ROOT
from tests.helpers.wall_world import WallWorld

SECRET = "hunter-2"
TODAY = Calendar("ledger", 24, "+00:00", date(2026, 10, 6), date(2026, 10, 6))


@pytest.fixture
def scenario(tmp_path):
    def load(feed="", home="", top=""):
        (tmp_path / "s.toml").write_text(
            f'{top}\n[[households]]\ncount = 2\n[[households]]\nid = "live"\n{home}\n'
            f'[households.feed]\ngrid = {{ topic = "attic/power", unit = "W" }}\n{feed}'
        )
        return load_scenario(tmp_path / "s.toml")

    return load


@pytest.mark.parametrize(
    ("feed", "home", "complaint"),
    [
        (f'password = "{SECRET}"', "", "may not hold a password"),
        (f'broker = "mqtt://me:{SECRET}@attic"', "", "may not hold a login"),
        (f'username = "me"\npassword_env = "{SECRET}"', "", "name of a variable"),
        ('username = "me"\npassword_env = "METERNET_PASSWORD"', "", "is for the community's broker"),
        ('username = "me"\npassword_env = "A"\npassword_file = "b"', "", "remove one of them"),
        ('password_env = "A"', "", "add username"),
        ('broker = "http://attic"', "", "not a broker's address"),
        ('ca_file = "ca.pem"', "", "write mqtts://"),
        ('usrname = "me"', "", "did you mean 'username'"),
        ("", "count = 2", "count cannot go with a feed"),
        ("", "generator_kw = 4", "generator_kw cannot go with a feed"),
        ("", "demand_scale = 2", "demand_scale cannot go with a feed"),
        ("", 'file = "a.csv"\nfile_start = 2024-03-01', "file_start cannot go with a feed"),
    ],
)
def test_a_mistake_is_named_and_no_password_is_repeated(scenario, feed, home, complaint):
    with pytest.raises(InputError, match=rf"s\.toml: households\[1\].*{complaint}") as raised:
        scenario(feed, home)
    assert SECRET not in str(raised.value)


def test_the_login_is_the_feeds_own_and_is_read_only_when_it_is_needed(scenario, tmp_path, monkeypatch):
    for name in ("USERNAME", "PASSWORD", "BROKER"):
        monkeypatch.setenv(f"METERNET_{name}", "community")
    assert scenario().feeds["live"].login() == meternet.Broker()
    by_file = scenario('username = "me"\npassword_file = "word"').changed(days=2).feeds["live"]
    by_variable = scenario('username = "me"\npassword_env = "ATTIC"').feeds["live"]
    with pytest.raises(meternet.DataError, match="word: no such file"):
        by_file.login()
    with pytest.raises(InputError, match="not set"):
        by_variable.login()
    (tmp_path / "word").write_text(f"{SECRET}\r\n")
    monkeypatch.setenv("ATTIC", SECRET)
    assert by_file.login() == by_variable.login() == meternet.Broker(username="me", password=SECRET)


def test_a_utility_and_a_fleet_need_none_of_its_files_and_the_ledger_learns_nothing_of_the_feed(scenario):
    community = Community(scenario('broker = "mqtt://attic"\nusername = "attic"', 'file = "absent.csv"'))
    community.check(homes=False)
    community.check(utility=False)
    assert "attic" not in json.dumps(community.provenance())
    Scenario.model_validate(community.provenance()["scenario"])


@pytest.mark.parametrize(
    "call",
    [meternet.run, meternet.compare, lambda scenario, out: meternet.sweep(scenario, seeds=[1], out=out)],
    ids=["run", "compare", "sweep"],
)
def test_an_emulation_refuses_a_real_house(scenario, call, tmp_path):
    with pytest.raises(InputError, match=r"'live' has a feed.*--clock wall"):
        call(scenario(), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_fed_home_is_real_and_forecasts_from_history_among_neighbours_that_know_the_future(scenario):
    spec, _ = single_home(scenario(top='forecast = "perfect"'), "live", {})
    assert spec.forecaster and not spec.synthetic and not spec.battery.capacity_kwh
    assert past_days(spec.source(TODAY), TODAY.first_day, 14) == []


def test_a_file_seeds_each_weekday_from_its_latest_whole_days(scenario, tmp_path):
    path = tmp_path / "past.csv"
    demand = write_series(path, days=17).reshape(17, 24)  # Friday 1 to Sunday 17 March
    lines = path.read_text().splitlines()
    lacking = [line for line in lines[:-3] if not line.startswith("2024-03-13T1")]  # the 13th and the 17th
    path.write_text("\n".join(lacking))
    spec, _ = single_home(scenario(home='file = "past.csv"'), "live", {})
    days = past_days(spec.source(TODAY), TODAY.first_day + timedelta(1), 15)
    of_march = [next(n for n in range(17) if (demand[n] == day.demand_kwh).all()) + 1 for day in days]
    assert of_march == [5, 7, 8, 9, 3, 4, 12, 6, 14, 15, 16, 10, 11]
    assert [day.day.weekday() for day in days] == [date(2024, 3, n).weekday() for n in of_march]
    path.write_text("\n".join(lines[:12]))
    with pytest.raises(InputError, match="has no whole day"):
        single_home(scenario(home='file = "past.csv"'), "live", {})


@pytest.mark.parametrize(
    ("kind", "keys", "policy"),
    [("marginal", {}, "hold"), ("paper", {}, "follow"), ("marginal", {"policy": "follow"}, "follow")],
)
def test_a_lone_meter_takes_the_policy_of_the_utilitys_tariff_unless_it_is_told(kind, keys, policy):
    world, homes = WallWorld(22.5, homes=1, tariff={"kind": kind}), []
    world.homes["lone"] = single_home(Scenario(), "lone", keys)
    world.start(lone=lambda meter: homes.append(meter.home) or meter).wait()
    assert homes[0].spec.policy == policy


def test_the_example_serves_the_utility_the_fleet_and_the_house():
    example = load_scenario(ROOT / "examples/live-house.toml")
    assert Community(example).settings().horizons and Community(example).check(utility=False) == []
    assert single_home(example, "live", {})[0].battery.capacity_kwh and list(example.feeds) == ["live"]
