"""Slows a day down for people to watch: up to two fifths of it for the game, and the rest for living it."""

from utility_broker.messenger import Messenger
from utility_broker.waits import Script


class Pace:
    """The timing of one day, counted from when it is made."""

    def __init__(self, messenger: Messenger) -> None:
        self._messenger, self._began = messenger, messenger.now
        self._day = messenger.settings.day_seconds

    def after_round(self) -> Script[None]:
        left = self._began + 0.4 * self._day - self._messenger.now
        yield from self._messenger.pause(min(self._day / 30, left))

    def ticks(self, first: int) -> list[tuple[float, int]]:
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
