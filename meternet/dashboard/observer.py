"""The dashboard's endpoint. It only listens.

With no community named, it follows one for as long as that one's utility is there, and then any other whose
utility is.
"""

from meternet.dashboard.observed_community import ObservedCommunity
from meternet.watching.events import Event, everything, read
from protocol.topics import level
from protocol.transport.endpoint import Endpoint, Packet

COMMUNITIES_KEPT = 16


class Observer(Endpoint):
    def __init__(self, community: str | None) -> None:
        self.name = "the dashboard"
        self.subscriptions = (everything(community),)
        self.observed = ObservedCommunity(community or "")
        """The community that is followed. Its name is empty until there is one."""
        self._communities = {level(community): self.observed} if community else {}

    def connect(self, now: float) -> list[Packet]:
        for observed in self._communities.values():
            observed.forget_presence()
        return []

    def receive(self, packet: Packet, now: float) -> list[Packet]:
        event = read(packet)
        if observed := self._community_for(event):
            observed.take(event)
            if not self.observed.live:
                stand_in = self.observed if self.observed.community else observed
                self.observed = next((each for each in self._communities.values() if each.live), stand_in)
        return []

    def _community_for(self, event: Event) -> ObservedCommunity | None:
        key = [*event.packet.topic.split("/", 3), ""][2]
        if key not in self._communities and event.address and event.message and self._make_room():
            self._communities[key] = ObservedCommunity(event.address.community)
        return self._communities.get(key)

    def _make_room(self) -> bool:
        if len(self._communities) >= COMMUNITIES_KEPT:
            idle = (
                key for key, each in self._communities.items() if not each.live and each is not self.observed
            )
            self._communities.pop(next(idle, ""), None)
        return len(self._communities) < COMMUNITIES_KEPT
