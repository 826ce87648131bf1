"""The utility as an endpoint: it holds its identity, and drives the script of its days."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Literal

from protocol.claim import Claim
from protocol.codec import Refused, decode, encode
from protocol.messages import Outcome, Status
from protocol.tariff import KINDS
from protocol.transport.endpoint import Endpoint, Packet
from utility_broker.days import Days, State
from utility_broker.inbox import Inbox
from utility_broker.ledger import Ledger
from utility_broker.messenger import Listener, Messenger, Shortcut
from utility_broker.roster import Roster
from utility_broker.settings import Settings, Supply
from utility_broker.waits import Poll, Wait

_ECHO_SECONDS = 1.0
_VOID_CHECK_SECONDS = 1.0


class Utility(Endpoint):
    """`listener` is called with each broadcast. `stopwatch` times games in place of the link's clock.

    `shortcuts` are for meters in the same process, by id.
    """

    def __init__(
        self,
        settings: Settings,
        supply: Supply,
        ledger: Ledger,
        *,
        listener: Listener | None = None,
        stopwatch: Callable[[], float] | None = None,
        started: float | None = None,
        shortcuts: Mapping[str, Shortcut] | None = None,
    ) -> None:
        ledger.require_unchanged("intervals", settings.intervals)
        ledger.require_unchanged("utc_offset", settings.utc_offset)
        ledger.require_clock(settings.wall_since)
        ledger.note(connections=asdict(settings.connections))
        self.state: State = "starting"
        self.roster = Roster(settings.members, ledger.members())
        self.counters = ledger.counters()
        self._synthetic = supply.synthetic
        messenger = Messenger(settings, ledger.id, self.roster, self.counters, listener, shortcuts)
        self._messenger = messenger
        messenger.wants_usual = KINDS[settings.tariff.kind].uses_usual_load or ledger.has_usual_loads
        self._days = Days(
            messenger, ledger, supply, announce=self._announce, stopwatch=stopwatch or (lambda: messenger.now)
        )
        self._inbox = Inbox(messenger, ledger, self._days)
        self._script = self._days.script()
        self._wait: Wait | None = None
        self._heard_at = -math.inf
        # Each tick looks for voids, but a paced day's ticks may be an hour apart.
        self._void_check_at = -math.inf if ledger.path and settings.day_seconds else math.inf
        self._ledger = ledger
        self._link_checked_at: float | None = None
        self._claim = Claim(
            f"another utility is already running the community {settings.community!r} on this broker; "
            "stop it, or choose another name with --community",
            started,
        )
        self._status_topic = messenger.topics.utility(Status.kind)
        self.name = "the utility"
        self.subscriptions = (self._status_topic, messenger.topics.from_any_meter)
        self.will = Packet(self._status_topic, encode(self._status("offline")), retain=True)

    @property
    def days_billed(self) -> int:
        return self._days.billing.days_billed

    @property
    def last_outcome(self) -> Outcome | None:
        """Of the latest game. A meter that plays only at midnight is frozen only if it was then."""
        book = self._days.billing.latest
        if book is None or len(book.horizon_games) < 2:
            return book.outcome if book else None
        outcome, absent = book.horizon_games[-1].outcome, book.replanning.union(book.outcome.frozen)
        return outcome.model_copy(update={"frozen": [meter for meter in outcome.frozen if meter in absent]})

    @property
    def games_today(self) -> int:
        book = self._days.billing.latest
        return len(book.horizon_games) or 1 if book else 0

    def connect(self, now: float) -> list[Packet]:
        messenger = self._messenger
        messenger.now = now
        for packet in list(messenger.retained.values()):
            if packet.topic != self._status_topic:
                messenger.post(packet)
        self._announce(self.state)
        if self._wait is None:
            self._claim.await_echo(now)
        elif isinstance(self._wait, Poll):
            self._wait.renew(now)  # the time that we were away is not the meters' fault
        return self._advance()

    def receive(self, packet: Packet, now: float) -> list[Packet]:
        self._messenger.now = now
        self._note_link_works(now)
        if packet.topic == self._status_topic:
            self._hear_status(packet, now)
        else:
            self.counters.note_received(packet.payload)
            self._inbox.hear(packet, self._wait)
        return self._advance()

    def wake(self, now: float) -> list[Packet]:
        self._messenger.now = now
        wait = self._wait
        if wait and now >= wait.deadline:
            if isinstance(wait, Poll) and wait.expired(now) and self._heard_at <= wait.heard_at:
                self._check_own_link(wait, now)
            else:
                wait.wake(now)
        return self._advance()

    def leave(self, now: float) -> list[Packet]:
        self._days.billing.correct()
        last, self._messenger.outbox = self._messenger.outbox, []
        return last if self.done or not self.will else [*last, self.will]

    def _advance(self) -> list[Packet]:
        """Run the script as far as it can go, and hand over what it has sent."""
        messenger = self._messenger
        if messenger.now < self._claim.quiet_until:
            self.deadline = self._claim.quiet_until
        else:
            while not self.done and (self._wait is None or self._wait.over):
                self._wait = next(self._script, None)
                self.done = self._wait is None
            self._inbox.clear_leftovers()
            if messenger.now >= self._void_check_at:
                self._void_check_at = messenger.now + _VOID_CHECK_SECONDS
                if self._ledger.pending_voids():
                    self._days.billing.correct()
            self.deadline = min(self._wait.deadline, self._void_check_at) if self._wait else math.inf
        sent, messenger.outbox = messenger.outbox, []
        return sent

    def _check_own_link(self, poll: Wait, now: float) -> None:
        """Nothing at all has arrived, so the fault may be ours. Blame nobody until our status comes back."""
        if self._link_checked_at is None:
            self._link_checked_at = now
        self._announce(self.state)
        poll.deadline = now + _ECHO_SECONDS

    def _note_link_works(self, now: float) -> None:
        self._heard_at = now
        if self._link_checked_at is not None:
            if isinstance(self._wait, Poll) and now - self._link_checked_at >= _ECHO_SECONDS:
                self._wait.renew(now)
            elif self._wait:
                self._wait.deadline = now + _ECHO_SECONDS / 100
            self._link_checked_at = None

    def _status(self, state: State | Literal["offline"]) -> Status:
        clock = "wall" if self._messenger.settings.wall_clock else None
        return Status(state=state, synthetic=self._synthetic, clock=clock, **self._claim.signature())

    def _announce(self, state: State) -> None:
        self.state = state
        self._messenger.broadcast(self._status(state), retain=True)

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
