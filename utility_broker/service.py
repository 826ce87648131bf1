"""The utility as an endpoint: it vets what arrives, keeps the roster and drives the script of its days."""

import logging
import math
from collections.abc import Callable
from typing import Literal

from protocol import topics
from protocol.claim import Claim
from protocol.codec import Refused, decode, decode_at, encode
from protocol.endpoint import Endpoint, Packet
from protocol.messages import FromMeter, Outcome, Presence, Reading, Ready, Status
from utility_broker.days import Days, State
from utility_broker.exchange import Exchange, Listener
from utility_broker.ledger import Ledger
from utility_broker.roster import Member, Roster
from utility_broker.settings import Settings, Supply
from utility_broker.waits import Poll, Wait

log = logging.getLogger(__name__)

_TOKENS_PER_ANSWER = 8
"""An answer that was asked for pays for itself, and for the copies that a bad link makes of it."""


class Utility(Endpoint):
    """`listener` is called with each broadcast. `stopwatch` times games in place of the link's clock."""

    def __init__(
        self,
        settings: Settings,
        supply: Supply,
        ledger: Ledger,
        *,
        listener: Listener | None = None,
        stopwatch: Callable[[], float] | None = None,
        started: float | None = None,
    ) -> None:
        ledger.insist("intervals", settings.intervals)
        ledger.insist("utc_offset", settings.utc_offset)
        self.state: State = "starting"
        self.roster = Roster(settings.members, ledger.members())
        self.counters = ledger.counters()
        self._ledger, self._synthetic = ledger, supply.synthetic
        self._exchange = exchange = Exchange(settings, ledger.id, self.roster, self.counters, listener)
        self._days = Days(
            exchange, ledger, supply, announce=self._announce, stopwatch=stopwatch or (lambda: exchange.now)
        )
        self._script = self._days.script()
        self._wait: Wait | None = None
        self._claim = Claim(
            f"another utility is already running the community {settings.community!r} on this broker; "
            "stop it, or choose another name with --community",
            started,
        )
        self._status_topic = exchange.topics.utility(Status.kind)
        self.name = f"meternet-utility-{self._claim.session}"
        self.subscriptions = (self._status_topic, exchange.topics.from_any_meter)
        self.will = Packet(self._status_topic, encode(self._status("offline")), retain=True)

    @property
    def days_billed(self) -> int:
        return self._days.billing.days_billed

    @property
    def last_outcome(self) -> Outcome | None:
        book = self._days.billing.latest
        return book.outcome if book else None

    def connect(self, now: float) -> list[Packet]:
        exchange = self._exchange
        exchange.now = now
        for packet in list(exchange.retained.values()):
            if packet.topic != self._status_topic:
                exchange.post(packet)
        self._announce(self.state)
        if self._wait is None:
            self._claim.await_echo(now)
        elif isinstance(self._wait, Poll):
            self._wait.renew(now)  # the time that we were away is not the meters' fault
        return self._advance()

    def receive(self, packet: Packet, now: float) -> list[Packet]:
        self._exchange.now = now
        if packet.topic == self._status_topic:
            self._hear_status(packet, now)
        else:
            self.counters.messages_received += 1
            self.counters.bytes_received += len(packet.payload)
            self._hear_meter(packet, now)
        return self._advance()

    def wake(self, now: float) -> list[Packet]:
        self._exchange.now = now
        if self._wait and now >= self._wait.deadline:
            self._wait.wake(now)
        return self._advance()

    def leave(self, now: float) -> list[Packet]:
        self._days.billing.correct()
        last, self._exchange.outbox = self._exchange.outbox, []
        return last if self.done or not self.will else [*last, self.will]

    def _advance(self) -> list[Packet]:
        """Run the script as far as it can go, and hand over what it has sent."""
        exchange = self._exchange
        if exchange.now < self._claim.quiet_until:
            self.deadline = self._claim.quiet_until
        else:
            while not self.done and (self._wait is None or self._wait.over):
                self._wait = next(self._script, None)
                self.done = self._wait is None
            self.deadline = self._wait.deadline if self._wait else math.inf
        sent, exchange.outbox = exchange.outbox, []
        return sent

    def _status(self, state: State | Literal["offline"]) -> Status:
        return Status(state=state, synthetic=self._synthetic, **self._claim.signature())

    def _announce(self, state: State) -> None:
        self.state = state
        self._exchange.broadcast(self._status(state), retain=True)

    def _hear_status(self, packet: Packet, now: float) -> None:
        try:
            status = decode(Status, packet.payload)
        except Refused:
            return
        if self.done:
            return
        if self._claim.hear(
            status, alive=status.state not in ("offline", "finished"), retained=packet.retain, now=now
        ):
            self._announce(self.state)

    def _hear_meter(self, packet: Packet, now: float) -> None:
        address = topics.parse(packet.topic)
        if address is None or address.channel != "from":
            self.counters.refused["malformed"] += 1
            return
        meter = address.meter
        member = self.roster.members.get(meter, self.roster.stranger)
        if address.kind == Presence.kind and not packet.payload:
            self._remove(meter)
            return
        try:
            if not member.messages.spend(now):
                raise Refused("flood", "too many messages that nobody asked for; slow down")
            message = decode_at(address, packet.payload)
            assert isinstance(message, FromMeter)
            if isinstance(message, Presence):
                self._hear_presence(message, member)
            else:
                self._hear_answer(message, member, now)
        except Refused as refused:
            self._exchange.refuse(meter, address.kind, refused)

    def _hear_answer(self, message: FromMeter, member: Member, now: float) -> None:
        if self.roster.revive(member):
            self._welcome_back(message.meter)
        poll = self._wait
        if isinstance(poll, Poll) and isinstance(message, poll.answer):
            wanted = message.meter in poll.pending
            poll.take(message, now)
            if wanted and message.meter not in poll.pending:
                member.messages.earn(_TOKENS_PER_ANSWER)
        elif isinstance(message, Reading):
            self._days.billing.record(message)
        elif not isinstance(message, Ready):  # that may answer the plan which a returning meter is sent
            raise Refused("out_of_turn", f"no {message.kind} is wanted now")

    def _hear_presence(self, presence: Presence, member: Member) -> None:
        meter, same_session = presence.meter, member.session == presence.session
        if presence.state == "online":
            if same_session and presence.session and member.said_goodbye:
                raise Refused("stale", "this session has said goodbye")
            joins = not member.enrolled
            member = self.roster.enrol(meter)
            if joins:
                log.info("%s has joined", meter)
                member.silent, member.missed_days = False, 0
            restarted = not same_session and member.session is not None
            member.session, member.said_goodbye = presence.session, False
            if self.roster.revive(member) or joins or restarted:
                self._welcome_back(meter)
        elif presence.state == "left" and member.enrolled and (same_session or member.session is None):
            log.info("%s has left", meter)
            member.said_goodbye = True
            self._dismiss(meter)

    def _welcome_back(self, meter: str) -> None:
        if self._wait is not None:
            self._days.welcome_back(meter)

    def _dismiss(self, meter: str) -> None:
        self.roster.members[meter].enrolled = False
        self._ledger.dismiss(meter)
        if isinstance(self._wait, Poll):
            self._wait.excuse(meter)

    def _remove(self, meter: str) -> None:
        """A cleared presence removes a meter for good."""
        if meter in self.roster.members and not self.roster.members[meter].removed:
            log.info("%s has been removed", meter)
            self._dismiss(meter)
            self.roster.members[meter].removed = True
            for kind in ("plan", "bill"):
                self._exchange.post(Packet(self._exchange.topics.to_meter(meter, kind), b"", True))
