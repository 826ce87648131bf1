"""A device's counter, with its false zeros, jumps and resets, as a total that can be trusted."""

import math
from dataclasses import dataclass
from enum import Enum

STALE_SECONDS = 3900
"""A device may repeat a counter that it refreshes only once an hour."""

_COARSEST_STEP_KWH = 1.0
_BELIEVE_LEVEL_SECONDS = 900
_BELIEVE_ZERO_SECONDS = 6 * 3600
_RETURN_SECONDS = 86_400


class Verdict(Enum):
    COUNTED = ""
    FELL = "the counter fell; this is a false reading unless it counts on from here"
    JUMPED = (
        "the counter rose faster than max_kw allows; this is a false reading unless it counts on from here"
    )
    SINKING = "the counter runs backwards; if it does so on export, name it as net_energy"
    RESTARTED = "the counter was reset or replaced, and counts on from here"
    RESTARTED_UNSEEN = "the counter was reset or replaced during a gap, so the gap stays an estimate"
    RETURNED = "the counter is back at its earlier level"

    @property
    def doubted(self) -> bool:
        return self in (Verdict.FELL, Verdict.JUMPED, Verdict.SINKING)


@dataclass
class Level:
    """A reading in kWh, the earliest time at which it may have been true, and the total at that reading."""

    kwh: float
    since: float
    total: float = 0


@dataclass(frozen=True)
class Limits:
    """What a counter can do. A `signed` one runs backwards while the house exports."""

    max_kw: float
    signed: bool

    def allow(self, level: Level, kwh: float, at: float) -> bool:
        most = _COARSEST_STEP_KWH + self.max_kw * max(at - level.since, 0) / 3600
        false_zero = kwh == 0 and abs(level.kwh) > _COARSEST_STEP_KWH
        return (-most if self.signed and not false_zero else 0) <= kwh - level.kwh <= most


@dataclass
class Counter:
    """A reading that does not follow from the last is held in `doubt` until later readings bear it out."""

    level: Level | None = None
    doubt: Level | None = None
    former: Level | None = None
    read_at: float = 0
    kw: float = 0
    restarted_at: float = -math.inf
    """When a counter of the same device was last found to be reset."""

    @property
    def total(self) -> float:
        return self.level.total if self.level else 0

    def read(self, kwh: float, at: float, limits: Limits, patience: float) -> Verdict:
        level = self.level or Level(kwh, at)
        if limits.allow(level, kwh, at):
            self._count(level, kwh, at)
            return Verdict.COUNTED
        if self.former and at - self.former.since < _RETURN_SECONDS and limits.allow(self.former, kwh, at):
            self._accept(Level(kwh, at, self.former.total + kwh - self.former.kwh), at)
            self.former = None
            return Verdict.RETURNED
        if not self.doubt or not limits.allow(self.doubt, kwh, at):
            sinking = self.doubt and 0 < self.doubt.kwh - kwh < _COARSEST_STEP_KWH
            self.doubt = Level(kwh, at)
            if sinking:
                return Verdict.SINKING
        elif kwh != self.doubt.kwh or self.doubt_is_borne_out(at):
            return self._restart(level, self.doubt, kwh, at, patience)
        return Verdict.FELL if kwh < level.kwh else Verdict.JUMPED

    def doubt_is_borne_out(self, at: float) -> bool:
        """A counter that stands still at its new level is believed in the end, and a zero last of all."""
        if self.doubt is None:
            return False
        if self.doubt.since < self.restarted_at:
            return True
        return at - self.doubt.since >= (_BELIEVE_LEVEL_SECONDS if self.doubt.kwh else _BELIEVE_ZERO_SECONDS)

    def allow_for(self, seconds: float) -> None:
        """More time has passed since the last reading than the clock shows."""
        if self.level:
            self.level.since -= seconds

    def _count(self, level: Level, kwh: float, at: float) -> None:
        rise = kwh - level.kwh
        if at > self.read_at:
            self.kw = rise * 3600 / max(at - level.since, at - self.read_at)
        if rise > _COARSEST_STEP_KWH:  # possible, but taken back if the counter returns
            self.former = level
        since = at if rise else max(level.since, at - STALE_SECONDS)
        self._accept(Level(kwh, since, level.total + rise), at)

    def _restart(self, level: Level, doubt: Level, kwh: float, at: float, patience: float) -> Verdict:
        unseen = doubt.since - self.read_at
        watched = unseen <= patience
        missed = self.kw * max(unseen, 0) / 3600 if watched else 0
        self.former = level if watched else None
        self._accept(Level(kwh, at, level.total + missed + kwh - doubt.kwh), at)
        return Verdict.RESTARTED if watched else Verdict.RESTARTED_UNSEEN

    def _accept(self, level: Level, at: float) -> None:
        self.level, self.doubt, self.read_at = level, None, at
