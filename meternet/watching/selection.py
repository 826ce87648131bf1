"""Which messages to show. A message must match one of the topics, if any are given, and one of the meters.

A topic is a kind of message, or an MQTT pattern. A pattern that does not start with `meternet/` is read from
below the community's level.
"""

from collections.abc import Iterable
from difflib import get_close_matches

from paho.mqtt.client import topic_matches_sub

from meternet.errors import InputError
from meternet.watching.events import everything
from protocol.messages import CHANNELS
from protocol.topics import ROOT, level
from protocol.transport.endpoint import Packet

KINDS = sorted({kind for kinds in CHANNELS.values() for kind in kinds})
_BRANCHES = (*CHANNELS, "home")


def _patterns(topic: str) -> list[str]:
    if topic in KINDS:
        return [f"{ROOT}/+/utility/{topic}", f"{ROOT}/+/to/+/{topic}", f"{ROOT}/+/from/+/{topic}"]
    levels = topic.split("/")
    if len(levels) == 1 and topic != "#":
        near = "".join(f"did you mean {kind}? " for kind in get_close_matches(topic, KINDS, 1))
        raise InputError(
            f"--topic: {topic!r} is no kind of message; {near}Give one of {', '.join(KINDS)}, "
            "or a pattern such as 'utility/#'"
        )
    if "#" in levels[:-1] or any(len(each) > 1 and {"+", "#"} & set(each) for each in levels):
        raise InputError(
            f"--topic: {topic!r} is not an MQTT pattern; + is one whole level, and a last # is the rest"
        )
    if levels[0] == "meternet":
        return [topic]
    if levels[0] not in (*_BRANCHES, "+", "#"):
        raise InputError(
            f"--topic: {topic!r} matches nothing; start it with {'/, '.join(_BRANCHES)}/ or {ROOT}/"
        )
    return [f"{ROOT}/+/{topic}"]


class Selection:
    def __init__(
        self, community: str | None, topics: Iterable[str], meters: Iterable[str], *, retained: bool
    ) -> None:
        self._patterns = [pattern for topic in topics for pattern in _patterns(topic)]
        self._retained = retained
        prefix = f"{ROOT}/{level(community) if community else '+'}"
        of_meters = {f"{prefix}/+/{level(meter)}/+" for meter in meters}
        self.subscriptions = tuple(sorted(of_meters)) or (everything(community),)
        """The broker picks the community and the meters, so that the rest never travels."""

    def admits(self, packet: Packet) -> bool:
        if packet.retain and not self._retained:
            return False
        return not self._patterns or any(topic_matches_sub(each, packet.topic) for each in self._patterns)
