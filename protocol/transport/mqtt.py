"""The async shell that runs an endpoint over MQTT, reconnecting with back-off for as long as it takes."""

import asyncio
import contextlib
import logging
import math
import random
import time
from collections import deque
from collections.abc import Callable

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from protocol.transport.broker import Broker
from protocol.transport.client import Client, new_client_id
from protocol.transport.endpoint import Endpoint, LinkError, Packet, RivalError
from protocol.transport.qos import Qos

log = logging.getLogger(__name__)

_FIRST_PAUSE_SECONDS = 0.1
_LONGEST_PAUSE_SECONDS = 5.0
_GOODBYE_SECONDS = 3.0
_LOGIN_REFUSED = (134, 135)  # "bad user name or password" and "not authorised"


class Link:
    """One endpoint's connection to a broker.

    `run` returns when the endpoint is done or `stop` is called, and raises what the endpoint raises. It
    raises LinkError if the login, the certificate or a subscription is refused, if the first connection is
    not made within `connect_seconds`, or if a lost one is not made again within `reconnect_seconds`.
    """

    def __init__(
        self,
        endpoint: Endpoint,
        broker: Broker,
        *,
        connect_seconds: float = 0,
        reconnect_seconds: float = math.inf,
        qos: Qos = Qos.FULL,
    ) -> None:
        self.endpoint, self.broker, self._qos = endpoint, broker, qos
        self.began = asyncio.Event()
        """Set once the first connection and its subscriptions stand."""
        self._connect_seconds, self._reconnect_seconds = connect_seconds, reconnect_seconds
        # Every connection has the same id, so that the broker drops one that it still takes for alive.
        self._client_id = new_client_id()
        self._client: Client | None = None
        self._inbox: deque[Packet] = deque()
        self._timer: asyncio.TimerHandle | None = None
        self._timer_at = math.inf
        self._stopping = asyncio.Event()
        self._failure: Exception | None = None
        self._connections = 0

    @property
    def connected(self) -> bool:
        return self._client is not None

    def stop(self) -> None:
        """Say goodbye and end `run`."""
        self._stopping.set()

    async def run(self) -> None:
        give_up, pause = time.monotonic() + self._connect_seconds, _FIRST_PAUSE_SECONDS
        while not self._stopping.is_set():
            connections = self._connections
            try:
                await self._session()
            except aiomqtt.MqttError as error:
                self._raise_if_fatal(
                    error, overdue=self._connections == connections and time.monotonic() >= give_up
                )
                if pause == _FIRST_PAUSE_SECONDS and not self._connections:
                    log.warning("cannot reach the broker at %s (%s); trying again", self.broker, error)
            if self._connections > connections and not self._stopping.is_set():
                log.warning("%s lost the broker at %s; reconnecting", self.endpoint.name, self.broker)
                give_up, pause = time.monotonic() + self._reconnect_seconds, _FIRST_PAUSE_SECONDS
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._stopping.wait(), pause * random.uniform(0.5, 1))
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
        if self._failure:
            raise self._failure

    def _raise_if_fatal(self, error: aiomqtt.MqttError, *, overdue: bool) -> None:
        """Raise LinkError unless trying again may help."""
        if isinstance(error, MqttConnectError) and getattr(error.rc, "value", None) in _LOGIN_REFUSED:
            raise LinkError(
                f"the broker at {self.broker} refused {self.broker.login}; check the username and password"
            )
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise LinkError(f"cannot trust the broker at {self.broker} ({error}); give its CA with --ca-file")
        if overdue:
            raise LinkError(
                f"cannot reach the broker at {self.broker} ({error}); "
                "check the address, mqtt:// or mqtts://, and that it runs"
            )

    async def _session(self) -> None:
        client = Client(self.broker, self.endpoint, self._client_id, self._arrive, self._qos)
        self._inbox.clear()
        work = asyncio.create_task(self._connect_and_serve(client))
        stopping = asyncio.create_task(self._stopping.wait())
        try:
            await asyncio.wait([work, stopping], return_when=asyncio.FIRST_COMPLETED)
            if work.done():
                work.result()
            elif self._client:
                await self._say_goodbye(client)
        finally:
            work.cancel()
            stopping.cancel()
            self._client = None
            self._set_timer(math.inf)
            client.abandon()

    async def _connect_and_serve(self, client: Client) -> None:
        await client.open(self.endpoint.subscriptions)
        if self._connections:
            log.info("%s is connected again", self.endpoint.name)
        self._connections += 1
        self._client = client
        self.began.set()
        self._step(self.endpoint.connect)
        self._read_inbox()
        await client.lost()

    async def _say_goodbye(self, client: Client) -> None:
        # A rival says nothing: the identity, and so the goodbye, belongs to the other process.
        if not isinstance(self._failure, RivalError):
            client.send(self.endpoint.leave(time.monotonic()))
        with contextlib.suppress(TimeoutError, aiomqtt.MqttError):
            async with asyncio.timeout(_GOODBYE_SECONDS + self._extra_goodbye_seconds()):
                await client.drain()
                await client.__aexit__(None, None, None)

    def _extra_goodbye_seconds(self) -> float:
        """An endpoint that has finished its work may have thousands of last messages to deliver."""
        return 10 * _GOODBYE_SECONDS if self.endpoint.done else 0

    def _arrive(self, packet: Packet) -> None:
        # Handled outside paho's callback, where publishing and exceptions are awkward.
        if not self._inbox:
            asyncio.get_running_loop().call_soon(self._read_inbox)
        self._inbox.append(packet)

    def _read_inbox(self) -> None:
        while self._client and self._inbox:
            self._step(lambda now: self.endpoint.receive(self._inbox[0], now))
            self._inbox.popleft()

    def _step(self, action: Callable[[float], list[Packet]]) -> None:
        if self._client is None or self._stopping.is_set():
            return
        try:
            self._client.send(action(time.monotonic()))
        except Exception as error:
            self._failure = error
        if self._failure or self.endpoint.done:
            self.stop()
        elif self.endpoint.deadline < self._timer_at:
            self._set_timer(self.endpoint.deadline)

    def _set_timer(self, at: float) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer, self._timer_at = None, at
        if at < math.inf:
            self._timer = asyncio.get_running_loop().call_later(max(0, at - time.monotonic()), self._on_timer)

    def _on_timer(self) -> None:
        self._timer_at = math.inf
        self._step(lambda now: self.endpoint.wake(now) if self.endpoint.deadline <= now else [])
