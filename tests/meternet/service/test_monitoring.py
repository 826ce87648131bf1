import asyncio

from meternet.runner.embedded_broker import free_port
from meternet.service.monitoring import monitored
from protocol.transport.mqtt import Link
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
