"""`meternet watch`."""

import base64
import json
import subprocess

import pytest

from meternet.errors import InputError
from meternet.watching import lines
from meternet.watching.events import read
from meternet.watching.selection import Selection
from meternet.watching.summaries import summary
from meternet.watching.watcher import Watcher
from protocol.codec import encode
from protocol.messages import CHANNELS, Presence, Refusal
from protocol.topics import Topics
from protocol.transport.endpoint import Packet
from tests.helpers import bad_packets
from tests.helpers.processes import METERNET
from tests.helpers.recorded_community import REPLANNING, TOPICS, RecordedCommunity
from tests.meternet.dashboard.served_page import publish


@pytest.fixture(scope="module")
def town():
    town = RecordedCommunity().start_utility()
    town.until("utility/billed")
    return town


def shown(town, topics=(), meters=(), community=None, retained=True):
    """The retained topics that a watcher shows."""
    events = []
    watcher = Watcher(Selection(community, topics, meters, retained=retained), events.append, None)
    town.attach(watcher)
    town.run(until=lambda: not town._in_flight)
    town.detach(watcher, clean=True)
    return sorted(event.packet.topic.removeprefix(f"{TOPICS.prefix}/") for event in events)


def test_every_kind_of_message_has_a_short_summary():
    town = RecordedCommunity(intervals=4, **REPLANNING).start_utility()
    town.until("utility/billed")
    refusal = Packet(
        TOPICS.to_meter("a", "refusal"), encode(Refusal(refused="x", reason="rules", detail="y"))
    )
    events = {event.message.kind: event for event in map(read, [*town.log, refusal])}
    assert events.keys() == {kind for kinds in CHANNELS.values() for kind in kinds}
    assert all(0 < len(summary(event)) < 130 and "{" not in summary(event) for event in events.values())
    assert f"2025-05-05: {events['bill'].message.amount:.2f} for" in summary(events["bill"])


@pytest.mark.parametrize(
    ("choice", "expected"),
    [
        ({"topics": ["billed", "status"]}, ["utility/billed", "utility/status"]),
        ({"topics": ["bill"], "meters": ["rose", "mill", "rose"]}, ["to/mill/bill", "to/rose/bill"]),
        ({"meters": ["rose"], "community": "town"}, ["from/rose/presence", "to/rose/bill", "to/rose/plan"]),
        ({"topics": ["to/mill/#"]}, ["to/mill/bill", "to/mill/plan"]),
        ({"topics": ["meternet/v1/+/+/lived"]}, ["utility/lived"]),
        ({"community": "elsewhere"}, []),
        ({"meters": ["#"]}, []),
        ({"retained": False}, []),
    ],
)
def test_filters(town, choice, expected):
    assert shown(town, **choice) == expected


@pytest.mark.parametrize(
    ("topic", "mend"),
    [("bils", "did you mean bill"), ("to/#/bill", "a last #"), ("to/a+", "whole level"), ("x/y", "start it")],
)
def test_a_filter_that_can_match_nothing_is_refused(topic, mend):
    with pytest.raises(InputError, match=mend):
        Selection(None, [topic], [], retained=True)


def test_any_payload_is_one_printable_line_and_one_json_object(town):
    for packet in [*bad_packets.garbage(), *(odd for odd, _ in bad_packets.mutants(town.log))]:
        event = read(packet)
        assert summary(event).isprintable()
        text = lines.as_json(event)
        line = json.loads(text, parse_constant=pytest.fail)
        assert text.isascii() and text.isprintable()
        if "payload_base64" in line:
            assert base64.b64decode(line["payload_base64"]) == packet.payload
        else:
            assert line["payload"] == json.loads(packet.payload)


@pytest.fixture
def two_communities(mosquitto):
    presence = encode(Presence(meter="a", state="online", name="Zoë\x1b[2J\n[red]"))
    publish(mosquitto, [Packet(Topics(name).from_meter("a", "presence"), presence, True) for name in "xy"])
    return mosquitto


def test_it_shows_every_community_and_escapes_what_the_terminal_cannot_take(commands, two_communities):
    done = commands.run("watch", "--broker", two_communities, "-n", 2, env={"PYTHONIOENCODING": "koi8-r"})
    first, second = sorted(line.split(maxsplit=2)[1:] for line in done.stdout.splitlines())
    assert first == ["x/from/a/presence", r'online, "Zo\xeb\x1b[2J\n[red]" [retained]']
    assert second[0] == "y/from/a/presence"


@pytest.mark.slow
def test_json_reaches_a_pipe_at_once_and_a_closed_pipe_ends_it_quietly(two_communities):
    command = [*METERNET, "watch", "--json", "--community", "y", "--broker", str(two_communities)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            line = json.loads(process.stdout.readline())
            process.stdout.close()
            publish(two_communities, [Packet(line["topic"], b"")])
            assert (process.wait(30), process.stderr.read()) == (0, b"")
        finally:
            process.kill()
    assert (line["community"], line["meter"], line["payload"]["state"]) == ("y", "a", "online")
