"""Voids a meter's day in a ledger's folder, whether or not a utility is using it."""

import time
from datetime import date
from pathlib import Path
from typing import NamedTuple

from meternet.errors import InputError
from meternet.output.run_folder import LEDGER
from meternet.runner.run_scenario import write_folder
from meternet.scenarios.validation import unknown_key
from protocol.database import InUseError
from utility_broker.book import Book
from utility_broker.ledger import Ledger
from utility_broker.voiding import bill_pending_voids

_POLL_SECONDS = 0.2


class Voided(NamedTuple):
    before: Book
    after: Book | None
    """None if a running utility has not billed the day again yet."""
    sent: bool
    """Whether a running utility has sent the new bills."""


def void_day(folder: Path, meter: str, day: date, wait_seconds: float) -> Voided:
    """Raises InputError, with nothing changed, unless that meter was billed for that day."""
    path = folder / LEDGER
    if not path.is_file():
        raise InputError(
            f"{folder}: there is no {LEDGER} here; give the utility's or the run's folder with --out"
        )
    with Ledger(path, read_only=True) as ledger:
        before = _billed_day(ledger, meter, day)
    deadline = time.monotonic() + wait_seconds
    while True:
        try:
            with Ledger(path) as ledger:
                return _void_alone(ledger, meter, before)
        except InUseError:
            with Ledger(path, beside_writer=True) as ledger:
                ledger.ask_void(day, meter)
                if (day, meter) not in ledger.pending_voids():
                    return Voided(before, ledger.load(day), sent=True)
        if time.monotonic() >= deadline:
            return Voided(before, None, sent=False)
        time.sleep(_POLL_SECONDS)


def _void_alone(ledger: Ledger, meter: str, before: Book) -> Voided:
    assert ledger.path is not None
    ledger.ask_void(before.day, meter)
    bill_pending_voids(ledger)
    if (ledger.path.parent / "summary.json").exists():
        write_folder(ledger, ledger.path.parent)
    return Voided(before, ledger.load(before.day), sent=before.day not in ledger.unsent_voids())


def _billed_day(ledger: Ledger, meter: str, day: date) -> Book:
    book, billed = ledger.load(day), ledger.days(billed=True)
    if book is None or not book.revision:
        known = f"the billed days are {billed[0]} to {billed[-1]}" if billed else "no day has been billed yet"
        raise InputError(f"{ledger.path}: {day} has not been billed, so it cannot be voided; {known}")
    if meter not in book.rows:
        hint = unknown_key(meter, book.meters).removeprefix("unknown key; ").replace("keys here", "ids")
        raise InputError(f"{ledger.path}: {meter!r} was not a member on {day}; {hint:.200}")
    return book
