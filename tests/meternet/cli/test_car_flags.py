"""The car of `meternet meter`. The meter is built, but not served."""

from datetime import date

import pytest
from typer.testing import CliRunner

from energy_data.source import DataError
from meter_agent.state import Calendar
from meternet.cli import app
from meternet.errors import InputError


@pytest.fixture
def device(tmp_path, monkeypatch):
    served = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "meternet.service.lone_meter.serve_homes", lambda _, homes, *a, **k: served.extend(homes)
    )
    (tmp_path / "car.csv").write_text("Day,In,Out,kWh\n2024-03-30,22:00,06:00,9\n")
    (tmp_path / "s.toml").write_text('[[households]]\nid = "a"\ncar = { charger_kw = 11 }\n')

    def device(flags):
        CliRunner().invoke(app, ["meter", "--id", "a", *flags.split()], catch_exceptions=False)
        return served.pop()[0].device

    return device


def test_flags_make_a_car_or_change_the_scenarios(device):
    assert device("") is None
    assert device("--car").synthetic
    assert device("--charger-kw 3").charger_kw == 3
    changed = device("--scenario s.toml --usual-charging")
    assert (changed.charger_kw, changed.smart) == (11, False)
    assert device("--scenario s.toml --no-car") is None


def test_advice_is_given_as_flags_that_work(device):
    flags = "--car-file car.csv --car-read arrive=Day --car-read arrive=In --car-read depart=Out"
    with pytest.raises(DataError, match='Add --car-read timezone="Europe/Berlin"'):
        device(flags)
    first = date(2024, 3, 30)
    (job,) = device(f"{flags} --car-read timezone=Europe/Berlin").jobs(
        Calendar("", 24, "+01:00", first), first
    )
    assert job.end.isoformat() == "2024-03-31T05:00:00+01:00"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--car-name x", "--car-name: describes a sessions file"),
        ("--charger-kw 0", "--charger-kw: should be greater"),
        ("--no-car --charger-kw 3", "--no-car"),
        ("--car-file car.csv --car-read timezone", "KEY=VALUE"),
        ("--car-file car.csv --car-read timzone=UTC", "did you mean 'timezone'"),
    ],
)
def test_bad_flags(device, flags, message):
    with pytest.raises(InputError, match=message):
        device(flags)
