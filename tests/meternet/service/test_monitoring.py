import asyncio

from meternet.runner.embedded_broker import free_port
from meternet.service.monitoring import monitored
from protocol.transport.broker import Broker
from protocol.transport.mqtt import Link
from tests.helpers.recorded_community import REPLANNING, RecordedCommunity
from tests.helpers.world import Tap
from tests.meternet.service.test_serve import get


async def test_a_service_is_healthy_only_while_its_subscriptions_stand(mosquitto):
    link, port = Link(Tap(), mosquitto), free_port()
    with monitored([link], "127.0.0.1", port):
        assert get(port, "/healthz")[0] == 503
        task = asyncio.create_task(link.run())
        await link.began.wait()
        assert get(port, "/healthz")[0] == 200
        assert "meternet_connections 1.0" in get(port, "/metrics")[1]
        link.stop()
        await task
        assert get(port, "/healthz")[0] == 503
        link.endpoint.done = True  # as a fleet's meter is, once its file has ended
        assert get(port, "/healthz")[0] == 200


async def test_the_last_game_may_be_a_later_one_in_which_a_meter_of_whole_days_is_not_frozen():
    town, port = RecordedCommunity(whole_days=["flat"], **REPLANNING).start_utility(), free_port()
    town.until("utility/lived", through=8)
    town.detach(town.meters["mill"], clean=False)
    outcome = town.until("utility/horizon_outcome")
    with monitored([Link(town.utility, Broker(port=free_port()))], "127.0.0.1", port):
        lines = get(port, "/metrics")[1].splitlines()
    assert outcome["frozen"] == ["flat", "mill"]
    rounds = f"meternet_game_rounds {outcome['rounds']}.0"
    assert {"meternet_games_today 3.0", "meternet_game_frozen 1.0", rounds} <= set(lines)
