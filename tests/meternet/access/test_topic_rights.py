"""Who can read and publish what, on a real Mosquitto that has been given the registry's files."""

from contextlib import ExitStack

import pytest

from meter_agent.home_assistant.discovery import advice_topic
from protocol.topics import Topics
from tests.meternet.access.clients import ROOT, Client


def sent_by(meter):
    own = {f"{ROOT}/from/{meter}/reading", f"{ROOT}/from/{meter}/presence", f"{ROOT}/home/{meter}/cost"}
    return own | {advice_topic(Topics(), meter), f"homeassistant/sensor/{meter}/bill/config"}


def sent_to(meter):
    return {f"{ROOT}/to/{meter}/{kind}" for kind in ("bill", "plan", "turn")}


BROADCASTS = {f"{ROOT}/utility/call", f"{ROOT}/utility/billed"}
ALL = BROADCASTS.union(*(sent_by(meter) | sent_to(meter) for meter in ("ann", "bob", "dashboard")))
OF_THE_METERS = BROADCASTS.union(*(sent_by(meter) | sent_to(meter) for meter in ("ann", "bob")))


@pytest.fixture
def connect(locked, registry):
    """Connects with a login, and subscribes to everything."""
    registry.enrol(["ann", "bob"], "meter", even_if_revoked=False)
    logins = registry.read().logins
    with ExitStack() as clients:
        yield lambda name: clients.enter_context(Client(locked.port, name, logins[name].password))


def test_a_meter_reads_the_broadcasts_and_its_own_topics_and_no_neighbours_bill(connect):
    early, admin = {name: connect(name) for name in ("ann", "bob", "utility", "dashboard")}, connect("admin")
    for topic in OF_THE_METERS:
        admin.publish(topic, "private", retain=True)
    expected = {
        **{meter: BROADCASTS | sent_by(meter) | sent_to(meter) for meter in ("ann", "bob")},
        "utility": BROADCASTS | {topic for topic in OF_THE_METERS if "/from/" in topic},
        "dashboard": OF_THE_METERS,
    }
    assert {name: client.topics_with(b"private") for name, client in early.items()} == expected
    assert {name: connect(name).retained() for name in early} == expected


def test_a_meter_publishes_only_as_itself_and_a_read_only_login_not_at_all(connect):
    admin = connect("admin")
    expected = {
        "ann": sent_by("ann"),
        "utility": BROADCASTS | sent_to("ann") | sent_to("bob") | sent_to("dashboard"),
        "dashboard": set(),
    }
    for name in expected:
        client = connect(name)
        for topic in ALL:
            client.publish(topic, name)
    assert {name: admin.topics_with(name.encode()) for name in expected} == expected
