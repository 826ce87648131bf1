"""The utility's life as one script: wait for meters, then plan, hand out, live and bill, day after day.

Each step is in the ledger before it is published. After a crash the script starts from the ledger: it plays
an unfinished game again from the call, and carries on a planned day from its last tick. Until a later game of
the day is in the ledger, the standing plans are in force.
"""

import logging
import math
from collections.abc import Callable
from datetime import timedelta
from typing import Literal

from protocol.limits import ABSENT_DAYS
from protocol.messages import Reading
from protocol.transport.endpoint import LinkError
from utility_broker.billing import Billing
from utility_broker.book import Book
from utility_broker.broadcasts import broadcast, clear_horizon_topics
from utility_broker.ledger import Ledger
from utility_broker.messenger import Messenger
from utility_broker.newcomers import Newcomers
from utility_broker.pace import GameDue, Pace, TickDue
from utility_broker.planning import Planner
from utility_broker.plans import hand_out, plan_of
from utility_broker.settings import Supply
from utility_broker.waits import Script, unless_late
from utility_broker.wall_pace import WallPace

log = logging.getLogger(__name__)

State = Literal["starting", "waiting", "running", "finished"]
_PRESENCE_CALL_SECONDS = 1.0


class Days:
    """`announce` publishes the utility's state. `stopwatch` times the games."""

    def __init__(
        self,
        messenger: Messenger,
        ledger: Ledger,
        supply: Supply,
        *,
        announce: Callable[[State], None],
        stopwatch: Callable[[], float],
    ) -> None:
        self.billing = Billing(messenger, ledger)
        self._messenger, self._ledger, self._supply = messenger, ledger, supply
        self._announce, self._planner = (
            announce,
            Planner(messenger, self.billing.validator, supply, stopwatch),
        )
        self._settings, self._roster = messenger.settings, messenger.roster

    def script(self) -> Script[None]:
        billing, settings = self.billing, self._settings
        book = billing.latest
        if book:
            self._messenger.broadcast(book.outlook, retain=True)
            self._messenger.broadcast(book.outcome, retain=True)
            self._broadcast_last_game(book)
            billing.publish_again()
        if settings.members is None:
            yield from self._await_meters(1 if book else settings.wait_for)
        self._announce("running")
        billing.request_refused_readings()
        billing.request_corrections()
        if book and not book.revision:
            yield from self._live(book, self._new_pace())
        while billing.days_billed < (settings.days or math.inf):
            book, pace = yield from self._plan()
            if settings.plan_only:
                if settings.sends_plans:
                    yield from hand_out(self._messenger, book)
                self._ledger.save(book, self._messenger.counters)
                break
            yield from self._live(book, pace)
        yield from self._await_late_readings()
        self._announce("finished")

    def catch_up(self, meter: str) -> None:
        """Bring a returning meter up to date."""
        self.billing.request_missing_readings(meter)
        self.billing.request_refused_readings(meter)
        self.billing.request_corrections(meter)
        book = self.billing.latest
        if book and not book.revision and (game := book.game_of(meter)):
            self._messenger.send(meter, plan_of(self._messenger, book, game, meter), retain=True)

    def _new_pace(self) -> Pace:
        clock = self._settings.wall_clock
        return WallPace(self._messenger, clock) if clock else Pace(self._messenger)

    def _broadcast_last_game(self, book: Book) -> None:
        for game in book.horizon_games[-1:]:
            broadcast(self._messenger, game.outlook, game.span, horizon=True)
            broadcast(self._messenger, game.outcome, game.span, horizon=True)

    def _await_meters(self, wanted: int) -> Script[None]:
        """Call the roll until enough meters are there and no more are arriving."""
        messenger = self._messenger
        began, before = messenger.now, -1
        log.info("waiting for %d meter%s", wanted, "s" * (wanted != 1))
        while (present := len(self._roster.active())) < wanted or present != before:
            self._give_up_if_overdue(began)
            if before < 0 or present == before:
                self._roster.reset_returns()
                self._announce("waiting")
            before = present
            yield from messenger.pause(_PRESENCE_CALL_SECONDS + present / 1000 * (present < wanted))
            self.billing.correct()

    def _give_up_if_overdue(self, began: float) -> None:
        limit = self._settings.give_up_seconds
        if limit is not None and self._messenger.now - began > limit:
            raise LinkError(f"no meter has answered for {limit:.0f} s; check the links' loss and outages")

    def _plan(self) -> Script[tuple[Book, Pace]]:
        billing, messenger = self.billing, self._messenger
        day = billing.latest.day + timedelta(days=1) if billing.latest else self._settings.start
        if self._settings.members and ABSENT_DAYS in self._roster.enrolled().values():
            # Flat out, days take no time and a short outage would cost a listed home its membership.
            yield from self._await_late_readings()
        for meter in self._roster.forget_old_members():
            for topic in messenger.topics.retained_for(meter):
                messenger.retained.pop(topic, None)
        book, began = None, messenger.now
        while book is None:
            self._give_up_if_overdue(began)
            if not self._roster.active():
                yield from self._await_meters(1)
                self._announce("running")
            self._roster.reset_returns()
            billing.request_missing_readings()
            pace = self._new_pace()
            day = yield from pace.day_to_plan(day)
            book = yield from self._planner.open_day(day, billing.latest, pace)
        billing.correct()
        if billing.latest and billing.latest.horizon_games and not book.horizon_games:
            clear_horizon_topics(messenger)
        self._ledger.open_day(book, self._roster.enrolled())
        billing.latest = book
        broadcast(messenger, book.games[0].outcome, book.games[0].span, horizon=bool(book.horizon_games))
        return book, pace

    def _replan(self, book: Book, due: GameDue) -> Script[None]:
        messenger, span = self._messenger, due.span
        if game := (yield from unless_late(self._planner.replan(book, span), due.late)):
            book.replan(game)
            self._ledger.add_game(book, game)
            broadcast(messenger, game.outcome, span, horizon=True)
            yield from hand_out(messenger, book)
        elif due.late():
            log.warning("%s: the game for %s did not end in time, so the plans stand", book.day, span.clock())
            self._broadcast_last_game(book)

    def _live(self, book: Book, pace: Pace) -> Script[None]:
        messenger, billing = self._messenger, self.billing
        newcomers = Newcomers(self._roster, self._ledger, book)
        yield from hand_out(messenger, book)
        for step in pace.steps(book, newcomers.waiting):
            if isinstance(step, GameDue):
                if step.admits_newcomers:
                    self._ledger.save(book, messenger.counters)
                    book = billing.latest = newcomers.admit(step.span.first)
                yield from self._replan(book, step)
            elif isinstance(step, TickDue):
                yield from self._tick(book, step.through)
                billing.correct()
                if step.through < book.intervals:
                    billing.report(book)
            else:
                yield step
                billing.correct()
        book.actual_generation = self._supply.actual(book.day, book.outlook.homes)
        billing.bill(book)
        billing.request_corrections()
        yield from pace.after_day()

    def _tick(self, book: Book, through: int) -> Script[None]:
        messenger = self._messenger

        def ask(meter: str) -> None:
            messenger.send(meter, messenger.tick(book.day, int(book.read[book.rows[meter]]), through))

        def take(reading: Reading) -> bool:
            return self.billing.record(reading) is book and book.read[book.rows[reading.meter]] == through

        messenger.broadcast(messenger.tick(book.day, book.through, through))
        book.through = through
        unread = [m for m in self._roster.active() if m in book.rows and book.read[book.rows[m]] < through]
        yield from messenger.poll(Reading, unread, ask, take)

    def _await_late_readings(self) -> Script[None]:
        """Members get the whole grace period, and those who have left one chance."""
        messenger, grace = self._messenger, self._settings.grace_seconds
        end = messenger.now + grace
        self.billing.correct()
        while messenger.now < end and (owing := self.billing.request_missing_readings()):
            yield from messenger.pause(max(_PRESENCE_CALL_SECONDS, grace / 200))
            self.billing.correct()
            if not any(map(self._roster.is_member, owing)):
                break
