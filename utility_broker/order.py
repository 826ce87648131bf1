"""Who is asked, and in which order.

Every round begins by asking everyone once. In the paper's fixed order that is all of it, and a large game can
then creep on for dozens of rounds in which a few homes take small steps and the rest keep still. The shuffled
order is new in every round, and ends a round with follow-ups: it asks those who have just moved, or nearly
did, again and again until they are still. A round with no change has no follow-ups.

The order depends on the seed and the answers alone, never on timing.
"""

import random
from collections.abc import Iterator

from protocol.messages import Call

_NEARLY_MOVED = 0.6
"""As a share of epsilon."""
_BUSY_ROUND = 0.7
"""If more than this share of the homes move, the others' answers are out of date too."""
_MOST_FOLLOW_UPS = 30
_FOLLOW_UP_TURNS_A_HOME = 3
_MOST_HANDS = 8
_HOMES_WORTH_DEALING = 200
"""Fewer seldom run in several processes, and dealing would leave little of their order to chance."""


class FixedOrder:
    """The order of the meters' ids, and another after each restart."""

    def __init__(self, call: Call, homes: int) -> None:
        self._seed = f"{call.seed}/{call.day}"
        self._rows = list(range(homes))

    def begin_round(self) -> list[int]:
        """Everyone's row."""
        return self._rows

    def restart(self, restarts: int) -> None:
        random.Random(f"{self._seed}/{restarts}").shuffle(self._rows)

    def note(self, row: int, gain: float, *, moved: bool) -> None:
        """Learn from an answer. `moved` includes a move that was overtaken."""

    def follow_ups(self) -> Iterator[list[int]]:
        """The rows to ask in each follow-up, which must be answered before the next is taken."""
        return iter(())


class ShuffledOrder(FixedOrder):
    """A round's follow-ups are limited, so that the limit on rounds bounds any game."""

    def __init__(self, call: Call, homes: int, epsilon: float) -> None:
        super().__init__(call, homes)
        self._random = random.Random(f"{self._seed}/order/{call.first or 0}")
        self._least_gain = _NEARLY_MOVED * epsilon
        self._unsettled: set[int] = set()
        self._moves = 0

    def begin_round(self) -> list[int]:
        self._unsettled, self._moves = set(), 0
        self._random.shuffle(self._rows)
        return self._spread(self._rows)

    def note(self, row: int, gain: float, *, moved: bool) -> None:
        self._moves += moved
        if moved or gain > self._least_gain:
            self._unsettled.add(row)
        else:
            self._unsettled.discard(row)

    def follow_ups(self) -> Iterator[list[int]]:
        turns_left = _FOLLOW_UP_TURNS_A_HOME * len(self._rows)
        if self._moves > _BUSY_ROUND * len(self._rows):
            return
        for _ in range(_MOST_FOLLOW_UPS):
            if not self._moves or not turns_left:
                return
            rows = sorted(self._unsettled)
            self._random.shuffle(rows)
            del rows[turns_left:]
            turns_left -= len(rows)
            self._moves = 0
            yield self._spread(rows)

    def _spread(self, rows: list[int]) -> list[int]:
        return _dealt(rows) if len(self._rows) >= _HOMES_WORTH_DEALING else rows


def _dealt(rows: list[int], step: int = 1) -> list[int]:
    """The rows with even and odd ones taking turns as far as they can, and the same within each of those.

    Processes that hold every second, fourth or eighth home then get equal parts of each window.
    """
    if step == _MOST_HANDS:
        return rows
    hands = [_dealt([row for row in rows if row // step % 2 == odd], 2 * step) for odd in (0, 1)]
    places = [
        ((i + 0.5) / len(hand), odd, row) for odd, hand in enumerate(hands) for i, row in enumerate(hand)
    ]
    return [row for _, _, row in sorted(places)]
