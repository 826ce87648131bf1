"""Energy over time, as a running total at a few points a minute at most."""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator

Point = tuple[float, float, float]
"""A time, the total kWh until then, and the total of the seconds until then about which nothing is known."""

BURST_SECONDS = 0.5
"""Numbers that arrive within this time of each other were measured together."""

_DETAIL_SECONDS = 60
_SHORTEST_INTERVAL_SECONDS = 300


def overlap(start: float, end: float, other_start: float, other_end: float) -> float:
    return max(min(end, other_end) - max(start, other_start), 0)


class Track:
    """A piece runs from one point to the next, and its energy is either known or not."""

    def __init__(self, points: Iterable[Point] = ()) -> None:
        self.times, self.totals, self._blind = array("d"), array("d"), array("d")
        for point in points:
            self._insert(len(self.times), point)
        self.unsaved_from = math.inf
        self._fixed_until = self.end

    def __bool__(self) -> bool:
        return bool(self.times)

    @property
    def end(self) -> float:
        return self.times[-1] if self.times else -math.inf

    @property
    def total(self) -> float:
        return self.totals[-1] if self.totals else 0

    def add(self, at: float, kwh: float, *, known: bool = True) -> bool:
        """Extend the track to `at` by a piece with this energy. False if it cannot take the piece yet."""
        end = self.end
        if not self.times:
            point = at, 0.0, 0.0
        elif not known:
            point = at, self.totals[-1], self._blind[-1] + at - end
        else:
            point = max(at, end), self.totals[-1] + kwh, self._blind[-1]
        if self._last_is_spare(at, known):
            self.times[-1], self.totals[-1], self._blind[-1] = point
            self.unsaved_from = min(self.unsaved_from, end)
        elif at > end:
            self._insert(len(self.times), point)
            self.unsaved_from = min(self.unsaved_from, at)
        else:
            return False
        return True

    def _last_is_spare(self, at: float, known: bool) -> bool:
        """Points on either side of a moment at which an interval may end are kept."""
        if len(self.times) < 2 or self.times[-1] <= self._fixed_until:
            return False
        before, last = self.times[-2:]
        if self._blind[-1] != self._blind[-2]:
            return not known and at > last
        same_burst = at - last < BURST_SECONDS and at // _DETAIL_SECONDS == last // _DETAIL_SECONDS
        return known and (
            same_burst
            or (
                max(at - last, last - before) < _DETAIL_SECONDS
                and before // _SHORTEST_INTERVAL_SECONDS == at // _SHORTEST_INTERVAL_SECONDS
            )
        )

    def pin(self, at: float, total: float) -> None:
        """Fix the total at a moment, so that the intervals on both sides of it agree for good."""
        if not self.times or not self.times[0] <= at <= self.end:
            return
        self._fixed_until = max(self._fixed_until, at)
        index = bisect_left(self.times, at)
        if self.times[index] != at and self._blind[index] == self._blind[index - 1]:
            self._insert(index, (at, total, self._blind[index]))
            self.unsaved_from = min(self.unsaved_from, at)

    def level(self, at: float) -> float:
        return self._interpolate(self.totals, at)

    def kwh(self, start: float, end: float) -> float:
        return self.level(end) - self.level(start)

    def blind_seconds(self, start: float, end: float) -> float:
        if not self.times:
            return end - start
        outside = end - start - overlap(start, end, self.times[0], self.end)
        return outside + self._interpolate(self._blind, end) - self._interpolate(self._blind, start)

    def piece(self, at: float) -> tuple[float, float] | None:
        """The start and end of the piece that has this moment inside it."""
        index = bisect_left(self.times, at)
        if 0 < index < len(self.times) and self.times[index] != at:
            return self.times[index - 1], self.times[index]
        return None

    def known_piece(self, at: float) -> tuple[float, float] | None:
        """The same, if its energy is known."""
        piece = self.piece(at)
        return piece if piece and len({self._interpolate(self._blind, edge) for edge in piece}) == 1 else None

    def holes(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        """The stretches between two moments whose energy is not known."""
        if not self.times:
            yield start, end
            return
        if start < self.times[0]:
            yield start, min(end, self.times[0])
        first = max(bisect_right(self.times, start), 1)
        last = min(bisect_left(self.times, end), len(self.times) - 1)
        if self._blind[last] != self._blind[first - 1]:
            for index in range(first, last + 1):
                if self._blind[index] != self._blind[index - 1]:
                    yield max(start, self.times[index - 1]), min(end, self.times[index])
        if end > self.end:
            yield max(start, self.end), end

    def times_between(self, start: float, end: float) -> list[float]:
        return list(self.times[bisect_right(self.times, start) : bisect_left(self.times, end)])

    def unsaved(self) -> Iterator[Point]:
        first = bisect_left(self.times, self.unsaved_from)
        return zip(self.times[first:], self.totals[first:], self._blind[first:], strict=True)

    def forget_before(self, at: float) -> None:
        """Keep the piece that has this moment in it."""
        self._delete(slice(max(bisect_right(self.times, at) - 1, 0)))

    def forget_after(self, at: float) -> None:
        self._delete(slice(bisect_right(self.times, at), None))
        self.unsaved_from, self._fixed_until = min(self.unsaved_from, at), min(self._fixed_until, at)

    def _interpolate(self, values: "array[float]", at: float) -> float:
        index = bisect_right(self.times, at)
        if index == len(self.times):
            return values[-1] if values else 0
        if index == 0:
            return values[0]
        share = (at - self.times[index - 1]) / (self.times[index] - self.times[index - 1])
        return values[index - 1] + share * (values[index] - values[index - 1])

    def _insert(self, index: int, point: Point) -> None:
        self.times.insert(index, point[0])
        self.totals.insert(index, point[1])
        self._blind.insert(index, point[2])

    def _delete(self, points: slice) -> None:
        for column in (self.times, self.totals, self._blind):
            del column[points]
