"""The sum of a source's power values, added up over time. Each value holds until the next."""

import math
from collections.abc import Sequence

from meter_agent.feed.latest import LONGEST_PATIENCE_SECONDS, Latest
from meter_agent.feed.track import Track, overlap


class Power:
    """The sum is split by its sign, so phases that flow in opposite directions cancel first."""

    def __init__(self, terms: Sequence[tuple[int, Latest]], inward: Track, outward: Track) -> None:
        self.terms, self.inward, self.outward = terms, inward, outward
        self._unbooked_kwh = 0.0

    @property
    def good_until(self) -> float:
        return min((latest.good_until for _, latest in self.terms), default=-math.inf)

    @property
    def kw(self) -> float:
        return sum(sign * (latest.value or 0) for sign, latest in self.terms)

    def advance(self, at: float) -> None:
        """Book the time up to `at`. Call it before a value changes."""
        end = self.inward.end
        if not self.terms or at <= end:
            return
        known_until = min(self.good_until, at)
        if self.inward and known_until > end:
            kwh, self._unbooked_kwh = self.kw * (known_until - end) / 3600 + self._unbooked_kwh, 0
            self.inward.add(known_until, max(kwh, 0))
            self.outward.add(known_until, max(-kwh, 0))
        if self.inward.end < at:
            self.inward.add(at, 0, known=False)
            self.outward.add(at, 0, known=False)

    def run_on(self, seconds: float) -> None:
        """Count time that the clock shows for the second time, after it was set back."""
        if self.good_until >= self.inward.end:
            self._unbooked_kwh += self.kw * seconds / 3600

    def kwh(self, direction: int, start: float, end: float) -> float:
        if direction:
            return (self.inward if direction > 0 else self.outward).kwh(start, end)
        return self.inward.kwh(start, end) - self.outward.kwh(start, end)

    def blind_seconds(self, start: float, end: float) -> float:
        return self.inward.blind_seconds(start, end)

    def extrapolated(self, direction: int, start: float, end: float) -> tuple[float, float]:
        """The kWh, with the present power held a little into the future, and the seconds that this leaves."""
        present = self.inward.end
        ahead = overlap(start, end, present, present + LONGEST_PATIENCE_SECONDS)
        if self.good_until < present:
            ahead = 0
        kw = max(direction * self.kw, 0) if direction else self.kw
        return self.kwh(direction, start, end) + kw * ahead / 3600, self.blind_seconds(start, end) - ahead
