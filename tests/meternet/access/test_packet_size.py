"""The stack's broker has a limit of its own on packets, since Mosquitto's default depends on its version."""

from tests.helpers.processes import wait_until
from tests.meternet.access.clients import ROOT, Client

TOPIC = f"{ROOT}/utility/outcome"


def test_the_largest_outcome_passes_and_a_packet_over_the_limit_does_not(locked, registry):
    login = ("admin", registry.read().logins["admin"].password)
    largest = b"x" * 13_400_000
    with Client(locked.port, *login) as reader:
        with Client(locked.port, *login, topics=["none"]) as writer:
            writer.publish(TOPIC, largest)
        assert reader.topics_with(largest) == {TOPIC}
        with Client(locked.port, *login, topics=["none"], will=(TOPIC, b"cut off")) as writer:
            writer.send(TOPIC, b"x" * 2**24)
            wait_until(lambda: len(reader.heard) > 1, "the packet or the writer's will")
        assert reader.heard[1].payload[:20] == b"cut off"
