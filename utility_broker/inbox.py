"""Whatever meters send comes through here: it is refused, or changes the roster, or answers the script."""

import logging

from protocol import topics
from protocol.codec import Refused, decode_at
from protocol.messages import Forecast, FromMeter, Presence, Reading, Ready
from protocol.transport.endpoint import Packet
from utility_broker.days import Days
from utility_broker.ledger import Ledger
from utility_broker.leftovers import Leftovers
from utility_broker.messenger import Messenger
from utility_broker.roster import Member
from utility_broker.waits import Poll, Wait

log = logging.getLogger(__name__)

_TOKENS_PER_ANSWER = 8
"""An answer that was asked for pays for itself, and for the copies that a bad link makes of it."""


class Inbox:
    def __init__(self, messenger: Messenger, ledger: Ledger, days: Days) -> None:
        self._messenger, self._roster, self._ledger, self._days = messenger, messenger.roster, ledger, days
        self._wait: Wait | None = None
        latest = days.billing.latest
        self._leftovers = Leftovers([*ledger.meters(), *(latest.meters if latest else ())])

    def clear_leftovers(self) -> None:
        """Clear what an earlier ledger left on the broker. A utility must first be sure that it is alone."""
        messenger = self._messenger
        for meter in self._leftovers.due(self._days.billing.days_billed):
            for kind in ("plan", "bill"):
                if (topic := messenger.topics.to_meter(meter, kind)) not in messenger.retained:
                    messenger.post(Packet(topic, b"", retain=True))

    def hear(self, packet: Packet, wait: Wait | None) -> None:
        """`wait` is what the script is waiting for, and None before it has begun."""
        self._wait = wait
        address = topics.parse(packet.topic)
        if address is None or address.channel != "from":
            self._messenger.counters.refused["malformed"] += 1
            return
        member = self._roster.members.get(address.meter, self._roster.unknown_sender)
        try:
            if address.kind == Presence.kind and not packet.payload and not member.removed:
                self._remove(address.meter)
            elif not member.messages.spend(self._messenger.now):
                raise Refused("flood", "too many messages that nobody asked for; slow down")
            elif packet.payload or address.kind != Presence.kind:
                message = decode_at(address, packet.payload)
                assert isinstance(message, FromMeter)
                if isinstance(message, Presence):
                    self._leftovers.hear(message, retained=packet.retain)
                    self._hear_presence(message, member)
                else:
                    self._hear_answer(message, member)
        except Refused as refused:
            self._messenger.refuse(address.meter, address.kind, refused)

    def _hear_answer(self, message: FromMeter, member: Member) -> None:
        poll, game = self._wait, self._messenger.game
        if (
            isinstance(message, Forecast)
            and not member.enrolled
            and message.game == game != member.left_during
        ):
            member = self._join(message.meter)  # its presence was lost, or it was dropped while cut off
        elif self._roster.reactivate(member):
            self._catch_up(message.meter)
        if isinstance(poll, Poll) and isinstance(message, poll.answer):
            wanted = message.meter in poll.pending
            poll.take(message, self._messenger.now)
            if wanted and message.meter not in poll.pending:
                member.messages.earn(_TOKENS_PER_ANSWER)
        elif isinstance(message, Reading):
            self._days.billing.record(message)
            member.messages.earn(_TOKENS_PER_ANSWER)
        elif not isinstance(message, Ready):  # that may answer the plan which a returning meter is sent
            raise Refused("out_of_turn", f"no {message.kind} is wanted now")

    def _hear_presence(self, presence: Presence, member: Member) -> None:
        meter, same_session = presence.meter, member.session == presence.session
        if presence.state == "online":
            if same_session and presence.session and member.left_during is not None and not member.removed:
                raise Refused("stale", "this session has said goodbye")
            if not member.enrolled:
                member = self._join(meter)
            elif self._roster.reactivate(member) or not (same_session or member.session is None):
                self._catch_up(meter)
            member.session, member.knows_horizons = presence.session, bool(presence.horizon)
        elif presence.state == "left" and self._roster.closed:
            pass  # a listed home's goodbye is left over from a run that was stopped
        elif presence.state == "left" and member.enrolled and (same_session or member.session is None):
            log.info("%s has left%s", meter, f": {presence.reason}" if presence.reason else "")
            self._dismiss(meter)

    def _join(self, meter: str) -> Member:
        member = self._roster.enrol(meter)
        log.info("%s has joined", meter)
        self._roster.reactivate(member)
        self._catch_up(meter)
        return member

    def _catch_up(self, meter: str) -> None:
        if self._wait is not None:
            self._days.catch_up(meter)

    def _dismiss(self, meter: str) -> None:
        member = self._roster.members[meter]
        member.enrolled, member.left_during = False, self._messenger.game
        self._ledger.dismiss(meter)
        if isinstance(self._wait, Poll):
            self._wait.excuse(meter)

    def _remove(self, meter: str) -> None:
        """A cleared presence removes a meter for good."""
        if meter in self._roster.members:
            log.info("%s has been removed", meter)
            self._dismiss(meter)
            self._roster.members[meter].removed = True
        for kind in ("plan", "bill"):
            self._messenger.post(Packet(self._messenger.topics.to_meter(meter, kind), b"", retain=True))
