"""A broker without sockets, on a simulated clock.

Delivery takes no time, and the clock jumps to the next deadline whenever nothing is in flight, so delays and
timeouts cost no waiting. Endpoints still exchange bytes, though `protocol.codec.handing_over` can spare them
the parsing. Runs are deterministic.
"""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Callable

from paho.mqtt.client import topic_matches_sub
from paho.mqtt.matcher import MQTTMatcher

from protocol.transport.endpoint import Endpoint, Packet


class _Connection:
    __slots__ = ("alarm", "endpoint", "open")

    def __init__(self, endpoint: Endpoint) -> None:
        self.endpoint, self.open, self.alarm = endpoint, True, math.inf


class Hub:
    def __init__(self) -> None:
        self.now = 0.0
        self.retained: dict[str, bytes] = {}
        self._connections: dict[Endpoint, _Connection] = {}
        self._subscribers: dict[str, list[_Connection]] = {}
        self._filters = MQTTMatcher()  # type: ignore[no-untyped-call]
        self._routes: dict[str, list[_Connection]] = {}
        self._in_flight: deque[tuple[_Connection, Packet]] = deque()
        self._timers: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()

    def attach(self, endpoint: Endpoint) -> None:
        """Connect an endpoint and hand it the retained messages that it subscribes to."""
        connection = self._connections[endpoint] = _Connection(endpoint)
        self._routes.clear()
        for pattern in endpoint.subscriptions:
            self._filters[pattern] = self._subscribers.setdefault(pattern, [])
            self._subscribers[pattern].append(connection)
            for topic in self._retained_under(pattern):
                self._in_flight.append((connection, Packet(topic, self.retained[topic], True)))
        self._send(connection, endpoint.connect(self.now))

    def detach(self, endpoint: Endpoint, *, clean: bool) -> None:
        """Disconnect an endpoint: with its goodbye if `clean`, and otherwise with its last will."""
        self._close(endpoint)
        for packet in endpoint.leave(self.now) if clean else filter(None, [endpoint.will]):
            self.publish(packet)

    def crash(self) -> list[Endpoint]:
        """Lose every connection and retained message, as a killed broker does. Returns who was connected."""
        endpoints = list(self._connections)
        for endpoint in endpoints:
            self._close(endpoint)
        self.retained.clear()
        return endpoints

    def __contains__(self, endpoint: Endpoint) -> bool:
        return endpoint in self._connections

    def publish(self, packet: Packet) -> None:
        topic, payload, retain = packet
        if retain:
            if payload:
                self.retained[topic] = payload
            else:
                self.retained.pop(topic, None)
            packet = Packet(topic, payload)
        route = self._routes.get(topic)
        if route is None:
            matches = self._filters.iter_match(topic)  # type: ignore[no-untyped-call]
            route = self._routes[topic] = [connection for group in matches for connection in group]
        for connection in route:
            self._in_flight.append((connection, packet))

    def at(self, when: float, action: Callable[[], None]) -> None:
        """Call `action` when the clock reaches `when`."""
        heapq.heappush(self._timers, (when, next(self._order), action))

    def run(self, until: Callable[[], bool]) -> bool:
        """Deliver messages and advance the clock until `until()`. False if all fell silent before that."""
        while not until():
            if self._in_flight:
                connection, packet = self._in_flight.popleft()
                if connection.open:
                    self._send(connection, connection.endpoint.receive(packet, self.now))
            elif self._timers:
                when, _, action = heapq.heappop(self._timers)
                self.now = max(self.now, when)
                action()
            else:
                return False
        return True

    def _retained_under(self, pattern: str) -> list[str]:
        if "#" not in pattern and "+" not in pattern:
            return [pattern] if pattern in self.retained else []
        stem = pattern.partition("+")[0].partition("/#")[0].partition("#")[0]
        return [
            topic for topic in self.retained if topic.startswith(stem) and topic_matches_sub(pattern, topic)
        ]

    def _close(self, endpoint: Endpoint) -> None:
        connection = self._connections.pop(endpoint)
        connection.open = False
        self._routes.clear()
        for pattern in endpoint.subscriptions:
            self._subscribers[pattern].remove(connection)

    def _send(self, connection: _Connection, packets: list[Packet]) -> None:
        for packet in packets:
            self.publish(packet)
        deadline = connection.endpoint.deadline
        if deadline < connection.alarm:
            connection.alarm = deadline
            self.at(deadline, lambda: self._on_timer(connection, deadline))

    def _on_timer(self, connection: _Connection, alarm: float) -> None:
        if connection.open and connection.alarm == alarm:
            connection.alarm = math.inf
            endpoint = connection.endpoint
            self._send(connection, endpoint.wake(self.now) if endpoint.deadline <= self.now else [])
