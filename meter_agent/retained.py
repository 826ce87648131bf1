"""What a meter keeps retained on one broker, beside the protocol's own messages."""

import math
from collections.abc import Mapping

from protocol.claim import OBJECTION_SECONDS
from protocol.transport.endpoint import Packet


class Retained:
    """Gives each message once for each connection, and again when it changes."""

    def __init__(self) -> None:
        self.quiet_until = math.inf
        """Until then an older process with the meter's id may still object, so ask for no news."""
        self._published: dict[str, bytes] = {}

    def connect(self, now: float) -> None:
        self.forget()  # the broker may have lost them
        self.quiet_until = min(self.quiet_until, now + OBJECTION_SECONDS)

    def forget(self) -> None:
        self._published.clear()

    def news(self, messages: Mapping[str, bytes]) -> list[Packet]:
        """Those of the payloads, by topic, that the broker does not have yet."""
        news = {topic: new for topic, new in messages.items() if self._published.get(topic) != new}
        self._published |= news
        return [Packet(topic, payload, retain=True) for topic, payload in news.items()]
