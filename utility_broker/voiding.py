"""Setting one meter's readings of a billed day aside. The originals stay in the ledger.

A void is first a row in the ledger. Whoever writes that ledger then bills the day again: the utility if it
runs, and otherwise `bill_pending_voids`, in which case the utility sends the new bills when it next starts.
"""

import math

from protocol.home_series import BATTERY
from utility_broker.book import Book
from utility_broker.ledger import Ledger
from utility_broker.settings import Connections
from utility_broker.validation.sizes import HOME_KW, Sizes

_MEAN_KW_IN_WH = 100
"""With no connection_kw set, a plan with a larger mean is taken for a house's plan in Wh."""


def void(book: Book, meter: str, connections: Connections) -> None:
    """The plan stands in for the readings, unless it has the same mistake in it."""
    row, hours = book.rows[meter], book.span.hours
    plan, kw = book.plans[:, row], connections.kw(meter)
    if kw is None:
        kw = HOME_KW if plan[:BATTERY].sum(axis=0).mean() > _MEAN_KW_IN_WH * hours else math.inf
    source = "Its plan stands in"
    if abs(plan).max() > kw * hours:
        _, plan, cause = Sizes(connections, book.span, {}).estimate_day(plan, kw * hours)
        source = "Its plan looks like Wh, so a thousandth of it" if cause == "wh" else "A standard home's day"
        source += " stands in" if cause == "wh" else f" stands in wherever its plan is over {kw:g} kW"
    book.void(row, plan, f"Its readings were voided. {source}.")


def bill_pending_voids(ledger: Ledger) -> None:
    """For a ledger that no utility is using."""
    connections = Connections(**ledger.fact("connections") or {})
    for day, meter in ledger.pending_voids():
        book = ledger.load(day)
        assert book is not None
        void(book, meter, connections)
        book.revision += 1
        ledger.save(book, ledger.counters(), book.settle().cost.sum(axis=1))
