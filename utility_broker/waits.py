"""What the utility's script can wait for. The script is a generator that yields these."""

from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import Generic, TypeVar

from protocol.messages import FromMeter
from utility_broker.counters import Counters
from utility_broker.roster import Roster

A = TypeVar("A", bound=FromMeter)
R = TypeVar("R")

_LEAST_RETRY_SECONDS = 0.1
_FIRST_TRIP_SECONDS = 0.5  # a meter's first answer may have to load its data
_UNKNOWN_TRIP_SECONDS = 0.1
_SECONDS_PER_METER = 0.001
_LEAST_RETRIES = 8


class Wait:
    """A pause that ends at `deadline`."""

    def __init__(self, deadline: float) -> None:
        self.deadline = deadline
        self.over = False

    def wake(self, now: float) -> None:
        self.over = True


Script = Generator[Wait, None, R]


def unless_late(script: Script[R], late: Callable[[], bool]) -> Script[R | None]:
    """Run a script, but drop it and return None as soon as it is late."""
    with closing(script):
        try:
            while not late():
                yield next(script)
        except StopIteration as end:
            result: R = end.value
            return result
    return None


class Poll(Wait, Generic[A]):
    """A question to some meters, repeated until each has answered or `timeout` has run out.

    Both the retries and the timeout count from the latest answer, so that a large community that is
    answering steadily is never asked twice. `take` gets each answer, and returns whether it is complete.
    """

    def __init__(
        self,
        answer: type[A],
        meters: Iterable[str],
        *,
        ask: Callable[[str], None],
        take: Callable[[A], bool],
        roster: Roster,
        counters: Counters,
        timeout: float,
        now: float,
    ) -> None:
        self.answer, self.ask, self._take = answer, ask, take
        self.pending = dict.fromkeys(meters)
        self.timed_out: list[str] = []
        self._roster, self._counters, self._timeout = roster, counters, timeout
        self._asked_at = self.heard_at = now
        self._retries = 0
        self._pause = self._retry_pause()
        super().__init__(now + self._pause)
        self.over = not self.pending

    def take(self, message: A, now: float) -> None:
        if self._take(message) and message.meter in self.pending:
            self._roster.members[message.meter].trips.append(now - self._asked_at)
            self.excuse(message.meter)
            self.renew(now)

    def excuse(self, meter: str) -> None:
        self.pending.pop(meter, None)
        self.over = not self.pending

    def renew(self, now: float) -> None:
        """Start the timeout afresh."""
        self.heard_at = now
        self.deadline = now + self._pause

    def expired(self, now: float) -> bool:
        # Counting retries too keeps a stall of our own process from being blamed on the meters.
        enough = min(_LEAST_RETRIES, max(2, self._timeout // self._pause))
        return now - self.heard_at >= self._timeout and self._retries >= enough

    def wake(self, now: float) -> None:
        if self.expired(now):
            self.timed_out, self.pending, self.over = list(self.pending), {}, True
            return
        for meter in self.pending:
            self.ask(meter)
        self._counters.retries += len(self.pending)
        self._retries += 1
        self._pause = self._retry_pause()
        self.deadline = now + self._pause

    def _retry_pause(self) -> float:
        # The least of the latest trips is the one that no loss has stretched.
        members, guess = self._roster.members, _UNKNOWN_TRIP_SECONDS if self._retries else _FIRST_TRIP_SECONDS
        trip = 0.0
        for meter in self.pending:
            trip = max(trip, min(members[meter].trips or [guess]))
        pause = _LEAST_RETRY_SECONDS + 2 * trip
        if self._retries:
            pause *= 2.0 ** min(self._retries // 4, 16)
        return min(pause, self._timeout / 10) + _SECONDS_PER_METER * len(self.pending)
