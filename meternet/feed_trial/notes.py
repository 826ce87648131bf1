"""What a trial has heard of each topic and each number."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from meter_agent.feed import payloads
from meter_agent.feed.recorder import Heard
from meter_agent.feed.settings import FeedSettings
from meter_agent.feed.wiring import UNITS, Wire
from protocol.transport.endpoint import Packet

_MOST_FIELDS, _DEEPEST = 40, 6
_MOST_OTHER_TOPICS = 5000


@dataclass
class Number:
    """The values that were used, as published. Each stands until the next."""

    first: float | None = None
    last: float = 0
    largest: float = 0
    seconds: float = 0
    """From the first to the last."""
    changes: int = 0
    stored: float | None = None
    """A retained value that was not used."""
    why_not: str = ""
    why_not_live: str = ""
    """The same for the last value that was neither retained nor used."""
    _last_at: float = 0
    _area: float = 0

    def add(self, value: float, at: float) -> None:
        if self.first is None:
            self.first = value
        else:
            passed = max(at - self._last_at, 0)
            self.seconds, self._area = self.seconds + passed, self._area + passed * self.last
            self.changes += value != self.last
        self.last, self._last_at, self.largest = value, at, max(self.largest, abs(value))

    def mean(self, until: float) -> float:
        rest = max(until - self._last_at, 0)
        total = self.seconds + rest
        return (self._area + rest * self.last) / total if total else self.last


@dataclass
class Topic:
    live: int = 0
    retained: int = 0
    fields: dict[str, None] = field(default_factory=dict)
    """The names of the numbers in its JSON, in order."""


class Notes:
    def __init__(self, settings: FeedSettings) -> None:
        self.wirings = settings.wirings()
        self.numbers = {wire: Number() for wiring in self.wirings for wire in wiring.wires}
        self.topics = {wire.topic: Topic() for wire in self.numbers}
        self.offline: dict[str, bool] = {}
        """By availability topic."""
        self.others: dict[str, bool] | None = None
        """The broker's other topics, each with whether it was live. None if nobody looked."""

    def take(self, packet: Packet, heard: list[Heard], at: float) -> None:
        try:
            document = payloads.decode(packet.payload)
        except payloads.UnreadableError:
            document = None
        if (topic := self.topics.get(packet.topic)) is None:
            self.offline[packet.topic] = payloads.is_online(document) is False
            return
        topic.live += not packet.retain
        topic.retained += packet.retain
        if isinstance(document, dict | list):
            topic.fields |= dict.fromkeys(islice(_numbers_in(document), _MOST_FIELDS - len(topic.fields)))
        found = {(each.quantity, each.field): each for each in heard}
        for wire, number in self.numbers.items():
            if wire.topic == packet.topic and (each := found.get((wire.quantity, wire.field))):
                if each.used and each.value is not None:
                    number.add(each.value, at)
                else:
                    number.stored, number.why_not = each.value if packet.retain else None, each.why
                    number.why_not_live = number.why_not_live if packet.retain else each.why

    def take_other(self, packet: Packet) -> None:
        others = self.others = self.others or {}
        if packet.topic in others or len(others) < _MOST_OTHER_TOPICS:
            others[packet.topic] = others.get(packet.topic, False) or not packet.retain

    @property
    def all_topics_live(self) -> bool:
        return all(topic.live for topic in self.topics.values())

    def kw(self, wire: Wire, until: float) -> float | None:
        """The mean power into the house that one number stands for, if enough of it was heard."""
        number = self.numbers[wire]
        if wire.is_power:
            value = number.stored if number.first is None else number.mean(until)
            if value is not None and wire.quantity.endswith("export power"):
                value = abs(value)
        elif number.first is not None and number.seconds >= 1:
            value = max(abs(number.last) - abs(number.first), 0) * 3600 / number.seconds
        else:
            value = None if number.first is not None or number.stored is None else 0
        return None if value is None else wire.sign * value * UNITS[wire.unit]


def _numbers_in(document: object, path: tuple[str, ...] = ()) -> Iterator[str]:
    if isinstance(document, dict | list):
        items = document.items() if isinstance(document, dict) else enumerate(document)
        for key, inner in items if len(path) < _DEEPEST else ():
            yield from _numbers_in(inner, (*path, str(key)[:60]))
        return
    try:
        payloads.number(document)
    except payloads.UnreadableError:
        return
    yield ".".join(path)
