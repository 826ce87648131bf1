"""Who the registrar says that a container is, and a fleet whose homes each have a login."""

import pytest

from meternet.access.fleet_logins import read_logins
from meternet.access.registrar import Registrar
from meternet.errors import InputError
from tests.helpers.processes import wait_until
from tests.meternet.access.clients import Client


@pytest.fixture
def registrar(registry, tmp_path):
    (tmp_path / "large.toml").write_text('[[households]]\nid = "flat"\ncount = 5\n')
    return Registrar(registry, tmp_path / "large.toml")


def test_a_replica_is_the_same_meter_under_either_compose(registrar):
    first = registrar.admit("my_meter_2_meter_3.my_meter_2_default", 1)
    assert list(first["passwords"]) == ["meter-3"]
    assert registrar.admit("demo-meter-30.demo_default", 1)["folder"] != first["folder"]
    assert registrar.admit("demo-meter-3.demo_default", 1) == first


@pytest.mark.parametrize("name", ["demo-dashboard-1.demo_default", "demo_meter_run_123", "172.18.0.1"])
def test_other_containers_are_nobody(registrar, name):
    with pytest.raises(InputError, match="is not a replica"):
        registrar.admit(name, 1)


def test_a_fleet_gets_the_logins_of_its_shard_alone(registrar):
    assert list(registrar.admit("demo-fleet-2", 3)["passwords"]) == ["flat-2", "flat-5"]
    with pytest.raises(InputError, match="no shard 4 of 3; set METERNET_FLEETS"):
        registrar.admit("demo-fleet-4", 3)
    with pytest.raises(InputError, match="has no home for shard 6"):
        registrar.admit("demo-fleet-6", 6)


@pytest.mark.slow
def test_a_fleet_runs_without_a_home_that_was_revoked(locked, registry, registrar, commands, tmp_path):
    registrar.admit("demo-fleet-1", 2)
    registry.revoke("flat-3")
    passwords = registrar.admit("demo-fleet-1", 2)["passwords"]
    (tmp_path / "logins").write_text("".join(f"{meter}:{word}\n" for meter, word in passwords.items()))
    with Client(locked.port, "admin", registry.read().logins["admin"].password) as witness:
        fleet = commands.start(
            "fleet", "large.toml", "--shard", "1/2", "--logins", "logins", "--broker", locked.url
        )
        wait_until(lambda: all(witness.news(f"from/flat-{n}/presence") for n in (1, 5)), "two homes")
    assert "1 of 3 homes have no login" in fleet.output()


def test_a_logins_file_is_read_as_people_write_it(tmp_path):
    path = tmp_path / "logins"
    path.write_bytes(b"\xef\xbb\xbf# the street\r\n\r\nann: a:b \r\nbob:c")
    assert read_logins(path) == {"ann": "a:b", "bob": "c"}


@pytest.mark.parametrize("line", ["bob secret", "ann:secret"])
def test_a_bad_line_is_named_and_never_quoted(tmp_path, line):
    path = tmp_path / "logins"
    path.write_text(f"ann:a\n{line}\n")
    with pytest.raises(InputError, match="logins, line 2: ") as raised:
        read_logins(path)
    assert "secret" not in str(raised.value)
