"""When a message was true, by our clock, given the time that the device wrote in it."""

from dataclasses import dataclass

_JITTER_SECONDS = 30
_STEADY_SECONDS = 120


@dataclass
class DeviceClock:
    """Tells a message that was held up from a device whose clock is wrong, whose lag is steady."""

    offset: float | None = None
    odd_lag: float | None = None
    odd_since: float = 0
    last_stamp: float | None = None
    last_checksum: int = 0

    def is_repeat(self, stamp: float, checksum: int) -> bool:
        return (stamp, checksum) == (self.last_stamp, self.last_checksum)

    def age(self, stamp: float, checksum: int, now: float, *, retained: bool) -> float | None:
        """Seconds since the message was true, or None if its stamp says nothing."""
        stuck = stamp == self.last_stamp
        self.last_stamp, self.last_checksum = stamp, checksum
        lag = now - stamp
        if stuck:
            return None
        if retained:
            age = lag - (self.offset or 0)
            return max(age, 0) if age > -_JITTER_SECONDS else None
        if self.offset is None or lag < self.offset or self._is_steady(lag, now):
            self.offset, self.odd_lag = lag, None
        age = lag - self.offset
        return age if age > _JITTER_SECONDS else 0

    def _is_steady(self, lag: float, now: float) -> bool:
        if self.odd_lag is None or abs(lag - self.odd_lag) > _JITTER_SECONDS:
            self.odd_lag, self.odd_since = lag, now
        return now - self.odd_since >= _STEADY_SECONDS
