"""Whatever arrives, on whatever topic, becomes an event. Nothing here raises on a bad topic or payload."""

from dataclasses import dataclass

from meternet.watching.foreign_tariffs import WITH_FOREIGN_TARIFF
from protocol import topics
from protocol.codec import Refused, decode, decode_at
from protocol.limits import MAX_HOMES, MAX_MESSAGE_BYTES, MAX_NAME_LENGTH
from protocol.messages import Message
from protocol.topics import Address, Topics
from protocol.transport.endpoint import Packet

_MAX_BROADCAST_BYTES = MAX_MESSAGE_BYTES + MAX_HOMES * (MAX_NAME_LENGTH + 3)
"""An outcome may name every home as frozen."""


@dataclass(frozen=True, slots=True)
class Event:
    packet: Packet
    address: Address | None
    """None for a topic that is not the protocol's."""
    message: Message | None = None
    fault: str | None = None
    """Why the payload is not the message that belongs on its topic."""


def read(packet: Packet) -> Event:
    address = topics.parse(packet.topic)
    if address is None or not packet.payload:
        return Event(packet, address)
    try:
        return Event(packet, address, _decode(address, packet.payload))
    except Refused as refused:
        return Event(packet, address, fault=str(refused))


def _decode(address: Address, payload: bytes) -> Message:
    limit = _MAX_BROADCAST_BYTES if address.channel == "utility" else MAX_MESSAGE_BYTES
    try:
        return decode_at(address, payload, limit)
    except Refused as refused:
        if address.kind in WITH_FOREIGN_TARIFF and refused.detail.startswith("tariff.kind:"):
            return decode(WITH_FOREIGN_TARIFF[address.kind], payload, limit)
        raise


def everything(community: str | None) -> str:
    """The subscription to one community, or to all of them."""
    return f"{topics.ROOT}/#" if community is None else Topics(community).everything
