"""Members that have no plan for the day: they arrived after its first game, or missed that."""

from collections import Counter

from utility_broker.book import Book
from utility_broker.ledger import Ledger
from utility_broker.roster import Roster

_GAMES_PER_DAY = 3
"""A meter that is called but never plays causes no more games than this."""


class Newcomers:
    """For the day of a book."""

    def __init__(self, roster: Roster, ledger: Ledger, book: Book) -> None:
        self._roster, self._ledger, self._book = roster, ledger, book
        self._games = Counter[str]()

    def waiting(self) -> list[str]:
        """Those who could play a later game now."""
        return [
            meter
            for meter, member in self._roster.members.items()
            if member.active
            and member.knows_horizons
            and self._games[meter] < _GAMES_PER_DAY
            and self._book.game_of(meter) is None
        ]

    def admit(self, first: int) -> Book:
        """The day's book, with all who are waiting in it from an interval on. The book must be saved."""
        if meters := self.waiting():
            self._games.update(meters)
            self._book = self._ledger.admit(self._book, meters, first)
        return self._book
