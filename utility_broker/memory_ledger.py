"""The books of a run that writes no files."""

from datetime import date

from utility_broker.book import Book
from utility_broker.ledger import Ledger


class MemoryLedger(Ledger):
    """Keeps each day's book as it is, and so spares writing its series as rows and reading them back.

    It is for the emulated clock, on which nobody joins during a day.
    """

    def __init__(self) -> None:
        super().__init__()
        self._books: dict[date, Book] = {}

    @property
    def has_usual_loads(self) -> bool:
        return any("usual" in book.extra_plans for book in self._books.values())

    @property
    def has_devices(self) -> bool:
        return any("device" in book.extra_plans for book in self._books.values())

    def load(self, day: date) -> Book | None:
        return self._books.get(day)

    def _save_plans(self, book: Book) -> None:
        self._books[book.day] = book

    def _save_readings(self, book: Book) -> None:
        """They are in the book."""
