"""Times on a wall clock as moments in UTC.

An offset in the file always wins; then a zone in the time's header; then the option; then the preamble.
Of a time that the clock showed twice, the earlier row is the earlier moment, unless the file runs backwards.
A time that the clock skipped is read on the old clock, and is an error if another row then claims its moment.
"""

import re
from contextlib import suppress
from datetime import tzinfo

import numpy as np

from energy_data.readers.options import option, zone_named
from energy_data.readers.reading import Account, counted
from energy_data.readers.times.timeline import Timeline
from energy_data.readers.tracks import Readings, commonest
from energy_data.series import DAY, HOUR, Clock, Ints, Mask, offset_text, wall_text
from energy_data.source import Floats

_ZONE = re.compile(
    r"[A-Z][a-z]+/[A-Za-z_/-]{3,40}"
    r"|(?<![a-z])(?:CET/CEST|MEZ/MESZ|GMT/BST|(?:UTC|GMT)(?: ?[-+][\d:]+)?)(?![a-z])",
    re.IGNORECASE,
)
_CLOCK_PAIRS = {"CET/CEST": "Europe/Brussels", "MEZ/MESZ": "Europe/Berlin", "GMT/BST": "Europe/London"}


def find_clock(timeline: Timeline, header: str, preamble: list[str], account: Account) -> Clock:
    told = zone_named(account.options.timezone) if account.options.timezone else None
    span = timeline.wall.min(), timeline.wall.max()
    if not np.isnan(timeline.offset).any():
        account.facts["zone"] = "offsets in the file" + (f", shown in {told}" if told else "")
        if told:
            return Clock.of_zone(told, *span)
        return Clock.of_stamps(timeline.wall - timeline.offset, timeline.offset)
    stated = " ".join(line for line in preamble if re.search("zone|fuseau|times? (are|in)", line, re.I))
    for zone, source in (
        (_zone_in(header), "the header"),
        (told, "told"),
        (_zone_in(stated), "the preamble"),
    ):
        if zone:
            account.facts["zone"] = f"{zone} (as {source}{'' if source == 'told' else ' says'})"
            if told and told != zone:
                account.note(f"the header says that times are in {zone}, so they were not read as {told}")
            return Clock.of_zone(zone, *span)
    raise account.error(
        f"times such as {wall_text(timeline.wall[np.isnan(timeline.offset)][0])} name no zone. Add "
        f"{option('timezone', 'Europe/Berlin')} with the meter's zone, or an offset such as +10:00 if its "
        "clock never changes."
    )


def _zone_in(text: str) -> tzinfo | None:
    for name in _ZONE.findall(text[:1000]):
        if name.lower() != "date/time":
            with suppress(ValueError):
                return zone_named(_CLOCK_PAIRS.get(name.upper(), name))
    return None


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
                f"Name the meter's zone with {option('timezone', 'Europe/London')}.",
                int(lines[np.argmax(overrun)]),
            )
    naive = np.isnan(offset)
    moments, skipped = wall - offset, np.zeros(len(wall), dtype=bool)
    if naive.any():
        moments[naive], skipped[naive] = _moments(wall[naive], values[naive], timeline.at_end, clock)
    clashes = skipped & np.isin(moments, moments[~skipped & ~np.isnan(values)])
    if (real := clashes & (np.nan_to_num(values) != 0)).any():
        row = int(np.argmax(real))
        raise account.error(
            f"has a reading at {wall_text(wall[row])}, a time that the zone's clocks skipped. If the file's "
            f"clock never changes, use {option('timezone', offset_text(min(clock.offsets)))}.",
            int(lines[row]),
        )
    if dropped := int(clashes.sum()):
        account.note(f"dropped {counted(dropped, 'empty row')} at times that the clocks skipped")
    if moved := int((skipped & ~clashes & ~np.isnan(values)).sum()):
        account.note(f"read {counted(moved, 'row')} at times that the clocks skipped on the clock before")
    return Readings(moments, values, lines, timeline.length, timeline.at_end).take(~clashes & ~padding)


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


def _moments(wall: Floats, values: Floats, at_end: bool, clock: Clock) -> tuple[Floats, Mask]:
    """The end of the interval before a change is written on the old clock or the new: try both."""
    steps = np.diff(np.unique(wall))
    shifts = [0.0, commonest(steps)] if at_end and clock.changes and len(steps) else [0.0]
    trials = []
    for shift in shifts:
        moments, skipped = _on_clock(wall - shift, values, clock)
        trials.append((len(wall) - len(np.unique(moments)) + skipped.sum(), moments + shift, skipped))
    return min(trials, key=lambda trial: trial[0])[1:]


def _on_clock(wall: Floats, values: Floats, clock: Clock) -> tuple[Floats, Mask]:
    offsets, changes = np.array(clock.offsets), np.array(clock.changes)
    low, high = (
        changes + np.minimum(offsets[:-1], offsets[1:]),
        changes + np.maximum(offsets[:-1], offsets[1:]),
    )
    era = np.searchsorted(high, wall, side="right")
    moments, skipped = wall - offsets[era], np.zeros(len(wall), dtype=bool)
    doubtful = np.flatnonzero(np.searchsorted(low, wall, side="right") > era)
    backwards = (np.diff(wall) < 0).sum() > (np.diff(wall) > 0).sum()
    for change in np.unique(era[doubtful]):
        rows = doubtful[era[doubtful] == change][:: -1 if backwards else 1]
        if offsets[change + 1] > offsets[change]:
            skipped[rows] = True
        else:
            before = wall[(wall < low[change]) & (wall >= low[change] - HOUR)]
            copies = len(before) // len(np.unique(before)) if len(before) else 1
            later = rows[_second_pass(wall[rows], values[rows], copies)]
            moments[later] = wall[later] - offsets[change + 1]
    return moments, skipped


def _second_pass(wall: Floats, values: Floats, copies: int) -> Mask:
    """Which rows of a repeated hour came after the change, in a file that has `copies` of every row."""
    turns = np.flatnonzero(np.diff(wall) <= 0)
    if len(turns) == 1 and copies == 1:
        return np.arange(len(wall)) > int(turns[0])
    seen: dict[float, list[float]] = {}
    for time, value in zip(wall.tolist(), np.nan_to_num(values, nan=np.inf).tolist(), strict=True):
        seen.setdefault(time, []).append(value)
    later = {}
    for time, found in seen.items():
        differ = len(set(found)) > 1
        later[time] = iter([v != found[0] if differ else n >= copies for n, v in enumerate(found)])
    return np.array([next(later[time]) for time in wall.tolist()])
