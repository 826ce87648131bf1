import pytest

from meternet.runner.launch import with_link_faults
from protocol.topics import Topics
from protocol.transport.endpoint import Packet
from protocol.transport.faults import FaultyLink, LinkFaults
from protocol.transport.memory import Hub
from tests.helpers.world import Tap


class Clocked(Tap):
    def receive(self, packet, now):
        self.packets.append((int(packet.payload), now))
        return []


def arrivals(count=2000, seed="1", **faults):
    """Sends the numbers up to `count`, one every 10 ms, and returns what came through and when."""
    hub, tap = Hub(), Clocked()
    hub.attach(FaultyLink(tap, LinkFaults(**faults), seed))
    for number in range(count):
        hub.at(number / 100, lambda number=number: hub.publish(Packet("t", b"%d" % number)))
    assert not hub.run(until=lambda: False)
    return tap.packets


def test_loss_and_duplication_come_at_their_rates():
    numbers = [number for number, _ in arrivals(drop=0.2, duplicate=0.1)]
    assert len(set(numbers)) == pytest.approx(1600, abs=60)
    assert len(numbers) - len(set(numbers)) == pytest.approx(160, abs=40)


def test_jitter_varies_the_delay_and_keeps_the_order():
    got = arrivals(delay_ms=100, jitter_ms=50)
    delays = [at - number / 100 for number, at in got]
    assert [number for number, _ in got] == list(range(2000))
    assert 0.05 <= min(delays) < 0.11 < 0.14 < max(delays) <= 0.15


def test_reordering_loses_nothing():
    numbers = [number for number, _ in arrivals(reorder=0.3)]
    assert numbers != sorted(numbers) == list(range(2000))


def test_an_outage_blocks_its_own_time_only():
    numbers = [number for number, _ in arrivals(outages=[{"after_seconds": 5, "seconds": 10}])]
    assert numbers == [*range(500), *range(1500, 2000)]


def test_a_seed_repeats_its_faults():
    assert arrivals(preset="rf-mesh") == arrivals(preset="rf-mesh") != arrivals(preset="rf-mesh", seed="2")


def test_a_key_beside_a_preset_overrides_it():
    link = LinkFaults(preset="plc", drop=0)
    assert (link.drop, link.delay_ms) == (0, 1200)


@pytest.mark.parametrize(
    ("topic", "payload", "passes"),
    [
        (Topics().utility("status"), b'{"state": "finished"}', True),
        (Topics().utility("status"), b'{"state": "\\u0066inished"}', True),
        (Topics().utility("status"), b'{"state": "running", "session": "finished"}', False),
        (Topics().utility("status"), b'"finished"', False),
        (Topics().utility("status"), b"", False),
        (Topics().to_meter("ann", "status"), b'{"state": "finished"}', False),
        ("homeassistant/status", b'{"state": "finished"}', False),
    ],
)
def test_only_the_utilitys_finish_passes_a_link_that_loses_everything(topic, payload, passes):
    tap = Tap()
    with_link_faults(LinkFaults(drop=1), tap, "1").receive(Packet(topic, payload), 0)
    assert len(tap.packets) == passes
