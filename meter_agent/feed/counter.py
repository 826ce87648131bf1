"""A device's counter, with its false zeros, jumps and resets, as a total that can be trusted."""

from dataclasses import dataclass
from enum import Enum

STALE_SECONDS = 3900
"""A device may repeat a counter that it refreshes only once an hour."""

_COARSEST_STEP_KWH = 1.0
_BELIEVE_LEVEL_SECONDS = 900
_BELIEVE_ZERO_SECONDS = 6 * 3600


class Verdict(Enum):
    COUNTED = ""
    FELL = "the counter fell; this is a false reading unless it counts on from here"
    JUMPED = (
        "the counter rose faster than max_kw allows; this is a false reading unless it counts on from here"
    )
    RESTARTED = "the counter was reset or replaced, and counts on from here"
    RESTARTED_UNSEEN = "the counter was reset or replaced during a gap, so the gap stays an estimate"
    RETURNED = "the counter is back at its earlier level"

    @property
    def doubted(self) -> bool:
        return self in (Verdict.FELL, Verdict.JUMPED)


@dataclass
class Level:
    """A reading in kWh, the earliest time at which it may have been true, and the total at that reading."""

    kwh: float
    since: float
    total: float = 0

    def leads_to(self, kwh: float, at: float, max_kw: float) -> bool:
        return 0 <= kwh - self.kwh <= _COARSEST_STEP_KWH + max_kw * max(at - self.since, 0) / 3600


@dataclass
class Counter:
    """A reading that does not follow from the last is held in `doubt` until later readings bear it out."""

    level: Level | None = None
    doubt: Level | None = None
    former: Level | None = None
    read_at: float = 0
    kw: float = 0

    @property
    def total(self) -> float:
        return self.level.total if self.level else 0

    def read(self, kwh: float, at: float, *, max_kw: float, patience: float) -> Verdict:
        level = self.level or Level(kwh, at)
        if self.former and not level.leads_to(kwh, at, max_kw) and self.former.leads_to(kwh, at, max_kw):
            self._accept(Level(kwh, at, self.former.total + kwh - self.former.kwh), at)
            self.former = None
            return Verdict.RETURNED
        if level.leads_to(kwh, at, max_kw):
            self._count(level, kwh, at, max_kw)
            return Verdict.COUNTED
        if not self.doubt or not self.doubt.leads_to(kwh, at, max_kw):
            self.doubt = Level(kwh, at)
        elif kwh > self.doubt.kwh or self.doubt_is_old(at):
            return self._restart(level, self.doubt, kwh, at, patience)
        return Verdict.FELL if kwh < level.kwh else Verdict.JUMPED

    def doubt_is_old(self, at: float) -> bool:
        """A counter that stands still at its new level is believed in the end, and a zero last of all."""
        if self.doubt is None:
            return False
        return at - self.doubt.since >= (_BELIEVE_LEVEL_SECONDS if self.doubt.kwh else _BELIEVE_ZERO_SECONDS)

    def allow_for(self, seconds: float) -> None:
        """More time has passed since the last reading than the clock shows."""
        if self.level:
            self.level.since -= seconds

    def _count(self, level: Level, kwh: float, at: float, max_kw: float) -> None:
        rise = kwh - level.kwh
        if at > self.read_at:
            self.kw = min(rise * 3600 / (at - self.read_at), max_kw)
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
