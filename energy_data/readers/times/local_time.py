"""Times on a wall clock as moments in UTC.

Of a time that the clock showed twice, the earlier row is the earlier moment, unless the file runs backwards.
The moment of a change may be written on either clock. A time that the clock skipped is read on the old clock;
if another row claims that moment, one of the two must be filler.
"""

import numpy as np

from energy_data.readers.options import option
from energy_data.readers.reading import Account, counted
from energy_data.readers.times.timeline import Timeline
from energy_data.readers.tracks import Readings
from energy_data.series import DAY, HOUR, Clock, Ints, Mask, offset_text, wall_text
from energy_data.source import Floats


def place(timeline: Timeline, values: Floats, lines: Ints, clock: Clock, account: Account) -> Readings:
    """One track's rows at their moments."""
    wall, offset, padding = timeline.wall, timeline.offset, np.zeros(len(values), dtype=bool)
    if timeline.day is not None:
        offset = _counted_through(timeline.day, wall, values, clock)
        padding = (wall - timeline.day >= DAY - HOUR) & np.isnan(values)  # room for a longer day
        overrun = (wall - timeline.day >= DAY) & np.isnan(offset) & ~np.isnan(values)
        if overrun.any():
            raise account.error(
                "has a 25th hour on a day when the zone's clocks do not change. "
                f"Name the {account.whose} own zone, with its summer time, in --timezone.",
                int(lines[np.argmax(overrun)]),
            )
    naive = np.isnan(offset)
    moments, skipped = wall - offset, np.zeros(len(wall), dtype=bool)
    if naive.any():
        moments[naive], skipped[naive] = _on_clock(wall[naive], values[naive], clock)
    readings = Readings(moments, values, lines, timeline.length)
    filler = _filler(readings, wall, skipped, clock, account) if skipped.any() else skipped
    if moved := int((skipped & ~filler & ~np.isnan(values)).sum()):
        account.note(f"read {counted(moved, 'row')} at times that the clocks skipped on the clock before")
    return readings.take(~filler & ~padding)


def _filler(readings: Readings, wall: Floats, skipped: Mask, clock: Clock, account: Account) -> Mask:
    """The rows that only pad a skipped hour: empty ones, and copies that are unlikely to be chance."""
    moments, values = readings.moments, np.nan_to_num(readings.values)
    real = np.flatnonzero(~skipped & ~np.isnan(readings.values))
    real = real[np.argsort(moments[real], kind="stable")]
    clashes = skipped & np.isin(moments, moments[real])
    if not clashes.any():
        return clashes
    filler: Mask = clashes & (values == 0)
    rows = np.flatnonzero(clashes & ~filler)
    twins = real[np.searchsorted(moments[real], moments[rows])]
    full_hour = len(np.unique(wall[rows] % HOUR)) >= len(np.unique(wall[real] % HOUR))
    fixed = full_hour and len(np.unique(wall)) == len(wall)  # the file's clock may never change
    chance = ((np.diff(values[real], prepend=0) == 0) | (values[real] == 0)).mean() ** len(rows)
    copied, blank = ((not fixed or chance < 0.05) & (values[twins] == value) for value in (values[rows], 0))
    filler[rows[copied]] = filler[twins[blank]] = True
    winter = (
        f"If the file is on winter time all year, use {option('timezone', offset_text(min(clock.offsets)))}"
    )
    if len(rivals := rows[~copied & ~blank]) and not account.options.repeats:
        keep = f"Keep the later row with {option('repeats', 'last')}."
        add = f"Add such rows to the next hour with {option('repeats', 'add')}, or use --repeats last."
        mend = keep if account.of_prices else add
        raise account.error(
            f"has a reading at {wall_text(wall[rivals[0]])}, a time that the zone's clocks skipped. "
            + (f"{winter}. Otherwise {mend[0].lower()}{mend[1:]}" if fixed else mend),
            int(readings.lines[rivals[0]]),
        )
    if not np.isnan(readings.values[filler]).all():
        account.note(f"dropped {counted(int(filler.sum()), 'row')} of filler in a skipped hour. {winter}")
    return filler


def _counted_through(day: Floats, wall: Floats, values: Floats, clock: Clock) -> Floats:
    """Midnight's offset on a day of change whose periods count elapsed time, and NaN elsewhere."""
    offset = np.full(len(wall), np.nan)
    for change, before, after in zip(clock.changes, clock.offsets, clock.offsets[1:], strict=False):
        rows = day == (change + before - (after < before)) // DAY * DAY
        times = (wall - day)[rows & ~np.isnan(values)]
        fills_24_hours = DAY - HOUR <= np.max(times, initial=0) < DAY
        if not fills_24_hours:
            offset[rows] = before
    return offset


def _on_clock(wall: Floats, values: Floats, clock: Clock) -> tuple[Floats, Mask]:
    offsets, changes = np.array(clock.offsets), np.array(clock.changes)
    low, high = (
        changes + np.minimum(offsets[:-1], offsets[1:]),
        changes + np.maximum(offsets[:-1], offsets[1:]),
    )
    era = np.searchsorted(high, wall)
    moments = wall - offsets[np.searchsorted(high, wall, side="right")]
    doubtful = np.flatnonzero(np.searchsorted(low, wall, side="right") > era)
    backwards, skipped = (np.diff(wall) < 0).sum() > (np.diff(wall) > 0).sum(), np.zeros(len(wall), bool)
    for change in np.unique(era[doubtful]):
        rows = doubtful[era[doubtful] == change][:: -1 if backwards else 1]
        if offsets[change + 1] > offsets[change]:
            skipped[rows] = wall[rows] < high[change]
        else:
            before = wall[(wall < low[change]) & (wall >= low[change] - HOUR)]
            copies = len(before) // len(np.unique(before)) if len(before) else 1
            later = _second_pass(wall[rows], values[rows], copies, high[change])
            moments[rows] = wall[rows] - offsets[change + later]
    return moments, skipped


def _second_pass(wall: Floats, values: Floats, copies: int, end: float) -> Mask:
    """Which rows of a repeated hour, or of its `end`, came after the change. Rows come in `copies`."""
    turns = np.flatnonzero(np.diff(wall) <= 0)
    if len(turns) == 1 and copies == 1:
        return np.arange(len(wall)) > int(turns[0])
    later: Mask = wall == end
    for time in np.unique(wall):
        found = np.nan_to_num(values[wall == time], nan=np.inf)
        if time != end or len(found) > copies:
            later[wall == time] = (
                found != found[0] if len(set(found)) > 1 else np.arange(len(found)) >= copies
            )
    return later
