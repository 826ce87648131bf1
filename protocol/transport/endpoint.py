"""What every party on the network is: a state machine with messages and time in, and messages out.

An endpoint does no network I/O and reads no clock. The module `mqtt` drives one over a socket in real time,
and `memory` drives many on a simulated clock.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple


class LinkError(Exception):
    """The network cannot be used. The message names the cause and the mend."""


class RivalError(LinkError):
    """An older process already holds this identity."""


class Packet(NamedTuple):
    """An MQTT message. On one that arrives, `retain` means that it was stored earlier and is not live."""

    topic: str
    payload: bytes
    retain: bool = False


class Endpoint(ABC):
    """Times are seconds on any steady clock. Each method returns the packets to publish."""

    name: str
    """What the log calls it."""

    subscriptions: tuple[str, ...]
    will: Packet | None = None

    deadline: float = math.inf
    """When `wake` should next be called."""

    done: bool = False
    """Set once the endpoint has finished its work and should leave."""

    def connect(self, now: float) -> list[Packet]:
        """Called on every connection, once the subscriptions stand."""
        return []

    @abstractmethod
    def receive(self, packet: Packet, now: float) -> list[Packet]:
        """Called with each message that arrives."""

    def wake(self, now: float) -> list[Packet]:
        """Called once the deadline has come, and only while connected."""
        return []

    def leave(self, now: float) -> list[Packet]:
        """Called before a clean disconnection."""
        return []


class Wrapper(Endpoint):
    """An endpoint that stands between another and the network. Subclasses override what they change."""

    def __init__(self, inner: Endpoint) -> None:
        self.inner = inner
        self.name, self.subscriptions, self.will = inner.name, inner.subscriptions, inner.will

    def connect(self, now: float) -> list[Packet]:
        return self.forward(self.inner.connect(now), now)

    def receive(self, packet: Packet, now: float) -> list[Packet]:
        return self.forward(self.inner.receive(packet, now), now)

    def wake(self, now: float) -> list[Packet]:
        return self.forward(self.inner.wake(now), now)

    def leave(self, now: float) -> list[Packet]:
        return self.inner.leave(now)

    def forward(self, packets: list[Packet], now: float) -> list[Packet]:
        """Pass on what the inner endpoint sends, and take over its deadline."""
        self.deadline, self.done = self.inner.deadline, self.inner.done
        return packets
