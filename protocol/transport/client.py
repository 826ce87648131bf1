"""An aiomqtt client tuned for many short exchanges and for thousands of connections in one process.

aiomqtt makes a task for each message received, an event for each one sent, and a timer a second for each
client. Here messages go straight to a callback, a publish does not wait for its acknowledgement, and the
timer follows the keep-alive. This leans on the internals of aiomqtt and paho, so both are pinned.
"""

import asyncio
import logging
import socket
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, cast

import aiomqtt
import paho.mqtt.client as paho
from paho.mqtt.enums import MQTTErrorCode

from protocol.transport.broker import Broker
from protocol.transport.endpoint import Endpoint, Packet

QOS = 1
KEEPALIVE_SECONDS = 30
_CONNECT_SECONDS = 20
_MOST_IN_FLIGHT = 20_000  # MQTT numbers its messages with 16 bits


class Client(aiomqtt.Client):
    """One connection of one endpoint. Make a new client to connect again."""

    def __init__(self, broker: Broker, endpoint: Endpoint, deliver: Callable[[Packet], None]) -> None:
        will = endpoint.will
        super().__init__(
            broker.host,
            broker.port,
            username=broker.username,
            password=broker.password,
            identifier=endpoint.name,
            will=will and aiomqtt.Will(will.topic, will.payload, QOS, will.retain),
            timeout=_CONNECT_SECONDS,
            keepalive=KEEPALIVE_SECONDS,
            max_inflight_messages=0,
            tls_context=broker.tls_context,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            logger=logging.getLogger("mqtt"),
        )
        self._client.disable_logger()
        self._client._handle_pubackcomp = self._handle_puback  # type: ignore[method-assign]
        self._awaiting_socket = False
        self._deliver = deliver
        self._backlog: deque[Packet] = deque()
        self._unacknowledged = 0
        self._closed: asyncio.Future[None] = self._loop.create_future()
        self._drained: asyncio.Future[None] | None = None
        self._batching = False

    async def open(self, subscriptions: Sequence[str]) -> None:
        """Connect and subscribe. Raises MqttError, at once if the other end hangs up."""

        async def handshake() -> None:
            await self.__aenter__()
            if subscriptions:
                await self.subscribe([(topic, QOS) for topic in subscriptions])

        task = asyncio.create_task(handshake())
        try:
            await asyncio.wait([task, self._closed], return_when=asyncio.FIRST_COMPLETED)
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
        self._batching = True
        try:
            while self._backlog and self._unacknowledged < _MOST_IN_FLIGHT:
                topic, payload, retain = self._backlog.popleft()
                if self._client.publish(topic, payload, QOS, retain).rc == paho.MQTT_ERR_SUCCESS:
                    self._unacknowledged += 1
        finally:
            self._batching = False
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
        for future in (self._connected, self._disconnected):
            if future.done() and not future.cancelled():
                future.exception()
        if self._misc_task:
            self._misc_task.cancel()
        if (sock := self._client.socket()) is not None:
            self._loop.remove_writer(sock.fileno())
            self._client._sock_close()

    def _flush(self) -> None:
        """Write at once; leave to the event loop only what the socket will not take."""
        sock = self._client.socket()
        if sock is not None and self._client.want_write():
            self._join_puback()
            self._client.loop_write()
            if self._client.socket() is sock and self._client.want_write():
                self._awaiting_socket = True
                self._loop.add_writer(sock.fileno(), self._client.loop_write)

    def _join_puback(self) -> None:
        """Send the acknowledgement of a request and the answer to it in one write."""
        queue = self._client._out_packet
        if len(queue) > 1 and queue[0]["command"] == paho.PUBACK and queue[0]["pos"] == 0:
            puback = queue.popleft()["packet"]
            queue[0]["packet"] = bytes(puback) + queue[0]["packet"]
            queue[0]["to_process"] += len(puback)

    def _handle_puback(self, cmd: str) -> MQTTErrorCode:
        """paho would build MQTT 5's reason code and properties for each, which is a tenth of a turn."""
        mid, nothing = int.from_bytes(self._client._in_packet["packet"][:2]), cast(Any, None)
        if mid in self._client._out_messages:
            return self._client._do_on_publish(mid, nothing, nothing)
        return paho.MQTT_ERR_SUCCESS

    def _on_socket_unregister_write(self, client: paho.Client, userdata: Any, sock: Any) -> None:
        if self._awaiting_socket:
            self._awaiting_socket = False
            super()._on_socket_unregister_write(client, userdata, sock)

    def _on_socket_register_write(self, client: paho.Client, userdata: Any, sock: Any) -> None:
        if not self._connected.done():  # still on the thread that opens the socket
            self._awaiting_socket = True
            super()._on_socket_register_write(client, userdata, sock)
        elif not self._batching:
            self._loop.call_soon(self._flush)

    def _on_socket_close(self, client: paho.Client, userdata: Any, sock: Any) -> None:
        super()._on_socket_close(client, userdata, sock)
        self._loop.call_soon_threadsafe(self._closed.cancel)

    def _on_message(self, client: paho.Client, userdata: Any, message: paho.MQTTMessage) -> None:
        self._deliver(Packet(message.topic, bytes(message.payload), bool(message.retain)))

    def _on_publish(
        self, client: paho.Client, userdata: Any, mid: int, reason_code: Any, properties: Any
    ) -> None:
        self._unacknowledged -= 1
        if self._backlog:
            if self._unacknowledged == _MOST_IN_FLIGHT // 2:
                self._loop.call_soon(self.send, ())
        elif not self._unacknowledged and self._drained and not self._drained.done():
            self._drained.set_result(None)

    async def _misc_loop(self) -> None:
        while self._client.loop_misc() == paho.MQTT_ERR_SUCCESS:  # noqa: ASYNC110
            await asyncio.sleep(KEEPALIVE_SECONDS / 4)
