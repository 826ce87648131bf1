"""The dashboard's endpoint. It only listens.

With no community named, it follows one for as long as that one's utility is there, and then any other whose
utility is.
"""

import secrets

from meternet.dashboard.observed_community import ObservedCommunity
from meternet.watching.events import Event, everything, read
from protocol.topics import level
from protocol.transport.endpoint import Endpoint, Packet

COMMUNITIES_KEPT = 16


class Observer(Endpoint):
    def __init__(self, community: str | None) -> None:
        self.name = f"meternet-dashboard-{secrets.token_hex(4)}"
        self.subscriptions = (everything(community),)
        self.picture = ObservedCommunity(community or "")
        """The community that is followed. Its name is empty until there is one."""
        self._pictures = {level(community): self.picture} if community else {}

    def connect(self, now: float) -> list[Packet]:
        for picture in self._pictures.values():
            picture.doubt()
        return []

    def receive(self, packet: Packet, now: float) -> list[Packet]:
        event = read(packet)
        if picture := self._picture_for(event):
            picture.take(event)
            if not self.picture.live:
                stand_in = self.picture if self.picture.community else picture
                self.picture = next((each for each in self._pictures.values() if each.live), stand_in)
        return []

    def _picture_for(self, event: Event) -> ObservedCommunity | None:
        key = [*event.packet.topic.split("/", 3), ""][2]
        if key not in self._pictures and event.address and event.message and self._make_room():
            self._pictures[key] = ObservedCommunity(event.address.community)
        return self._pictures.get(key)

    def _make_room(self) -> bool:
        if len(self._pictures) >= COMMUNITIES_KEPT:
            idle = (key for key, each in self._pictures.items() if not each.live and each is not self.picture)
            self._pictures.pop(next(idle, ""), None)
        return len(self._pictures) < COMMUNITIES_KEPT
