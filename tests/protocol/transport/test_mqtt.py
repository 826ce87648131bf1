"""The MQTT shell against sockets of our own."""

import asyncio
import gc
import itertools
import re
import socket
import threading
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import aiomqtt
import pytest

from meternet.runner.event_loop import run_to_end
from protocol.transport import client
from protocol.transport.broker import Broker
from protocol.transport.clear_retained import ClearRetained
from protocol.transport.endpoint import LinkError, Packet
from protocol.transport.mqtt import Link
from protocol.transport.qos import Qos
from tests.helpers.world import Tap

ACCEPTED, NOT_AUTHORISED = b"\x20\x02\x00\x00", b"\x20\x02\x00\x05"
CONNECT, SUBSCRIBE, PINGREQ, DISCONNECT = 1, 8, 12, 14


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


@pytest.mark.parametrize("qos", Qos)
async def test_more_messages_than_may_be_in_flight_all_arrive_in_order(mosquitto, monkeypatch, qos):
    monkeypatch.setattr(client, "_MOST_IN_FLIGHT", 10)
    tap, topics = Tap(), [f"t/{number}" for number in range(200)]
    listening = Link(tap, mosquitto, qos=qos)
    task = asyncio.create_task(listening.run())
    await listening.began.wait()
    await Link(ClearRetained(topics), mosquitto, qos=qos).run()
    while len(tap.packets) < len(topics):  # noqa: ASYNC110
        await asyncio.sleep(0.02)
    listening.stop()
    await task
    assert [packet.topic for packet in tap.packets] == topics


class Speaker(Tap):
    def connect(self, now):
        self.done = True
        return [Packet("said/live", b"1"), Packet("said/kept", b"", True), Packet("said/last", b"", True)]


@pytest.mark.parametrize(
    ("qos", "seen"), [(Qos.FULL, [1, 1, 1]), (Qos.BULK, [1, 1, 1]), (Qos.PRIVATE, [0, 0, 1])]
)
async def test_other_clients_get_qos_1_unless_the_broker_is_private(mosquitto, qos, seen):
    async with aiomqtt.Client(mosquitto.host, mosquitto.port) as other:
        await other.subscribe("said/+", qos=1)
        await Link(Speaker(), mosquitto, qos=qos).run()
        assert [(await anext(other.messages)).qos for _ in seen] == seen


@asynccontextmanager
async def scripted(answers=b"\x01", *, hang_up=False, answer_pings=True):
    """A server that accepts anyone, and answers each subscription with the next byte of `answers`.

    Gives its address and a queue of what it hears, as (packet type, body). Packets must be short.
    """
    heard = asyncio.Queue()

    async def serve(reader, writer):
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while not writer.is_closing():
                first, length = await reader.readexactly(2)
                kind, body = first >> 4, await reader.readexactly(length)
                heard.put_nowait((kind, body))
                if kind == CONNECT:
                    writer.write(ACCEPTED)
                elif kind == SUBSCRIBE:
                    writer.write(bytes([0x90, 2 + len(answers)]) + body[:2] + answers)
                    if hang_up:
                        break
                elif kind == PINGREQ and answer_pings:
                    writer.write(b"\xd0\x00")
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        yield Broker(port=server.sockets[0].getsockname()[1], username="ann"), heard


async def next_of(kind, heard):
    while (packet := await heard.get())[0] != kind:
        pass
    return packet[1]


class Three(Tap):
    subscriptions, will = ("a", "b/+", "c"), Packet("gone", b"!")


@pytest.mark.parametrize("hang_up", [False, True])
@pytest.mark.parametrize(("answers", "named"), [(b"\x01\x80\x00", "b/+;"), (b"\x80" * 3, "a and 2 more;")])
async def test_a_refused_subscription_is_final_and_is_never_a_connection(answers, named, hang_up):
    async with scripted(answers, hang_up=hang_up) as (broker, heard):
        link = Link(Three(), broker, connect_seconds=10_000)
        with pytest.raises(LinkError, match=re.escape(f"the login 'ann' subscribe to {named}")):
            await link.run()
        assert not link.began.is_set()
        if not hang_up:  # it leaves properly, so its will cannot speak for a namesake that is at work
            assert [(await heard.get())[0] for _ in range(3)] == [CONNECT, SUBSCRIBE, DISCONNECT]


async def test_a_subscription_that_is_granted_at_qos_0_stands():
    async with scripted(b"\x00") as (broker, _):
        link = Link(Tap(), broker)
        task = asyncio.create_task(link.run())
        await link.began.wait()
        link.stop()
        await task


@pytest.mark.parametrize(("options", "asked"), [({}, 1), ({"qos": Qos.BULK}, 0)])
async def test_a_link_subscribes_at_qos_1_unless_told_otherwise(options, asked):
    async with scripted() as (broker, heard):
        link = Link(Tap(), broker, **options)
        task = asyncio.create_task(link.run())
        assert (await next_of(SUBSCRIBE, heard))[-1] == asked
        link.stop()
        await task


async def test_a_link_keeps_one_client_id_that_is_its_own_and_that_every_broker_takes():
    ids = []
    for _ in range(2):
        async with scripted(hang_up=True) as (broker, heard):
            link = Link(Tap(), broker, connect_seconds=10_000)
            task = asyncio.create_task(link.run())
            bodies = [await next_of(CONNECT, heard) for _ in range(2)]
            link.stop()
            await task
        (own,) = {body[12 : 12 + body[11]].decode() for body in bodies}
        assert re.fullmatch("[0-9a-zA-Z]{1,23}", own)
        ids.append(own)
    assert ids[0] != ids[1]


@pytest.fixture
async def clock(monkeypatch):
    """A simulated clock for the loop and for paho. `clock(seconds)` moves it on and lets packets pass."""
    loop = asyncio.get_running_loop()
    now = loop.time()
    monkeypatch.setattr(loop, "time", lambda: now)
    monkeypatch.setattr("paho.mqtt.client.time_func", lambda: now)

    async def advance(seconds):
        nonlocal now
        now += seconds
        for _ in range(20):
            await asyncio.sleep(0)

    return advance


@pytest.mark.parametrize("step", [0.1, 0.7, 1.3])
async def test_a_quiet_link_is_never_silent_for_its_keep_alive(clock, step):
    async with scripted() as (broker, heard):
        link = Link(Tap(), broker)
        task = asyncio.create_task(link.run())
        declared = int.from_bytes((await next_of(CONNECT, heard))[8:10])
        await link.began.wait()
        await next_of(SUBSCRIBE, heard)
        times = [0]
        for tick in range(1, int(150 / step)):
            await clock(step)
            while not heard.empty():
                assert heard.get_nowait()[0] == PINGREQ
                times.append(tick * step)
        link.stop()
        await task
    assert declared == 30
    assert max(later - earlier for earlier, later in itertools.pairwise([*times, 150])) < declared


async def test_a_broker_that_answers_no_ping_counts_as_lost(clock):
    async with scripted(answer_pings=False) as (broker, _):
        link, states = Link(Tap(), broker), []
        task = asyncio.create_task(link.run())
        await link.began.wait()
        while link.connected and len(states) < 80:
            await clock(1)
            states.append(link.connected)
        link.stop()
        await task
    assert 30 < states.index(False) <= 75


@pytest.mark.filterwarnings("error")
def test_a_link_that_is_stopped_while_its_socket_opens_leaves_nothing_behind(monkeypatch, caplog):
    opening, stopped, connect = threading.Event(), threading.Event(), socket.create_connection

    def slow_connect(*arguments, **options):
        opening.set()
        stopped.wait()
        return connect(*arguments, **options)

    async def main(port):
        link = Link(Tap(), Broker(port=port))
        task = asyncio.create_task(link.run())
        await asyncio.to_thread(opening.wait)
        link.stop()
        await task
        stopped.set()

    monkeypatch.setattr(socket, "create_connection", slow_connect)
    with socket.create_server(("127.0.0.1", 0)) as server:
        run_to_end(main(server.getsockname()[1]))
        with server.accept()[0] as connection:
            assert connection.recv(100) == b""
    gc.collect()
    assert caplog.messages == []


def test_no_private_part_of_paho_is_used():
    assert re.findall(r"\b(?:_?client|paho)\._\w+", Path(client.__file__).read_text()) == []
