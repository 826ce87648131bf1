"""Bills each day, asks for the readings that are missing, and corrects the day when they come.

A late reading changes the community's load and so the price: every bill of that day is issued again, under a
higher revision.
"""

import logging
from collections import Counter
from datetime import date

from protocol.arrays import rms
from protocol.codec import Refused, curves, display
from protocol.limits import ABSENT_DAYS
from protocol.messages import Bill, Billed, Lived, Reading, Tick
from utility_broker.book import Book, Settlement, new_values
from utility_broker.ledger import Ledger
from utility_broker.messenger import Messenger

log = logging.getLogger(__name__)

_DAYS_REQUESTED = ABSENT_DAYS + 2
"""Per meter at a time, newest first: all that one absence can leave owing."""


class Billing:
    def __init__(self, messenger: Messenger, ledger: Ledger) -> None:
        self._messenger, self._ledger = messenger, ledger
        days = ledger.days()
        self.latest: Book | None = ledger.load(days[-1]) if days else None
        """The newest day that has a plan."""
        self.days_billed = len(ledger.days(billed=True))
        self._corrected: dict[date, Book] = {}

    def record(self, reading: Reading) -> Book:
        """Enter a reading in its day's book. Raises Refused."""
        book = self._corrected.get(reading.day)
        if self.latest and self.latest.day == reading.day:
            book = self.latest
        elif book is None:
            intervals = self._messenger.settings.intervals
            for _, day, missing in self._ledger.owed(reading.meter):
                if day == reading.day:
                    new_values(
                        reading, intervals - missing, intervals
                    )  # before the work of loading a whole day
                    book = self._ledger.load(day)
        if book is None:
            raise Refused("stale", f"no readings of yours are wanted for {reading.day}")
        book.record(reading)
        if book.revision:
            self._corrected[book.day] = book
        return book

    def request_missing_readings(self, meter: str | None = None) -> set[str]:
        """Ask one meter, or all, for the readings still owed. Returns who was asked.

        A former member is asked too, for a while, in case word of its return was lost.
        """
        messenger, asked = self._messenger, Counter[str]()
        intervals = messenger.settings.intervals
        for who, day, missing in reversed(self._ledger.owed(meter)):
            assert self.latest is not None
            wanted = messenger.roster.is_member(who) or (self.latest.day - day).days <= ABSENT_DAYS
            if wanted and asked[who] < _DAYS_REQUESTED:
                messenger.send(
                    who, Tick(**messenger.heading(day), first=intervals - missing, through=intervals)
                )
                asked[who] += 1
        return set(asked)

    def correct(self) -> None:
        """Bill again each day for which late readings have come."""
        for day in sorted(self._corrected):
            self.bill(self._corrected.pop(day))

    def report(self, book: Book) -> None:
        """Store and broadcast the day so far."""
        self._ledger.save(book, self._messenger.counters)
        self._broadcast_lived(book, book.settle())

    def bill(self, book: Book) -> None:
        settlement = book.settle()
        book.revision += 1
        self._ledger.save(book, self._messenger.counters, settlement.cost.sum(axis=1))
        self.days_billed += book.revision == 1
        totals = self._publish(book, settlement)
        log.info(
            "%s %s: homes %d, estimated %d, revenue %.2f",
            *(book.day, "billed" if book.revision == 1 else "corrected"),
            *(totals.homes, totals.estimated, totals.revenue),
        )

    def publish_again(self) -> None:
        """After a restart, send the newest bills again: they may never have left, or the broker lost them."""
        for day in self._ledger.days(billed=True)[-1:]:
            if book := self.latest if self.latest and self.latest.day == day else self._ledger.load(day):
                self._publish(book, book.settle())

    def _publish(self, book: Book, settlement: Settlement) -> Billed:
        """Send out a day's bills and totals. Those of an older day are not retained."""
        messenger, price = self._messenger, display(settlement.price)
        assert self.latest is not None
        newest = (self.latest.day - book.day).days == (0 if self.latest.revision else 1)
        if book is self.latest:
            self._broadcast_lived(book, settlement)
        amounts = settlement.cost.sum(axis=1).tolist()
        for row, meter in enumerate(book.meters):
            bill = Bill(
                day=book.day,
                revision=book.revision,
                amount=amounts[row],
                estimated=bool(book.read[row] < book.intervals),
                load_kwh=display(settlement.load[row]),
                share_kwh=display(settlement.share[row]),
                price=price,
            )
            messenger.send(meter, bill, retain=newest)
        totals = Billed(
            day=book.day,
            revision=book.revision,
            days_billed=self.days_billed,
            homes=len(book.meters),
            estimated=int((book.read < book.intervals).sum()),
            revenue=round(sum(amounts), 6),
            shared_kwh=round(float(settlement.drawn.sum()), 6),
            mismatch_rms_kwh=round(rms(settlement.load.sum(axis=0) - book.utility_generation), 6),
            no_scheme_rms_kwh=round(rms(settlement.no_scheme_load - book.utility_generation), 6),
        )
        messenger.broadcast(totals, retain=newest)
        return totals

    def _broadcast_lived(self, book: Book, settlement: Settlement) -> None:
        past = slice(book.through)
        load, price = settlement.load.sum(axis=0)[past], settlement.price[past]
        lived = Lived(
            **curves(book.day, load, price, settlement.pool[past], settlement.drawn[past]),
            through=book.through,
            no_scheme_load_kwh=display(settlement.no_scheme_load[past]),
            estimated=int((book.read < book.through).sum()),
        )
        self._messenger.broadcast(lived, retain=True)
