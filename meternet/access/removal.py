"""Removes a meter for good. A broker's denials are silent, so success is the cleared presence coming back."""

from meter_agent.home_assistant.discovery import retained_topics
from meternet.runner.event_loop import run_to_end
from protocol.codec import Refused, decode
from protocol.messages import Presence, PresenceState
from protocol.topics import Topics
from protocol.transport.broker import Broker
from protocol.transport.clear_retained import ClearRetained
from protocol.transport.endpoint import LinkError, Packet
from protocol.transport.mqtt import Link

_ECHO_SECONDS = 5


class _Remover(ClearRetained):
    def __init__(self, topics: Topics, meter: str) -> None:
        presence = topics.from_meter(meter, Presence.kind)
        others = {*topics.retained_for(meter), *retained_topics(topics, meter)} - {presence}
        super().__init__([*sorted(others), presence])
        self.subscriptions = (presence,)  # type: ignore[assignment]
        self.last_state: PresenceState | None = None

    def connect(self, now: float) -> list[Packet]:
        packets = super().connect(now)
        self.done, self.deadline = False, now + _ECHO_SECONDS
        return packets

    def receive(self, packet: Packet, now: float) -> list[Packet]:
        self.done = not packet.payload
        if packet.payload:
            try:
                self.last_state = decode(Presence, packet.payload).state
            except Refused:
                self.last_state = "offline"
        return []

    def wake(self, now: float) -> list[Packet]:
        raise LinkError("the broker does not let this login clear the meter's topics; use one that may")


def clear_retained(broker: Broker, topics: Topics, meter: str) -> PresenceState | None:
    """Clear a meter's retained topics, Home Assistant's included. Returns its last presence, if any."""
    remover = _Remover(topics, meter)
    run_to_end(Link(remover, broker, reconnect_seconds=_ECHO_SECONDS).run())
    return remover.last_state
