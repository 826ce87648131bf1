"""Packets that no honest party sends."""

import json
import random

from protocol.messages import CHANNELS
from protocol.transport.endpoint import Packet
from tests.helpers.recorded_community import HTML, TOPICS

_GARBAGE = [b"\xff\xfe\x00", b"null", b"{}", b"[" * 5000, b'{"v": 2}', b"NaN", b"\x1b[2J\x07\n", b"9" * 5000]
_ODD_VALUES = [[], [0.0], [1e308] * 24, [-1e308, 1e308] * 12, [1.0] * 288, 0, 1, 288, 2**63 - 1, -1e308]
_ODD_VALUES += [HTML, "\x1b]0;x\x07", "0001-01-01", "9999-12-31", None]


def garbage():
    """What is no message at all, on every topic and on some that are not the protocol's."""
    topics = [f"{TOPICS.prefix}/{rest}" for rest in ("", "to/%zz/bill", "utility/<b>", "a/b/c/d/e")]
    for channel, kinds in CHANNELS.items():
        middle = "" if channel == "utility" else "rose/"
        topics += [f"{TOPICS.prefix}/{channel}/{middle}{kind}" for kind in kinds]
    return [Packet(topic, payload) for topic in [*topics, "meternet/v1"] for payload in _GARBAGE]


def mutants(log):
    """The last real message of each kind with one field at a time made odd, each followed by the original."""
    last = {packet.topic: packet for packet in log if "/rose/" in packet.topic or "/utility/" in packet.topic}
    changes = [
        (packet, field, value)
        for packet in last.values()
        for field in json.loads(packet.payload)
        for value in _ODD_VALUES
    ]
    random.Random(0).shuffle(changes)
    for packet, field, value in changes:
        odd = json.dumps(json.loads(packet.payload) | {field: value}).encode()
        yield Packet(packet.topic, odd), Packet(packet.topic, packet.payload)
