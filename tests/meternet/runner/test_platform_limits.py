"""Windows' limit on sockets, made small and applied here, and the private broker's limit on packets."""

import asyncio

import pytest

import meternet
from meternet.runner import event_loop
from meternet.runner.embedded_broker import embedded_broker, find_mosquitto
from meternet.runner.worker_processes import processes_for
from meternet.scenarios.schema import Scenario
from meternet.service import fleet
from meternet.service.serve import Service
from protocol.topics import Topics
from protocol.transport.endpoint import Packet
from protocol.transport.mqtt import Link
from tests.helpers.games import small_game
from tests.helpers.processes import require
from tests.helpers.world import Tap


@pytest.fixture
def two_homes_a_process(monkeypatch):
    monkeypatch.setattr(event_loop, "_MOST_HOMES_PER_LOOP", 2)


def test_a_run_beyond_the_limit_is_refused_and_the_advice_works(two_homes_a_process, tmp_path):
    scenario = Scenario.model_validate({"days": 1, "intervals": 12, "households": [{"count": 3}]})
    with pytest.raises(meternet.LinkError, match="2 homes, and this needs 3; use --broker memory"):
        meternet.run(scenario, broker="auto", out=tmp_path / "out")
    assert len(meternet.run(scenario, broker="memory", out=tmp_path / "out").households) == 3


def test_a_game_that_cannot_be_split_is_refused(two_homes_a_process):
    with pytest.raises(meternet.LinkError, match="can connect 2 homes"):
        meternet.play(small_game(3), broker="auto", network={"drop": 0.1})


def test_a_game_takes_as_many_processes_as_it_needs(two_homes_a_process):
    assert [processes_for(homes) for homes in (2, 3, 4, 5, 99)] == [0, 2, 2, 3, 50]


@pytest.mark.parametrize(("shard", "processes"), [((1, 1), 1), ((1, 1), 2), ((2, 3), 1), ((1, 2), 2)])
def test_a_fleet_splits_its_own_homes_until_they_fit(two_homes_a_process, monkeypatch, shard, processes):
    shares = []

    def note(service, community, *, shard, **_):
        shares.append(range(shard.number, 12, shard.of))

    monkeypatch.setattr(fleet, "_serve_shard", note)
    monkeypatch.setattr(fleet, "_supervise", lambda jobs: [job.args[0](None) for job in jobs])
    scenario = Scenario.model_validate({"households": [{"count": 11}]})
    service = Service(meternet.Broker(), Topics(), 0, "", None)
    fleet.run_fleet(service, scenario, fleet.Shard(*shard).split(processes), None, stop_with_utility=False)
    assert max(map(len, shares)) == 2
    assert sorted(home for share in shares for home in share) == list(range(shard[0], 12, shard[1]))


class Echo(Tap):
    """Sends itself more than the 2 MB at which Mosquitto stops by default from version 2.1 on."""

    def connect(self, now):
        return [Packet("large", bytes(3_000_000))]

    def receive(self, packet, now):
        self.done = True
        return super().receive(packet, now)


async def test_the_private_mosquitto_carries_a_large_message():
    require(find_mosquitto(), "Mosquitto")
    with embedded_broker("mosquitto") as broker:
        await asyncio.wait_for(Link(echo := Echo(), broker).run(), 60)
    assert [len(packet.payload) for packet in echo.packets] == [3_000_000]
