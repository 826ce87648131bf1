"""Clears retained messages."""

from collections.abc import Iterable
from secrets import token_hex

from protocol.transport.endpoint import Endpoint, Packet


class ClearRetained(Endpoint):
    """Connects, publishes an empty retained message on each topic, and is done."""

    subscriptions = ()

    def __init__(self, topics: Iterable[str]) -> None:
        self.name = f"meternet-eraser-{token_hex(4)}"
        self._packets = [Packet(topic, b"", retain=True) for topic in topics]

    def connect(self, now: float) -> list[Packet]:
        self.done = True
        return self._packets

    def receive(self, packet: Packet, now: float) -> list[Packet]:
        return []
