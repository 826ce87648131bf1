"""The MQTT shell against sockets of our own."""

import asyncio

import pytest

from protocol.transport import client
from protocol.transport.broker import Broker
from protocol.transport.clear_retained import ClearRetained
from protocol.transport.endpoint import LinkError
from protocol.transport.mqtt import Link
from tests.helpers.world import Tap

ACCEPTED, NOT_AUTHORISED = b"\x20\x02\x00\x00", b"\x20\x02\x00\x05"


async def hanging_up(reply, attempts):
    """A server that reads the CONNECT, sends `reply` and closes."""

    async def serve(reader, writer):
        attempts.append(await reader.read(1000))
        writer.write(reply)
        writer.close()

    server = await asyncio.start_server(serve, "127.0.0.1", 0)
    return server, Broker(port=server.sockets[0].getsockname()[1])


@pytest.mark.parametrize("reply", [b"", ACCEPTED, b"HTTP/1.1 400 Bad Request\r\n\r\n"])
async def test_a_broker_that_hangs_up_is_tried_again_without_waiting_for_a_timeout(reply, monkeypatch):
    monkeypatch.setattr(client, "_CONNECT_SECONDS", 10_000)
    attempts = []
    server, broker = await hanging_up(reply, attempts)
    async with server:
        link = Link(Tap(), broker, connect_seconds=10_000)
        task = asyncio.create_task(link.run())
        while len(attempts) < 3 and not task.done():  # noqa: ASYNC110
            await asyncio.sleep(0.02)
        link.stop()
        await task
    assert len(attempts) >= 3


async def test_a_refused_login_is_final():
    attempts = []
    server, broker = await hanging_up(NOT_AUTHORISED, attempts)
    async with server:
        with pytest.raises(LinkError, match="refused a client with no login"):
            await Link(Tap(), broker, connect_seconds=10_000).run()
    assert len(attempts) == 1


async def test_more_messages_than_may_be_in_flight_all_arrive_in_order(mosquitto, monkeypatch):
    monkeypatch.setattr(client, "_MOST_IN_FLIGHT", 10)
    tap, topics = Tap(), [f"t/{number}" for number in range(200)]
    listening = Link(tap, mosquitto)
    task = asyncio.create_task(listening.run())
    await listening.began.wait()
    await Link(ClearRetained(topics), mosquitto).run()
    while len(tap.packets) < len(topics):  # noqa: ASYNC110
        await asyncio.sleep(0.02)
    listening.stop()
    await task
    assert [packet.topic for packet in tap.packets] == topics
