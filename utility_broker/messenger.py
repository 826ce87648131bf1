"""The utility's way of talking: it sends, broadcasts, pauses and polls, and counts all of it."""

import logging
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import TypedDict

from protocol.codec import Refused, encode
from protocol.messages import ROUTINE, Call, Forecast, Message, Move, Refusal, Tick, Turn
from protocol.topics import Topics
from protocol.transport.endpoint import Packet
from utility_broker.counters import Counters
from utility_broker.roster import Roster
from utility_broker.settings import Settings
from utility_broker.waits import A, Poll, Script, Wait

log = logging.getLogger(__name__)

Listener = Callable[[Message], None]
Shortcut = Callable[[Turn], Move | None]
"""Calls a meter in the same process. None says that the turn must go over the network."""


class Heading(TypedDict):
    """The fields that every request begins with."""

    ledger: str
    day: date
    intervals: int
    utc_offset: str
    wall_since: date | None


class Messenger:
    def __init__(
        self,
        settings: Settings,
        ledger_id: str,
        roster: Roster,
        counters: Counters,
        listener: Listener | None,
        shortcuts: Mapping[str, Shortcut] | None = None,
    ) -> None:
        self.settings, self.roster, self.counters = settings, roster, counters
        self.shortcuts = shortcuts or {}
        self.topics = Topics(settings.community)
        self.now = 0.0
        self.game = ""
        """The latest game called."""
        self.outbox: list[Packet] = []
        self.retained: dict[str, Packet] = {}
        """What the broker should be holding for us. A killed broker forgets it."""
        self.wants_usual = False
        """Whether some day's tariff uses the homes' usual loads."""
        self._ledger_id, self._listener = ledger_id, listener

    def heading(self, day: date) -> Heading:
        settings = self.settings
        return {
            "ledger": self._ledger_id,
            "day": day,
            "intervals": settings.intervals,
            "utc_offset": settings.utc_offset,
            "wall_since": settings.wall_since,
        }

    def tick(self, day: date, first: int, through: int) -> Tick:
        return Tick(**self.heading(day), first=first, through=through, usual=self.wants_usual or None)

    def send(self, meter: str, message: Message, *, retain: bool = False) -> None:
        member = self.roster.members.get(meter)
        retain = retain and member is not None and not member.removed
        self.post(Packet(self.topics.to_meter(meter, message.kind), encode(message), retain))

    def refuse(self, meter: str, kind: str, refused: Refused, estimated_day: date | None = None) -> None:
        """Count a refusal and tell the sender why, unless it has been told too often lately."""
        self.counters.refused[refused.reason] += 1
        if self.roster.members.get(meter, self.roster.unknown_sender).notices.spend(self.now):
            level = logging.DEBUG if refused.reason in ROUTINE else logging.WARNING
            log.log(level, "refused a %.20r from %s (%s)", kind, meter, refused)
            refusal = Refusal(
                refused=kind[:20], reason=refused.reason, detail=refused.detail, estimated_day=estimated_day
            )
            self.send(meter, refusal)

    def broadcast(self, message: Message, *, retain: bool = False) -> None:
        self.post(Packet(self.topics.utility(message.kind), encode(message), retain))
        if self._listener:
            self._listener(message)

    def post(self, packet: Packet) -> None:
        self.outbox.append(packet)
        self.counters.note_sent(packet.payload)
        if packet.retain and packet.payload:
            self.retained[packet.topic] = packet
        elif packet.retain:
            self.retained.pop(packet.topic, None)

    def pause(self, seconds: float) -> Script[None]:
        if seconds > 0:
            yield Wait(self.now + seconds)

    def call(self, call: Call, meters: list[str], take: Callable[[Forecast], bool]) -> Script[None]:
        """Ask for forecasts. A later game's call is not broadcast, since some meters know only whole days."""
        if not call.first:
            self.broadcast(call)
        for meter in meters if call.first else ():
            self.send(meter, call)
        waited_for = [meter for meter in meters if self.roster.members[meter].active]
        yield from self.poll(Forecast, waited_for, lambda meter: self.send(meter, call), take)

    def poll(
        self, answer: type[A], meters: Iterable[str], ask: Callable[[str], None], take: Callable[[A], bool]
    ) -> Script[list[str]]:
        """Wait for meters that have been asked once already. Returns those that fell silent."""
        yield (poll := self.open_poll(answer, meters, ask, take))
        return self.close_poll(poll)

    def open_poll(
        self, answer: type[A], meters: Iterable[str], ask: Callable[[str], None], take: Callable[[A], bool]
    ) -> Poll[A]:
        return Poll(
            answer,
            meters,
            ask=ask,
            take=take,
            roster=self.roster,
            counters=self.counters,
            timeout=self.settings.timeout_seconds,
            now=self.now,
        )

    def close_poll(self, poll: Poll[A]) -> list[str]:
        for meter in poll.timed_out:
            self.roster.members[meter].silent = True
        if poll.timed_out:
            self.counters.timeouts += len(poll.timed_out)
            log.warning("no %s from %s; going on without", poll.answer.kind, short_list(poll.timed_out))
        return poll.timed_out


def short_list(meters: list[str]) -> str:
    """A list of meters short enough for a log line."""
    return ", ".join(meters[:5]) + (f" and {len(meters) - 5} more" if len(meters) > 5 else "")
