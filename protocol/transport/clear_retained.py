"""Clears retained messages."""

from collections.abc import Iterable

from protocol.transport.endpoint import Endpoint, Packet


class ClearRetained(Endpoint):
    """Connects, publishes an empty retained message on each topic, and is done."""

    name = "the client that clears topics"
    subscriptions = ()

    def __init__(self, topics: Iterable[str]) -> None:
        self._packets = [Packet(topic, b"", retain=True) for topic in topics]

    def connect(self, now: float) -> list[Packet]:
        self.done = True
        return self._packets

    def receive(self, packet: Packet, now: float) -> list[Packet]:
        return []
