"""What each login may do, against the stack's Mosquitto.

Denials are silent. So every login tries every topic, and what gets through must be exactly what is allowed:
each topic that is denied to one login is seen to work for another.
"""

import json
import secrets

import pytest

from tests.helpers.processes import wait_until
from tests.meternet.access.clients import ROOT, Client
from tests.stack.compose import MARKS, call

pytestmark = MARKS


def sent_by(meter):
    own = {f"{ROOT}/from/{meter}/{kind}" for kind in ("presence", "forecast")}
    return own | {f"{ROOT}/home/{meter}/load", f"homeassistant/sensor/{meter}/load/config"}


def sent_to(meter):
    return {f"{ROOT}/to/{meter}/{kind}" for kind in ("plan", "bill")}


BROADCAST = {f"{ROOT}/utility/status", f"{ROOT}/utility/probe"}
TOPICS = BROADCAST | sent_by("ann") | sent_by("bob") | sent_to("ann") | sent_to("bob")
FORBIDDEN = {"homeassistant/status", "meternet/v1/other/from/ann/presence", *sent_by("observer")}


@pytest.fixture(scope="module")
def passwords(stack, observer_login):
    for meter in ("ann", "bob"):
        stack.meternet("enrol", meter)
    return stack.passwords()


@pytest.fixture(scope="module")
def witness(stack, passwords):
    with stack.client("admin", passwords["admin"]) as client:
        yield client


@pytest.mark.parametrize("login", [(), ("ann", "wrong"), ("ann", None), ("nobody", "wrong")])
def test_there_is_no_way_in_without_a_login(stack, passwords, login):
    with stack.client(*login) as stranger, stack.client("ann", passwords["ann"]) as ann:
        assert stranger.refused
        assert not ann.refused


@pytest.mark.parametrize(
    ("login", "allowed"),
    [
        ("ann", sent_by("ann")),
        ("bob", sent_by("bob")),
        ("utility", BROADCAST | sent_to("ann") | sent_to("bob")),
        ("observer", set()),
        ("dashboard", set()),
    ],
)
def test_a_login_publishes_on_its_own_topics_alone(stack, passwords, witness, login, allowed):
    mark = secrets.token_hex().encode()
    with stack.client(login, passwords[login]) as client:
        for topic in TOPICS | FORBIDDEN | sent_by(login):
            client.publish(topic, mark)
    assert witness.topics_with(mark) == allowed


@pytest.mark.parametrize(
    ("login", "allowed"),
    [
        ("ann", BROADCAST | sent_by("ann") | sent_to("ann")),
        ("bob", BROADCAST | sent_by("bob") | sent_to("bob")),
        ("observer", TOPICS),
    ],
)
def test_a_login_reads_its_own_topics_alone(stack, passwords, witness, login, allowed):
    mark = secrets.token_hex().encode()
    with stack.client(login, passwords[login], topics=["#", *TOPICS]) as client:
        for topic in TOPICS:
            witness.publish(topic, mark)
        assert client.topics_with(mark) == allowed


def test_a_meter_cannot_read_the_retained_plan_or_bill_of_another(stack, passwords, observer_login):
    with stack.client("meter-2", passwords["meter-2"]) as meter, stack.client(*observer_login) as observer:
        assert sent_to("meter-1") <= observer.retained()
        assert {topic for topic in meter.retained() if "/to/" in topic} == sent_to("meter-2")


def test_a_last_will_is_fenced_too(stack, passwords, witness):
    mark, own = secrets.token_hex().encode(), f"{ROOT}/from/ann/presence"
    for topic in (f"{ROOT}/from/bob/presence", f"{ROOT}/utility/status", own):
        stack.client("ann", passwords["ann"], will=(topic, mark)).vanish()
    assert wait_until(lambda: witness.topics_with(mark), "the will") == {own}


def test_tls_needs_the_stacks_ca_and_still_a_login(stack, passwords, commands, tmp_path):
    port, ca = stack.tls_port(), tmp_path / "ca.pem"
    ca.write_text(stack.meternet("certificate"))
    assert "PRIVATE" not in ca.read_text()
    with Client(port, "ann", passwords["ann"], ca_file=ca) as ann, Client(port, ca_file=ca) as stranger:
        assert f"{ROOT}/utility/status" in ann.retained()
        assert stranger.refused
    untrusting = commands.run("remove", "ann", "--broker", f"mqtts://127.0.0.1:{port}", expect=2)
    assert "give its CA with --ca-file" in untrusting.stderr


def test_a_replica_can_read_no_secret_and_no_state_but_its_own(stack, passwords):
    readable = "find /var/lib/meternet /tmp /scenarios -type f -readable -exec cat {} +; cat /proc/*/environ"
    seen = stack.inside("meter-1", "sh", "-c", readable, expect=None).stdout
    assert [name for name, password in passwords.items() if password in seen] == ["meter-1"]
    assert "denied" in stack.inside("meter-1", "ls", "/var/lib/meternet/homes", expect=2).stderr
    assert "meter-2." in stack.inside("registrar-1", "ls", "/var/lib/meternet/homes").stdout


def test_the_registrar_admits_nothing_but_replicas(stack):
    ask = (
        "import sys, http.client as http; c = http.HTTPConnection('registrar', 8000); "
        "c.request('GET', '/admit/1', headers={'Token': sys.stdin.read()}); "
        "print(c.getresponse().read().decode())"
    )
    token = stack.inside("meter-1", "cat", "/var/lib/meternet/homes/token").stdout

    def answer(container, token):
        return stack.inside(container, "python", "-c", ask, input=token).stdout

    assert list(json.loads(answer("meter-1", token))["passwords"]) == ["meter-1"]
    assert "only a replica may ask" in answer("meter-1", "")
    assert "is not a replica" in answer("dashboard-1", token)


def test_no_password_is_in_a_log_a_command_line_or_a_containers_settings(stack, passwords):
    containers = stack.containers()
    public = json.dumps(containers) + stack.compose("logs", "--no-color").stdout
    public += "".join(call("docker", "top", each["Id"]).stdout for each in containers.values())
    assert "billed" in public
    assert "--password-file" in public
    assert [name for name, password in passwords.items() if password in public] == []
