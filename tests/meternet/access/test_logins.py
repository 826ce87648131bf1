"""Enrolling and revoking, and which names may have a login."""

import pytest

from meternet.access.logins import check_enrollable
from meternet.errors import InputError
from protocol.transport.endpoint import LinkError
from tests.helpers.processes import wait_until
from tests.meternet.access.clients import ROOT, Client


def enrol(registry, name, role="meter"):
    return registry.enrol([name], role, even_if_revoked=True)[name]


@pytest.mark.parametrize(
    "name", ["", "a:b", "a/b", "+", "#", "%u", "a b", "a\nuser admin", "a\n", "-a", "süd", "x" * 65]
)
def test_a_name_that_could_bend_the_brokers_files_is_refused(name):
    with pytest.raises(InputError, match="cannot be a login: use 1 to 64"):
        check_enrollable(name, "meter")


@pytest.mark.parametrize("name", ["utility", "Utility", "admin", "dashboard", "observer"])
def test_a_reserved_name_is_not_a_meter(name):
    with pytest.raises(InputError, match="is reserved"):
        check_enrollable(name, "meter")


def test_the_stacks_own_logins_can_be_neither_printed_nor_revoked(registry):
    with pytest.raises(InputError, match="is reserved"):
        enrol(registry, "dashboard", "read-only")
    with pytest.raises(InputError, match="cannot be revoked"):
        registry.revoke("utility")


def test_passwords_last_and_the_broker_is_given_only_their_hashes(registry):
    password, before = enrol(registry, "ann"), registry.read()
    registry.set_up(before.broker, before.community)
    assert registry.read() == before
    assert enrol(registry, "ann") == password
    hashes = registry.layout.broker / "passwords"
    assert "ann:$7$" in hashes.read_text()
    assert password not in hashes.read_text()
    assert hashes.stat().st_mode & 0o777 == 0o600


def test_a_login_keeps_its_role(registry):
    enrol(registry, "ann")
    with pytest.raises(InputError, match="is a meter login"):
        enrol(registry, "ann", "read-only")


def test_revoking_while_the_broker_is_down_still_ends_the_login(registry):
    enrol(registry, "ann")
    with pytest.raises(LinkError, match="ann is revoked, but run this again"):
        registry.revoke("ann")
    assert "ann" not in (registry.layout.broker / "passwords").read_text()


def test_a_damaged_file_is_named_and_left_alone(registry):
    path = registry.layout.secrets / "logins.json"
    path.write_text(text := path.read_text().replace('"version":1', '"version":2'))
    with pytest.raises(InputError, match=r"logins\.json: is damaged, or from a newer meternet"):
        registry.set_up("mqtt://127.0.0.1", "community")
    assert path.read_text() == text


def test_outside_the_stack_the_commands_say_where_to_run(commands, tmp_path):
    done = commands.run("enrol", "ann", expect=2, env={"METERNET_STACK_DIR": str(tmp_path / "absent")})
    assert "docker compose exec -T registrar" in done.stderr


@pytest.mark.slow
def test_a_login_works_at_once_and_stops_at_once(locked, registry, commands):
    password, presence = commands.run("enrol", "ann").stdout.strip(), f"{ROOT}/from/ann/presence"
    reader = "observer", enrol(registry, "observer", "read-only")
    with Client(locked.port, "ann", password) as ann, Client(locked.port, *reader) as observer:
        ann.publish(presence, "here", retain=True)
        assert observer.topics_with(b"here") == {presence}
        with Client(locked.port, *reader) as newcomer:
            assert newcomer.retained() == {presence}
        commands.run("revoke", "ann")
        wait_until(lambda: ann.refused, "ann to be thrown out")
        assert observer.topics_with(b"here") == {presence}, "it has not been disturbed"
    with Client(locked.port, *reader) as observer:
        assert not observer.refused and observer.retained() == set()
    assert commands.run("logins").stdout.split()[-4:] == ["observer", "read-only", "ann", "revoked"]
    assert enrol(registry, "ann") != password


def test_an_unknown_login_cannot_be_revoked(registry):
    with pytest.raises(InputError, match="there is no login 'ann'"):
        registry.revoke("ann")
