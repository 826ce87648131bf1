"""When days, ticks and later games are due, on the real clock.

The clock is read again at least once a second, and nothing is counted from an earlier reading. So a restart,
a suspended machine and a clock that is set forward are all alike: one tick covers the time that was missed.
A clock that is set back repeats nothing; the utility waits until the time is new again.
"""

import logging
import math
from collections.abc import Callable, Iterator
from datetime import date

from protocol.clock import Span, day_at, midnight
from protocol.limits import ABSENT_DAYS
from utility_broker.book import Book
from utility_broker.messenger import Messenger
from utility_broker.pace import GameDue, Pace, Step, TickDue
from utility_broker.waits import Script, Wait

log = logging.getLogger(__name__)

_POLL_SECONDS = 1.0
_LEAD_SHARE, _LONGEST_LEAD_SECONDS = 0.1, 120
"""A later game starts so long before its first interval."""
_SMALL_STEP_SECONDS = 5


class WallPace(Pace):
    def __init__(self, messenger: Messenger, clock: Callable[[], float]) -> None:
        super().__init__(messenger)
        self._clock, self._settings = clock, messenger.settings
        self._interval_seconds = 86400 / self._settings.intervals
        self._lead = min(_LEAD_SHARE, _LONGEST_LEAD_SECONDS / self._interval_seconds)
        self._is_behind = False

    def day_to_plan(self, following: date) -> Script[date]:
        """Days that were missed are played and billed late, unless they are more than meters keep."""
        while self._position(following) < 0:
            yield self._wait(following, 0)
        today = day_at(self._clock(), self._settings.utc_offset)
        if (today - following).days < ABSENT_DAYS:
            return following
        log.warning("the clock says %s, so the days from %s until then are left out", today, following)
        return today

    def steps(self, book: Book, without_plan: Callable[[], list[str]]) -> Iterator[Step]:
        """Besides the scheduled games, one is played at once after missed time, and when homes arrive."""
        day, intervals, through, played = book.day, book.intervals, book.through, book.games[-1].span.first
        games = {span.first: span for span in self._settings.horizons}
        caught_up, waiting = False, list[str]()
        while through < intervals:
            position, earlier, waiting = self._position(day), waiting, without_plan()
            coming = games.get(through + 1) if played <= through else None
            if position >= through + 1:
                caught_up, through = position >= through + 2, min(int(position), intervals)
                self._messenger.roster.reset_returns()  # a real day is long, and a bad link costs it no time
                yield TickDue(through)
            elif coming and position >= coming.first - self._lead:
                played = coming.first
                yield GameDue(coming, self._reached(day, coming.first), admits_newcomers=True)
            elif played < through and (caught_up or (waiting and waiting == earlier)):  # no more are arriving
                played = through
                yield GameDue(self._from(through), self._reached(day, through + 1), admits_newcomers=True)
            else:
                yield self._wait(day, through)

    def _from(self, first: int) -> Span:
        """From an interval to where the scheduled game before it ends."""
        before = [span for span in self._settings.horizons if span.first <= first][-1]
        return before.between(first, before.stop)

    def _position(self, day: date) -> float:
        """The intervals that have passed since the day's midnight."""
        return (self._clock() - midnight(day, self._settings.utc_offset).timestamp()) / self._interval_seconds

    def _reached(self, day: date, interval: int) -> Callable[[], bool]:
        return lambda: self._position(day) >= interval

    def _wait(self, day: date, through: int) -> Wait:
        """Until the clock is next read. `through` intervals of the day are in the ledger."""
        position = self._position(day)
        behind = (through - position) * self._interval_seconds
        if behind > _SMALL_STEP_SECONDS and not self._is_behind:
            log.warning(
                "the clock is %.0f s behind the ledger, which has reached %s on %s; waiting for that time. "
                "If the clock is right and the ledger is far ahead, begin a new ledger",
                *(behind, Span.day(self._settings.intervals).clock(through), day),
            )
        self._is_behind = behind > _SMALL_STEP_SECONDS
        to_next = (math.floor(position) + 1 - position) * self._interval_seconds
        return Wait(self._messenger.now + min(_POLL_SECONDS, max(to_next, _POLL_SECONDS / 100)))
