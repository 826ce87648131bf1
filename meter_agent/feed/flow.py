"""Energy in one direction, or the net of both, from counters where they reach and from power elsewhere."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from meter_agent.feed.counter import STALE_SECONDS
from meter_agent.feed.latest import LONGEST_PATIENCE_SECONDS, Latest
from meter_agent.feed.power import Power
from meter_agent.feed.track import Track, overlap

Shape = Callable[[float, float], float]
"""The kWh that are expected between two moments."""

_DAY = 86_400
_RATE_SECONDS = 60
_SHORT_HOLE_SECONDS = 1800
_MOST_STRETCH = 2
"""A gap's energy is at most this multiple of what was expected. Any more is spread evenly."""


@dataclass
class Tally:
    """The counters' sum as far as the track has it, and when it was last known to be unchanged."""

    booked: float = 0
    confirmed_at: float = -math.inf
    broken: bool = True


class Flow:
    """`direction` is 1 into the house, -1 out of it, and 0 for the first less the second."""

    def __init__(
        self,
        direction: int,
        counters: Sequence[tuple[int, Latest]],
        track: Track,
        power: Power,
        tally: Tally,
        *,
        on_change: bool,
    ) -> None:
        self.direction, self.counters, self.track, self.tally = direction, counters, track, tally
        self._power, self._on_change = power, on_change
        self.present = math.inf
        """When an interval was last asked for. Counters that are good then run on a little beyond it."""

    @property
    def good_until(self) -> float:
        return min((latest.good_until for _, latest in self.counters), default=-math.inf)

    @property
    def _patience(self) -> float:
        return max(latest.patience for _, latest in self.counters)

    def count(self, at: float, max_kw: float) -> None:
        """Book what the counters show, if each of them is up to date."""
        tally = self.tally
        if self.good_until < at:
            return
        if not self.track and self._power.terms and not any(latest.value for _, latest in self.counters):
            return  # some devices send 0 for a counter that they lack
        total = sum(sign * latest.counter.total for sign, latest in self.counters)
        kwh, silence = total - tally.booked, at - tally.confirmed_at
        after_gap = silence > self._patience
        if not kwh and not tally.broken:
            if self._may_be_stale_repeat(at, silence):
                return
            if not after_gap:
                if at - STALE_SECONDS > self.track.end:
                    self.track.add(at - STALE_SECONDS, 0)
                tally.confirmed_at = at
                return
        recent = not (self._on_change or self._power.terms) and abs(kwh) * 3600 <= max_kw / 2 * silence
        if (after_gap or recent) and tally.confirmed_at > self.track.end and not tally.broken:
            self.track.add(tally.confirmed_at, 0)
        if self.track.add(at, kwh, known=not tally.broken):
            tally.booked, tally.confirmed_at, tally.broken = total, at, False

    def _may_be_stale_repeat(self, at: float, silence: float) -> bool:
        """Whether a slow counter has not moved, though the power says that it should have."""
        slow = LONGEST_PATIENCE_SECONDS < silence < STALE_SECONDS
        return slow and abs(self._power.kwh(self.direction, self.tally.confirmed_at, at)) > 0.05

    def kwh(self, start: float, end: float, shape: Shape, fill_kw: float) -> float:
        """`shape` divides what the counters show. `fill_kw` stands in where nothing is known."""
        kwh = self.level(end, shape) - self.level(start, shape)
        for hole in self.track.holes(start, end):
            if (kw := self._kw_around(sum(hole) / 2)) is not None:
                kwh += kw * (hole[1] - hole[0]) / 3600
                continue
            known, missing = self._without_counters(*hole)
            kwh += known + (0 if self._never_flows() else fill_kw * missing / 3600)
        return kwh

    def _kw_around(self, at: float) -> float | None:
        """The counters' rate on both sides of a short hole that power does not cover. It beats a forecast."""
        start, end = self.track.piece(at) or (0, math.inf)
        if end - start > _SHORT_HOLE_SECONDS or self._power.blind_seconds(start, end) <= 1:
            return None
        first, last = start - _SHORT_HOLE_SECONDS / 2, end + _SHORT_HOLE_SECONDS / 2
        known = last - first - self.track.blind_seconds(first, last)
        return self.track.kwh(first, last) * 3600 / known if known >= _RATE_SECONDS else None

    def blind_seconds(self, start: float, end: float) -> float:
        if end <= start or self._never_flows():
            return 0
        return sum(self._without_counters(*hole)[1] for hole in self.track.holes(start, end))

    def _never_flows(self) -> bool:
        """A house that has no export counter and has never exported did not do so in a gap either."""
        if self.direction >= 0 or self.track or self._power.outward.total:
            return False
        return bool(self._power.terms) or not self.counters

    def _without_counters(self, start: float, end: float) -> tuple[float, float]:
        """The kWh that power or the counters' last rate account for, and the seconds that they leave."""
        kwh, missing = self._power.extrapolated(self.direction, start, end)
        if self.track and start >= self.track.end and not self.tally.broken:
            ahead = self.present + LONGEST_PATIENCE_SECONDS if self.good_until >= self.present else -math.inf
            held_until = min(max(self._held_until(), ahead, start), end)
            held = self._power.extrapolated(self.direction, start, held_until)[1]  # what power leaves of it
            moving_until = self.track.end + self._patience if self._on_change else end
            moving = min(held, overlap(start, end, start, moving_until))
            kwh, missing = kwh + self._last_kw() * moving / 3600, missing - held
        return kwh, missing

    def _held_until(self) -> float:
        confirmed = self.tally.confirmed_at
        return max(min(self.good_until, confirmed + _DAY), confirmed)

    def _last_kw(self) -> float:
        end = self.track.end
        known = _RATE_SECONDS - self.track.blind_seconds(end - _RATE_SECONDS, end)
        standing = self.tally.confirmed_at - end > (self._patience if self._on_change else _RATE_SECONDS)
        if known < 1 or standing:
            return 0
        return self.track.kwh(end - _RATE_SECONDS, end) * 3600 / known

    def level(self, at: float, shape: Shape) -> float:
        """The counters' total at a moment between two of their readings."""
        piece = self.track.known_piece(at)
        if piece is None:
            return self.track.level(at)
        start, end = piece
        kwh = self.track.kwh(start, end)
        before, after = self._likely(start, at, end, shape)
        if self.direction == 0 or kwh < 0:
            stretch = 1.0
        else:
            stretch = min(kwh / (before + after), _MOST_STRETCH) if before + after > 0 else 0
        evenly = (kwh - stretch * (before + after)) * (at - start) / (end - start)
        return self.track.level(start) + stretch * before + evenly

    def _likely(self, start: float, at: float, end: float, shape: Shape) -> tuple[float, float]:
        """The energy before and after a moment: by the power, the forecast or else an earlier day."""
        if self._power.blind_seconds(start, end) < 1:
            return self._power.kwh(self.direction, start, at), self._power.kwh(self.direction, at, end)
        if end - start <= LONGEST_PATIENCE_SECONDS:
            return 0, 0
        if math.isnan(shape(start, end)):
            shape = self._earlier_day(start, end)

        def likely(first: float, last: float) -> float:
            unseen = self._power.blind_seconds(first, last) / (last - first)
            return self._power.kwh(self.direction, first, last) + unseen * shape(first, last)

        return likely(start, at), likely(at, end)

    def _earlier_day(self, start: float, end: float) -> Shape:
        back = _DAY * math.ceil((end - start) / _DAY)
        if self.track.blind_seconds(start - back, end - back) > (end - start) / 10:
            kw = self.track.kwh(start, end) / (end - start)
            return lambda first, last: kw * (last - first)
        return lambda first, last: self.track.kwh(first - back, last - back)

    def both_ways_kwh(self, start: float, end: float, shape: Shape) -> float:
        """What went in and came out again, as far as the net counters' own readings show it."""
        levels = [self.level(start, shape), *map(self.track.level, self.track.times_between(start, end))]
        steps = [b - a for a, b in zip(levels, [*levels[1:], self.level(end, shape)], strict=True)]
        return (sum(map(abs, steps)) - abs(sum(steps))) / 2
