"""Cumulative counters: telling them from values per interval, and taking their differences.

A reading that leaves the counter's course and comes back is a glitch, and is dropped. A fall that lasts is a
reset: counting starts again from nought if that is credible, and otherwise that one interval is a gap, as it
is across a leap that no load could cause.
"""

from typing import Literal

import numpy as np

from energy_data.readers.cells import words
from energy_data.readers.profiles import kilo
from energy_data.readers.reading import Account, counted, quoted
from energy_data.readers.tracks import Readings, Track
from energy_data.series import DAY, HOUR, Clock, Mask
from energy_data.source import Floats

Verdict = Literal["counter", "interval", "doubtful", "silent"]

_LONGEST_SPIKE = 12  # readings
_BRIEF_DIP = 3  # readings
_CREDIBLE_STEPS = 20  # times the usual rise
_CREDIBLE_KW = 100
_HOME_KW = 20  # which a home seldom draws for long
_LEAST_TOTAL_KWH = 10  # below which rising values may as well be each interval's


def judge(track: Track, readings: Readings, unit: str) -> Verdict:
    """What readings in order of time show themselves to be. Too few changes leave them "silent"."""
    readings = readings.take(~np.isnan(readings.values))
    values, steps = readings.values, np.diff(readings.values)
    falls, changes = int((steps < 0).sum()), int((steps != 0).sum())
    surely = any(words.says(words.SURELY_COUNTER, name) for name in (track.label, *track.aliases))
    named = surely or any(words.says(words.MAYBE_COUNTER, name) for name in (track.label, *track.aliases))
    hours = np.median(np.diff(readings.moments)) / HOUR if len(steps) else np.inf
    large, homely = values.max() * kilo(unit) >= _LEAST_TOTAL_KWH, unit[0] in "kW"
    too_much = large and homely and values.min() * kilo(unit) > _HOME_KW * hours
    if not changes:
        return "counter" if surely else "doubtful" if len(steps) and homely and large else "silent"
    step = np.median(np.abs(steps[steps != 0]))
    height = np.quantile(values, 0.25) / step if large or named else 0  # in steps above nought
    if falls > (0.3 if named or height > 200 else 0.15) * changes:
        return "doubtful" if surely and height > 200 else "interval"
    if surely or height > 1000 or (changes >= 3 and height > 50):
        return "counter"
    if falls and not named and not _resets(readings, step):
        return "interval"
    if changes < 12:
        rises = too_much or len(values) > 4 or height > 10 or (named and changes >= 3)
        return "doubtful" if (rises and not falls) or (too_much and height > 10) else "silent"
    steady = falls <= changes / 200 and (height > 20 or (large and changes >= 47))
    return "counter" if named or steady else "doubtful"


def _resets(readings: Readings, step: float) -> bool:
    """Whether falls are as a counter's: about one a day at most, and to next to nothing or very rare."""
    after = readings.values[1:][np.diff(readings.values) < 0]
    rare = len(after) <= len(readings.values) / 200
    return bool(len(after) <= np.ptp(readings.moments) / DAY + 2 and (rare or np.median(after) <= 3 * step))


def differences(
    readings: Readings, kwh_each: float, label: str, clock: Clock, account: Account
) -> tuple[Floats, Floats]:
    """The moments of the sound readings, and what was counted between each and the next, in kWh."""
    readings = readings.take(~np.isnan(readings.values))
    rises = np.diff(readings.values)
    usual = float(np.quantile(rises[rises > 0], 0.5, method="lower")) if (rises > 0).any() else 0.0
    sound = np.ones(len(readings.values), dtype=bool)
    if (rises < 0).any():
        sound = _sound(readings.values.tolist(), _CREDIBLE_STEPS * usual)
    moments, values = readings.moments[sound], readings.values[sound]
    steps = np.diff(values)
    fell = steps < 0
    leapt = _leaps(steps * kwh_each, np.diff(moments), values[:-1] == 0)
    steps[fell] = _across_reset(values[:-1][fell], values[1:][fell], _CREDIBLE_STEPS * usual)
    steps[leapt] = np.nan
    for times, noun, mend in (
        (readings.moments[~sound], "false reading", "dropped"),
        (moments[1:][fell & ~np.isnan(steps)], "reset", "counted on from nought at"),
        (moments[1:][fell & np.isnan(steps)], "reset", "left a gap at"),
        (moments[1:][leapt], "impossible leap", "left a gap at"),
    ):
        if len(times):
            account.note(
                f"{mend} {counted(len(times), noun)} of {quoted(label)}, from {clock.text(times[0])}"
            )
    return moments, steps * kwh_each


def _sound(values: list[float], credible: float) -> Mask:
    recovery = _next_not_below(values)
    kept, since_reset, index = [0], 0, 1
    while index < len(values):
        if values[index] < values[kept[-1]]:
            back = recovery[kept[-1]]
            spike = _spike_length(values, kept[max(since_reset, len(kept) - _LONGEST_SPIKE - 1) :], index)
            if 0 < spike <= back - index:
                del kept[-spike:]
            elif back < len(values) and _is_dip(values, kept[-1], index, back, credible):
                index = back
            else:
                since_reset = len(kept)
        kept.append(index)
        index += 1
    return np.isin(np.arange(len(values)), kept)


def _next_not_below(values: list[float]) -> list[int]:
    """For each reading, the index of the first later one that is at least as high, or the length."""
    found, waiting = [len(values)] * len(values), list[int]()
    for index, value in enumerate(values):
        while waiting and values[waiting[-1]] <= value:
            found[waiting.pop()] = index
        waiting.append(index)
    return found


def _spike_length(values: list[float], recent: list[int], index: int) -> int:
    """How many of the recent readings jumped above a course that reading `index` resumes."""
    length = sum(values[earlier] > values[index] for earlier in recent)
    if length == len(recent):
        return 0
    base, fall = values[recent[-length - 1]], values[recent[-1]] - values[index]
    return length if base > 0 and values[recent[-length]] - base >= fall / 2 else 0


def _is_dip(values: list[float], last: int, index: int, back: int, credible: float) -> bool:
    fall, jump = values[last] - values[index], values[back] - values[back - 1]
    slight = fall <= credible and fall < values[last] / 10
    return slight or (jump >= fall / 2 and (back - index <= _BRIEF_DIP or jump > credible))


def _across_reset(before: Floats, after: Floats, credible: float) -> Floats:
    """What was counted across each fall, adding the last of the dial where it rolled over."""
    to_roll_over = 10 ** np.ceil(np.log10(np.maximum(before, 1))) - before
    rolled = (before > 900) & (to_roll_over <= credible) & (to_roll_over < before / 1000)
    restarted = (after >= 0) & (after <= credible) & (after < before / 2)
    return np.where(restarted, after + rolled * to_roll_over, np.nan)


def _leaps(kwh: Floats, seconds: Floats, from_zero: Mask) -> Mask:
    if not (kwh > 0).any():
        return np.zeros(len(kwh), dtype=bool)
    kw = kwh * HOUR / np.maximum(seconds, np.median(seconds))
    high_kw, high_kwh = (np.quantile(part[kwh > 0], 0.9, method="lower") for part in (kw, kwh))
    leaps: Mask = (kw > 100 * high_kw) & (kwh > 100 * high_kwh) & (from_zero | (kw > _CREDIBLE_KW))
    return leaps
