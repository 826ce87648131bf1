"""The latest messages as lines of text. Broadcasts are kept apart, so that meters cannot crowd them out."""

import heapq
import itertools
import time
from collections import deque
from typing import NamedTuple

from meternet.watching.events import Event
from meternet.watching.summaries import shortened, summary

_KEPT = 3000
_BROADCASTS_KEPT = 200


class Line(NamedTuple):
    number: int
    time: float
    """When it arrived, in Unix seconds."""
    topic: str
    """Without the community's prefix."""
    text: str
    bad: bool


class Feed:
    def __init__(self) -> None:
        self.count = 0
        self._broadcasts: deque[Line] = deque(maxlen=_BROADCASTS_KEPT)
        self._others: deque[Line] = deque(maxlen=_KEPT)

    def add(self, event: Event) -> None:
        self.count += 1
        topic = shortened(event.packet.topic.split("/", 3)[-1])
        lines = self._broadcasts if event.address and event.address.channel == "utility" else self._others
        lines.appendleft(Line(self.count, time.time(), topic, summary(event), event.fault is not None))

    def latest(self, count: int, containing: str) -> list[Line]:
        """The newest lines whose topic holds this text, newest first."""
        lines, wanted = heapq.merge(self._broadcasts, self._others, reverse=True), containing.casefold()
        return list(itertools.islice((line for line in lines if wanted in line.topic.casefold()), count))
