"""When a day's ticks and later games are due, on the emulated clock.

It can slow a day down for people to watch: up to two fifths of it for the game, and the rest for living it.
`utility_broker.wall_pace` does the same job on the real clock.
"""

from collections.abc import Callable, Iterator
from datetime import date
from typing import NamedTuple

from protocol.clock import Span
from utility_broker.book import Book
from utility_broker.messenger import Messenger
from utility_broker.waits import Script, Wait


class TickDue(NamedTuple):
    through: int


class GameDue(NamedTuple):
    span: Span
    late: Callable[[], bool] = lambda: False
    """Whether the game may no longer go on."""
    admits_newcomers: bool = False


Step = Wait | TickDue | GameDue


class Pace:
    """The timing of one day, counted from when it is made."""

    def __init__(self, messenger: Messenger) -> None:
        self._messenger, self._began = messenger, messenger.now
        self._day = messenger.settings.day_seconds

    def day_to_plan(self, following: date) -> Script[date]:
        """Wait until a day can be planned, and say which. `following` is the next in the ledger."""
        yield from ()
        return following

    def after_round(self) -> Script[None]:
        left = self._began + 0.4 * self._day - self._messenger.now
        yield from self._messenger.pause(min(self._day / 30, left))

    def steps(self, book: Book, without_plan: Callable[[], list[str]]) -> Iterator[Step]:
        """The rest of the day. The clock waits for each game, and homes without a plan wait for midnight."""
        messenger, passed, played = self._messenger, book.through, book.games[-1].span.first
        games = {span.first: span for span in messenger.settings.horizons if span.first > played}
        for due, through in self._ticks(passed):
            if passed in games:
                yield GameDue(games[passed])
            yield from messenger.pause(due - messenger.now)
            yield TickDue(through)
            passed = through

    def _ticks(self, first: int) -> list[tuple[float, int]]:
        """When each remaining tick is due, and how many intervals have then passed.

        With no pace, one tick covers all up to the next game: no battery depends on what the others do
        meanwhile.
        """
        now, settings = self._messenger.now, self._messenger.settings
        intervals = settings.intervals
        if not self._day or first == intervals:
            return [
                *((now, span.first) for span in settings.horizons if span.first > first),
                (now, intervals),
            ]
        left = max(self._began + self._day - now, self._day / 2)
        step = left / (intervals + 1)
        return [(now + step * (through - first), through) for through in range(first + 1, intervals + 1)]

    def after_day(self) -> Script[None]:
        yield from self._messenger.pause(self._day / 30)
