"""Spans of energy laid on one regular grid, conserving energy. What no span covers is NaN."""

from dataclasses import dataclass

import numpy as np

from energy_data.readers.convert.spans import Spans
from energy_data.readers.reading import Account, counted
from energy_data.readers.tracks import commonest
from energy_data.series import DAY, HOUR, MAX_INTERVALS, MINUTE, Clock
from energy_data.source import Floats

_ROUND_STEPS = (5 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR)


@dataclass(frozen=True)
class Grid:
    start: int
    step: int
    length: int

    @classmethod
    def covering(cls, tracks: list[Spans], clock: Clock, account: Account) -> "Grid":
        """The finest of the tracks' steps, in phase with that track."""
        finest = min(tracks, key=_step)
        step = _step(finest)
        phase = commonest(finest.starts % step) if step == finest.step else -clock.offsets[0]
        first, last = min(t.starts.min() for t in tracks), max(t.ends.max() for t in tracks)
        start = int((first - phase) // step * step + phase)
        length = int(np.ceil((last - start) / step))
        if length > MAX_INTERVALS:
            raise account.error(
                f"runs from {clock.text(first)} to {clock.text(last)}, more than the limit of "
                f"{MAX_INTERVALS:,} intervals. Remove any stray date, or split it."
            )
        return cls(start, step, length)

    def lay(self, spans: Spans, account: Account) -> Floats:
        known = ~np.isnan(spans.kwh)
        starts, ends, kwh = spans.starts[known] - self.start, spans.ends[known] - self.start, spans.kwh[known]
        laid = np.full(self.length, np.nan)
        if (ends - starts == self.step).all() and not (starts % self.step).any():
            laid[(starts // self.step).astype(int)] = kwh
            return laid
        covered = self._share(starts, ends, ends - starts)
        if partial := int(((covered > 1e-3) & (covered < 0.99 * self.step)).sum()):
            account.note(
                f"kept what was measured in {counted(partial, 'interval')} that readings cover only in part"
            )
        return np.where(covered > 1e-3, np.maximum(self._share(starts, ends, kwh), 0), laid)

    def _share(self, starts: Floats, ends: Floats, amounts: Floats) -> Floats:
        after = np.cumsum(amounts)
        knots = np.maximum.accumulate(np.column_stack([starts, ends]).ravel())
        totals = np.column_stack([np.append(0.0, after[:-1]), after]).ravel()
        shares: Floats = np.diff(np.interp(self.step * np.arange(self.length + 1), knots, totals))
        return shares


def _step(spans: Spans) -> int:
    """A track's own step if it divides a day. Otherwise a round one, as long as most of its time's spans."""
    if spans.step and spans.step >= MINUTE and DAY % spans.step == 0:
        shifted = spans.step > HOUR and len(np.unique(np.append(spans.starts, spans.ends) % spans.step)) > 1
        return HOUR if shifted else spans.step
    lengths = np.sort(spans.ends - spans.starts)
    usual = lengths[np.searchsorted(np.cumsum(lengths), lengths.sum() / 2)]
    return next((step for step in _ROUND_STEPS if step >= 0.9 * usual), HOUR)
