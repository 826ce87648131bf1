"""Bills each day, asks for the readings that are missing, and corrects the day when they come.

A late reading or a void changes the community's load and so the price: every bill of that day is issued
again, under a higher revision.
"""

import logging
from collections import Counter
from datetime import date, timedelta

import numpy as np

from protocol import pool
from protocol.arrays import rms
from protocol.codec import Refused, columns, curves, display
from protocol.home_series import BATTERY, DEMAND, FLOWS, GENERATION, SOC
from protocol.limits import ABSENT_DAYS
from protocol.messages import Bill, Billed, Flag, Lived, Reading
from protocol.tariff.flat import flat_tariff
from utility_broker import extras
from utility_broker.book import Book, Settlement, check_order
from utility_broker.ledger import Ledger
from utility_broker.messenger import Messenger, short_list
from utility_broker.validation.validator import Validator
from utility_broker.voiding import void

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
        self.validator = Validator(messenger, ledger)
        if self.latest and not self.latest.revision:
            self.validator.resume(self.latest)

    def record(self, reading: Reading) -> Book:
        """Enter a reading in its day's book, or an estimate where it is too large. Raises Refused."""
        book = self._open_book(reading.day) or self._book_that_wants(reading)
        row, sent = book.values_of(reading)
        limit = self.validator.sizes.limit_kwh(reading.meter)
        reported = extras.reported(reading, sent, limit, usual=book.outlook.tariff.uses_usual_load)
        found = self.validator.reading(book, row, reading.first, sent)
        flows, refused = (found.flows, found.refused) if found else (sent[:SOC], None)
        new = book.record(row, reading.first, sent, flows, refused, reported, reading.estimated or ())
        book.record_jobs(reading, new)
        self.validator.take_reading(book, row, reading.first, sent, found, new)
        if book.revision:
            self._corrected[book.day] = book
        return book

    def _open_book(self, day: date) -> Book | None:
        return self.latest if self.latest and self.latest.day == day else self._corrected.get(day)

    def _book(self, day: date) -> Book:
        book = self._open_book(day) or self._ledger.load(day)
        assert book is not None
        return book

    def _book_that_wants(self, reading: Reading) -> Book:
        if any(day == reading.day for _, day, _ in self._ledger.refused(reading.day, reading.meter)):
            return self._book(reading.day)
        if any(day == reading.day for _, day, _, _ in self._provisional(reading.meter)):
            return self._book(reading.day)
        intervals = self._messenger.settings.intervals
        for _, day, missing in self._ledger.owed(reading.meter):
            if day == reading.day:
                # Refuse what can be refused before the work of loading a whole day.
                check_order(reading, intervals - missing, intervals)
                flows = columns(reading, len(reading.demand_kwh), *FLOWS)
                if np.abs(flows).max() <= self.validator.sizes.limit_kwh(reading.meter):
                    pool.checked_schedule(flows[DEMAND] - flows[GENERATION], *flows[BATTERY:])
                return self._book(day)
        raise Refused("stale", f"no readings of yours are wanted for {reading.day}")

    def request_refused_readings(self, meter: str | None = None) -> None:
        """Ask again for recent readings that were refused. A restart may have mended a meter or a limit."""
        messenger = self._messenger
        if self.latest:
            for who, day, first in self._ledger.refused(self.latest.day - timedelta(ABSENT_DAYS), meter):
                messenger.send(who, messenger.tick(day, first, self.latest.intervals))

    def request_corrections(self, meter: str | None = None) -> None:
        """Ask again for recent readings that were estimates, since a correction may have been lost."""
        messenger = self._messenger
        for who, day, first, stop in self._provisional(meter):
            if messenger.roster.is_member(who):
                messenger.send(who, messenger.tick(day, first, stop))

    def _provisional(self, meter: str | None) -> list[tuple[str, date, int, int]]:
        return (
            self._ledger.provisional(self.latest.day - timedelta(ABSENT_DAYS), meter) if self.latest else []
        )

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
                messenger.send(who, messenger.tick(day, intervals - missing, intervals))
                asked[who] += 1
        return set(asked)

    def correct(self) -> None:
        """Bill again each day for which late readings have come, or a void has been asked for."""
        for day in sorted(self._corrected):
            self.bill(self._corrected.pop(day))
        for day, meter in self._ledger.pending_voids():
            book = self._book(day)
            void(book, meter, self._messenger.settings.connections)
            log.warning("%s on %s: %s", meter, day, book.flags[meter]["voided"])
            self.bill(book)
            self.validator.forget_voided(meter)
            self._ledger.note_voids_sent()

    def report(self, book: Book) -> None:
        """Store and broadcast the day so far."""
        self._ledger.save(book, self._messenger.counters)
        self._broadcast_lived(book, book.settle())

    def bill(self, book: Book) -> None:
        settlement = book.settle()
        self.validator.close_day(book, newest=book is self.latest)
        book.revision += 1
        self._ledger.save(book, self._messenger.counters, settlement.cost.sum(axis=1))
        self.days_billed += book.revision == 1
        totals = self._publish(book, settlement)
        log.info(
            "%s %s: homes %d, estimated %d, revenue %.2f",
            *(book.day, "billed" if book.revision == 1 else "corrected"),
            *(totals.homes, totals.estimated, totals.revenue),
        )
        if book.flags and book.revision == 1:
            log.warning("%s: the bills of %s are flagged", book.day, short_list(sorted(book.flags)))

    def publish_again(self) -> None:
        """After a restart, send the newest bills again: they may never have left, or the broker lost them."""
        for day in sorted({*self._ledger.unsent_voids(), *self._ledger.days(billed=True)[-1:]}):
            book = self._book(day)
            self._publish(book, book.settle())
        self._ledger.note_voids_sent()

    def _publish(self, book: Book, settlement: Settlement) -> Billed:
        """Send out a day's bills and totals. Those of an older day are not retained."""
        messenger, price = self._messenger, display(settlement.price)
        assert self.latest is not None
        newest = (self.latest.day - book.day).days == (0 if self.latest.revision else 1)
        if book is self.latest:
            self._broadcast_lived(book, settlement)
        amounts, estimated = settlement.cost.sum(axis=1).tolist(), book.estimated.tolist()
        usual = [] if settlement.usual_cost is None else settlement.usual_cost.sum(axis=1).tolist()
        stated = dict(messenger.settings.tariff)
        flat = flat_tariff(book.outlook.tariff, stated).bills(settlement.usual_net).round(6).tolist()
        for row, meter in enumerate(book.meters):
            flags = [Flag(kind=kind, detail=detail) for kind, detail in book.flags.get(meter, {}).items()]
            bill = Bill(
                day=book.day,
                revision=book.revision,
                amount=amounts[row],
                estimated=estimated[row],
                load_kwh=display(settlement.load[row]),
                share_kwh=display(settlement.share[row]),
                price=price,
                flags=flags or None,
                usual_bill=usual[row] if usual else None,
                reward=usual[row] - amounts[row] if usual else None,
                flat_bill=flat[row],
            )
            messenger.send(meter, bill, retain=newest)
        totals = Billed(
            day=book.day,
            revision=book.revision,
            days_billed=self.days_billed,
            homes=len(book.meters),
            estimated=sum(estimated),
            revenue=round(sum(amounts), 6),
            shared_kwh=round(float(settlement.drawn.sum()), 6),
            mismatch_rms_kwh=round(rms(settlement.load.sum(axis=0) - book.utility_generation), 6),
            no_scheme_rms_kwh=round(rms(settlement.no_scheme_load - book.utility_generation), 6),
            flagged=len(book.flags) or None,
            usual_revenue=round(sum(usual), 6) if usual else None,
            flat_revenue=round(sum(flat), 6),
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
            estimated=int(book.estimated.sum()),
        )
        self._messenger.broadcast(lived, retain=True)
