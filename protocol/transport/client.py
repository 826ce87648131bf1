"""An aiomqtt client tuned for many short exchanges and for thousands of connections in one process.

aiomqtt makes a task for each message received, an event for each one sent, and a timer a second for each
client. Here messages go straight to a callback, a publish does not wait for its acknowledgement, and the
timer follows the keep-alive. This overrides private methods of aiomqtt, whose minor version is therefore
pinned. Of paho, which is `self._client`, it uses only the public API.
"""

import asyncio
import contextlib
import logging
import secrets
import socket
import string
import sys
from collections import deque
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any

import aiomqtt
import paho.mqtt.client as paho

from protocol.transport.broker import Broker
from protocol.transport.endpoint import Endpoint, LinkError, Packet
from protocol.transport.qos import Qos

QOS = 1
KEEPALIVE_SECONDS = 30
_CONNECT_SECONDS = 20
_MOST_IN_FLIGHT = 20_000  # MQTT numbers its messages with 16 bits
_PACKETS_PER_WRITE = 8  # few, so that the first meters are at work while the rest are being sent to
_PINGREQ = b"\xc0\x00"


def new_client_id() -> str:
    """23 letters and digits, which is the most that every broker must accept (MQTT-3.1.3-5).

    A broker evicts the earlier holder of an id, so 89 bits of it are random.
    """
    signs = string.ascii_letters + string.digits
    number = secrets.randbelow(len(signs) ** 15)  # one system call, where a choice for each sign makes 15
    return "meternet" + "".join(signs[number // len(signs) ** place % len(signs)] for place in range(15))


class Client(aiomqtt.Client):
    """One connection of one endpoint. Make a new client to connect again."""

    def __init__(
        self,
        broker: Broker,
        endpoint: Endpoint,
        client_id: str,
        deliver: Callable[[Packet], None],
        qos: Qos = Qos.FULL,
    ) -> None:
        will = endpoint.will
        super().__init__(
            broker.host,
            broker.port,
            username=broker.username,
            password=broker.password,
            identifier=client_id,
            will=will and aiomqtt.Will(will.topic, will.payload, QOS, will.retain),
            timeout=_CONNECT_SECONDS,
            keepalive=KEEPALIVE_SECONDS,
            max_inflight_messages=0,
            tls_context=broker.tls_context,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            logger=logging.getLogger("mqtt"),
        )
        self._client.disable_logger()
        self._broker, self._qos = broker, qos
        self._subscriptions_refused: list[bool] = []
        self._written_at = self._loop.time()
        self._abandoned = False
        self._awaiting_socket = False
        self._deliver = deliver
        self._backlog: deque[Packet] = deque()
        self._unacknowledged: set[int] = set()
        self._closed: asyncio.Future[None] = self._loop.create_future()
        self._drained: asyncio.Future[None] | None = None
        self._batching = False

    async def open(self, subscriptions: Sequence[str]) -> None:
        """Connect and subscribe.

        Raises LinkError if a subscription is refused. Other failures raise MqttError, a hang-up at once.
        """

        async def handshake() -> None:
            await self.__aenter__()
            if subscriptions:
                await self.subscribe([(topic, self._qos.subscribe) for topic in subscriptions])

        task = asyncio.create_task(handshake())
        try:
            await asyncio.wait([task, self._closed], return_when=asyncio.FIRST_COMPLETED)
            if refused := list(compress(subscriptions, self._subscriptions_refused)):
                self._client.disconnect()  # or the broker would publish the will of one who never took part
                self._flush()
                more = f" and {len(refused) - 1} more" if len(refused) > 1 else ""
                raise LinkError(
                    f"the broker at {self._broker} does not let {self._broker.login} subscribe to "
                    f"{refused[0]}{more}; allow it in the broker's access rules, or use another login"
                )
            if not task.done():
                if self._connected.done():
                    self._connected.result()  # a refusal says more than the hang-up after it
                raise aiomqtt.MqttError("the connection was closed before it was accepted")
            task.result()
        finally:
            task.cancel()

    def send(self, packets: Sequence[Packet]) -> None:
        """Publish in order, without waiting. What a broken connection loses, the protocol asks for again."""
        self._backlog += packets
        count = _PACKETS_PER_WRITE
        while count == _PACKETS_PER_WRITE:
            count = self._publish_some()
            if count > 2:
                self._flush_as_one()
            else:
                self._flush()

    async def drain(self) -> None:
        """Wait until the broker has acknowledged all that was sent, or the connection is gone."""
        if self._unacknowledged or self._backlog:
            self._drained = self._loop.create_future()
            await asyncio.wait([self._drained, self._disconnected], return_when=asyncio.FIRST_COMPLETED)

    async def lost(self) -> None:
        """Wait until the connection breaks."""
        await asyncio.wait([self._disconnected])

    def abandon(self) -> None:
        """Free the socket, whatever state the connection is in."""
        self._abandoned = True
        for future in (self._connected, self._disconnected):
            if future.done() and not future.cancelled():
                future.exception()
        if self._misc_task is None:
            return  # a thread may still be opening the socket, and `_flush` then comes back here
        self._misc_task.cancel()
        self._client.on_socket_close = self._client.on_socket_unregister_write = None
        if (sock := self._client.socket()) is not None and sock.fileno() >= 0:
            self._loop.remove_reader(sock.fileno())
            self._loop.remove_writer(sock.fileno())
            sock.close()

    def _publish_some(self) -> int:
        """Hand paho the next few packets of the backlog, and say how many."""
        count = min(len(self._backlog), _PACKETS_PER_WRITE, _MOST_IN_FLIGHT - len(self._unacknowledged))
        self._batching = True
        try:
            for _ in range(count):
                topic, payload, retain = self._backlog.popleft()
                qos = QOS if retain and not self._backlog else self._qos.publish
                sent = self._client.publish(topic, payload, qos, retain)
                if qos and sent.rc == paho.MQTT_ERR_SUCCESS:
                    self._unacknowledged.add(sent.mid)
                    self._client.on_publish = self._on_publish
        finally:
            self._batching = False
        return count

    def _flush_as_one(self) -> None:
        """paho writes each packet by itself. Linux can join them, so that the broker is woken only once."""
        self._cork(True)
        try:
            self._flush()
        finally:
            self._cork(False)

    def _cork(self, on: bool) -> None:
        sock = self._client.socket()
        if sys.platform == "linux" and isinstance(sock, socket.socket):
            with contextlib.suppress(OSError):  # the connection has broken
                sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, on)

    def _flush(self) -> None:
        """Write at once; leave to the event loop only what the socket will not take."""
        sock = self._client.socket()
        if self._abandoned:
            self.abandon()
        elif sock is not None and self._client.want_write():
            self._written_at = self._loop.time()
            self._client.loop_write()
            if self._client.socket() is sock and self._client.want_write():
                self._awaiting_socket = True
                self._loop.add_writer(sock.fileno(), self._client.loop_write)

    def _ping(self) -> None:
        """paho pings only after the whole keep-alive has passed, and has no call to ping sooner."""
        sock = self._client.socket()
        if not isinstance(sock, socket.socket) or self._client.want_write():
            return  # paho is in the middle of a packet
        self._written_at = self._loop.time()
        with contextlib.suppress(OSError):
            if sock.send(_PINGREQ) == len(_PINGREQ):
                return
        with contextlib.suppress(OSError):  # a quiet connection that cannot take two bytes is broken
            sock.shutdown(socket.SHUT_RDWR)

    def _on_socket_unregister_write(self, client: paho.Client, userdata: Any, sock: Any) -> None:
        if self._awaiting_socket:
            self._awaiting_socket = False
            super()._on_socket_unregister_write(client, userdata, sock)

    def _on_socket_register_write(self, client: paho.Client, userdata: Any, sock: Any) -> None:
        if not self._connected.done():  # still on the thread that opens the socket
            self._loop.call_soon_threadsafe(self._flush)
        elif not self._batching:
            self._loop.call_soon(self._flush)

    def _on_socket_close(self, client: paho.Client, userdata: Any, sock: Any) -> None:
        super()._on_socket_close(client, userdata, sock)
        self._loop.call_soon_threadsafe(self._closed.cancel)

    def _on_subscribe(
        self, client: paho.Client, userdata: Any, mid: int, reason_codes: Any, properties: Any = None
    ) -> None:
        # Noted here, since a broker may hang up right after them. A code itself takes 2 kB.
        self._subscriptions_refused = [code.is_failure for code in reason_codes]
        super()._on_subscribe(client, userdata, mid, reason_codes, properties)

    def _on_message(self, client: paho.Client, userdata: Any, message: paho.MQTTMessage) -> None:
        self._deliver(Packet(message.topic, bytes(message.payload), bool(message.retain)))

    def _on_publish(
        self, client: paho.Client, userdata: Any, mid: int, reason_code: Any, properties: Any
    ) -> None:
        self._unacknowledged.discard(mid)
        if self._backlog:
            if len(self._unacknowledged) == _MOST_IN_FLIGHT // 2:
                self._loop.call_soon(self.send, ())
        elif not self._unacknowledged:
            self._client.on_publish = None  # or paho would make up an acknowledgement for each QoS 0 message
            if self._drained and not self._drained.done():
                self._drained.set_result(None)

    async def _misc_loop(self) -> None:
        """Never stay silent for over three quarters of the keep-alive. paho notices a silent broker."""
        while self._client.loop_misc() == paho.MQTT_ERR_SUCCESS:
            if self._loop.time() - self._written_at >= KEEPALIVE_SECONDS / 2:
                self._ping()
            await asyncio.sleep(KEEPALIVE_SECONDS / 4)
