"""Whether a row's time is its interval's start or its end.

What the file states comes first, and an option that contradicts it is refused. Next comes the option, then
what the file suggests. Failing all of these, a time is a start.
"""

from collections.abc import Iterator

import numpy as np

from energy_data.readers.cells import words
from energy_data.readers.profiles import counted_until_stamp
from energy_data.readers.reading import Account, listed, quoted
from energy_data.readers.times.columns import TimeColumns, names_end
from energy_data.readers.times.timeline import Timeline
from energy_data.readers.tracks import Track
from energy_data.series import DAY, HOUR, duration_text

Evidence = Iterator[tuple[bool, str]]  # whether times are ends, and why

_MOST_COMPARED = 24  # tracks


def stamped_at_end(
    found: TimeColumns, timeline: Timeline, preamble: list[str], tracks: list[Track], account: Account
) -> bool:
    names = listed(column.name for column in found.used)
    if found.period and timeline.length is not None:
        account.facts["time"] = f"{names}, periods of {duration_text(timeline.length[0])}"
        return False
    told = [(account.options.stamps == "end", "as told")] if account.options.stamps else []
    stated = next(_stated(found, timeline, preamble), None)
    suggested = next(_suggested(found, timeline, tracks), None)
    if not (stated or timeline.step >= DAY - HOUR or (told and suggested and told[0][0] == suggested[0])):
        stated = next(_counted(tracks), None)
    at_end, reason = stated or next(iter(told), suggested) or (False, "assumed; otherwise add --stamps end")
    edge = f"at each interval's {'end' if at_end else 'start'}"
    if told and told[0][0] != at_end:
        raise account.error(f"its times are {edge} ({reason}). Leave out --stamps, or correct the file.")
    account.facts["time"] = f"{names}, {edge} ({reason})"
    return at_end


def _stated(found: TimeColumns, timeline: Timeline, preamble: list[str]) -> Evidence:
    if timeline.length is not None:
        yield False, "the ends are given too"
    if names_end(found.used[-1]) or words.says(words.START, found.header):
        yield names_end(found.used[-1]), "as the header says"
    if any(words.says(words.ENDING, line) for line in preamble):
        yield True, "as the preamble says"
    if timeline.closes_days:
        yield True, "days end at 24:00"


def _counted(tracks: list[Track]) -> Evidence:
    """A sum that starts with the first row's amount was added up afterwards, and shows nothing."""
    tracks = [track for track in tracks if track.role != "other"][:_MOST_COMPARED]
    for counter in (track for track in tracks if len(tracks) > 1 and track.profile.counts):
        for amounts in (track for track in tracks if not track.profile.counts):
            at_end = counted_until_stamp(counter.profile, amounts.profile)
            if at_end is not None and np.nanmin(counter.readings.values) not in amounts.readings.values:
                yield at_end, f"as the counter {quoted(counter.label)} shows"


def _suggested(found: TimeColumns, timeline: Timeline, tracks: list[Track]) -> Evidence:
    first, last, step = timeline.wall.min() % DAY, timeline.wall.max() % DAY, timeline.step
    if any(track.per_interval for track in tracks):
        yield False, "as in a series file"
    if timeline.lead is not None and step and np.nanmedian(timeline.lead) == -step:
        yield True, "another column is one interval earlier"
    if first and (first, last) == (step, 0):
        yield True, "the first is one interval after midnight, the last at midnight"
    if not first and last == DAY - step:
        yield False, "assumed, as the first is at midnight; otherwise add --stamps end"
    if first and words.says(words.END_BY_CUSTOM, found.header):
        yield True, "as is the custom under this header"
