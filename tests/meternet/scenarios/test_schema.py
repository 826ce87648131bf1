from datetime import date

import pytest

import meternet
from meternet.scenarios.community import Community
from tests.helpers.series import write_series


def load(tmp_path, text, **how):
    (tmp_path / "s.toml").write_text(text, **how)
    return meternet.load_scenario(tmp_path / "s.toml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dayz = 3", "s.toml: dayz: unknown key; did you mean 'days'?"),
        (
            "[[households]]\nbattery = { capacity = 3 }",
            "households[0].battery.capacity: unknown key; did you mean 'capacity_kwh'?",
        ),
        (
            "[network]\noutages = [{ secs = 3 }]",
            "network.outages[0].secs: unknown key; did you mean 'seconds'?",
        ),
        ("replan_hours = 3", "s.toml: replan_hours: unknown key here; it belongs in game"),
        ("[feeder]\ncap = true", "feeder.cap: unknown key; did you mean 'generation_cap'?"),
        ("days = 0", "days: should be greater than or equal to 1, not 0"),
        ("intervals = 7", "intervals: a day cannot have 7 intervals"),
        ("latitude = nan", "latitude: should be a finite number"),
        ('utc_offset = "Europe/Paris"', "is not a fixed offset"),
        ('[tariff]\nscale = "big"', "or should be 'auto', not 'big'"),
        ('[[households]]\nid = "a"\n[[households]]\nid = "a"', "the id 'a' is used 2 times"),
        ('[[households]]\nfile = "a.csv"\ngenerator = "pv"', "generator describes synthetic data"),
        ("[[households]]\nfile_start = 2020-01-01", "none is given; add file"),
        ("[households]\ncount = 2", "write [[households]]"),
        ("version = 2\nnovelty = 1", "version is 2, and this meternet reads 1"),
        ("days = ", "not valid TOML"),
        ('[utility]\nfile = "C:\\Users\\me.csv"', "single quotes"),
    ],
)
def test_a_bad_scenario_names_the_place_and_the_mend(tmp_path, text, message):
    with pytest.raises(meternet.InputError) as error:
        load(tmp_path, text)
    assert message in str(error.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_saved_on_windows_loads(tmp_path, encoding):
    text = "[[households]]\nid = 'Müller'\nfile = 'data\\a.csv'\n"
    (home,) = load(tmp_path, text, encoding=encoding, newline="\r\n").households
    assert (home.id, home.file) == ("Müller", tmp_path / "data" / "a.csv")


def test_one_stray_byte_does_not_change_the_other_letters(tmp_path):
    (tmp_path / "s.toml").write_bytes(b"# caf\xe9\n" + "[[households]]\nid = 'Müller'".encode())
    assert meternet.load_scenario(tmp_path / "s.toml").households[0].id == "Müller"


def test_homes_are_named_by_id_or_by_their_place_in_the_file(tmp_path):
    scenario = load(
        tmp_path, '[[households]]\nid = "a"\n[[households]]\ncount = 2\n[[households]]\nid = "b"\ncount = 2'
    )
    assert [meter for meter, _ in scenario.roster()] == ["a", "home-0002", "home-0003", "b-1", "b-2"]


def test_the_start_and_offset_come_from_the_homes_files_unless_given(tmp_path):
    write_series(tmp_path / "a.csv", offset="+10:00")
    scenario = Community(load(tmp_path, '[[households]]\nfile = "a.csv"')).scenario
    assert (scenario.start, scenario.utc_offset) == (date(2024, 3, 1), "+10:00")


def test_a_file_that_misses_the_dates_is_refused_and_file_start_mends_it(tmp_path):
    demand = write_series(tmp_path / "a.csv")
    keys = 'start = 2030-01-01\ndays = 1\n[[households]]\nfile = "a.csv"\n'
    with pytest.raises(meternet.DataError, match=r"a\.csv: covers 2024-03-01.*file_start"):
        meternet.run(load(tmp_path, keys))
    run = meternet.run(load(tmp_path, keys + "file_start = 2024-03-02"))
    assert run.demand_kwh[0].tolist() == demand[24:48].tolist()
    elsewhere = 'utc_offset = "+10:00"\n' + keys + 'file_start = 2024-03-02\nfile_utc_offset = "+00:00"'
    assert meternet.run(load(tmp_path, elsewhere)).demand_kwh[0].tolist() == demand[24:48].tolist()


def test_flags_degrade_every_link_and_keep_its_other_keys(tmp_path):
    scenario = load(tmp_path, "[[households]]\nlink = { delay_ms = 5 }\n[[households]]").degraded(
        {"drop": 0.5}
    )
    assert [(link.delay_ms, link.drop) for _, link in Community(scenario).homes()] == [(5, 0.5), (0, 0.5)]


def test_init_writes_a_scenario_that_runs_and_never_overwrites(commands):
    commands.run("init")
    assert len(meternet.run(commands.folder / "scenario.toml", days=1).households) == 10
    assert "exists already" in commands.run("init", expect=2).stderr
