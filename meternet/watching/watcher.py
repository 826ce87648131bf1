"""The endpoint of `meternet watch`. It only listens."""

import logging
from collections.abc import Callable

from meternet.watching.events import Event, read
from meternet.watching.selection import Selection
from protocol.transport.endpoint import Endpoint, Packet

log = logging.getLogger(__name__)

_QUIET_SECONDS = 5


class Watcher(Endpoint):
    """Hands each selected message to `show`, and is done after `count` of them."""

    def __init__(self, selection: Selection, show: Callable[[Event], None], count: int | None) -> None:
        self.name = "the watcher"
        self.subscriptions = selection.subscriptions
        self._selection, self._show, self._count = selection, show, count
        self._shown = 0

    def connect(self, now: float) -> list[Packet]:
        self.deadline = now + _QUIET_SECONDS
        return []

    def receive(self, packet: Packet, now: float) -> list[Packet]:
        self.deadline = Endpoint.deadline
        if self._selection.admits(packet):
            self._show(read(packet))
            self._shown += 1
            self.done = self._shown == self._count
        return []

    def wake(self, now: float) -> list[Packet]:
        """A broker says nothing of what a login may not read, so silence deserves a hint."""
        self.deadline = Endpoint.deadline
        log.info(
            "connected, but nothing yet on %s; is the community running, and may this login read it?",
            " or ".join(self.subscriptions),
        )
        return []
