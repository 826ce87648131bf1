"""A track's readings as energy over spans of time that never overlap.

Where a file gives no ends, a value lasts as long as its neighbours are apart, and a missing row is a gap. A
counter's difference lasts from one reading to the next, however long, since that energy was measured.
"""

from dataclasses import dataclass, replace

import numpy as np

from energy_data.readers.convert.counters import differences
from energy_data.readers.options import option
from energy_data.readers.profiles import kilo
from energy_data.readers.reading import Account, counted, quoted
from energy_data.readers.tracks import Readings, Track, commonest
from energy_data.series import DAY, HOUR, MINUTE, Clock, Ints, duration_text, runs
from energy_data.source import Floats

_STEADY_RUN = 6  # equal steps in a row that show an interval's length, not chance
_USUAL_STEPS = MINUTE * np.array([1, 2, 3, 5, 10, 15, 20, 30, 60])


@dataclass(frozen=True)
class Spans:
    starts: Floats  # seconds since 1970 in UTC, rising
    ends: Floats
    kwh: Floats
    step: int | None  # the interval that they keep to, if any


def in_order(track: Track, clock: Clock, account: Account) -> Readings:
    """A track's readings by time, one for each."""
    readings = track.readings
    readings = readings.take(np.lexsort((np.isnan(readings.values), readings.moments)))
    again = np.diff(readings.moments, prepend=-np.inf) == 0
    readings = readings.take(~(again & np.isnan(readings.values)))
    first = np.diff(readings.moments, prepend=-np.inf) != 0
    if first.all():
        return readings
    clashes = np.flatnonzero(~first[1:] & (np.diff(readings.values) != 0))
    rule, repeats = account.options.repeats, counted(int((~first).sum()), "repeated row")
    if len(clashes) and not rule:
        row = clashes[0]
        line = f" on line {readings.lines[row]}" if readings.lines[row] else ""
        raise account.error(
            f"{quoted(track.label)} is {readings.values[row + 1]:g} at {clock.text(readings.moments[row])}, "
            f"but also {readings.values[row]:g}{line}. "
            + _why_repeated(track, readings, clashes, clock, account),
            int(readings.lines[row + 1]),
        )
    account.note(f"{'added' if rule == 'add' else 'dropped'} {repeats} of {quoted(track.label)}")
    if rule == "add":
        return replace(readings.take(first), values=np.add.reduceat(readings.values, np.flatnonzero(first)))
    return readings.take(np.roll(first, -1) if rule == "last" else first)


def _why_repeated(track: Track, readings: Readings, clashes: Ints, clock: Clock, account: Account) -> str:
    """The likely cause of rows that disagree, and its mend. Dropping rows is advised only for a few."""
    moments, lines = readings.moments[clashes], readings.lines
    rows, times = counted(len(clashes), "row"), (moments + clock.offset_at(moments)) % DAY
    one_hour = times.min() > 0 and times.max() <= 4 * HOUR and np.ptp(times) <= HOUR
    if one_hour or len(clashes) < max(2, len(lines) / 10) or (track.per_interval and track.in_rows):
        zone = "If the clocks went back then, name a zone with summer time in --timezone. Otherwise keep"
        return (
            f"{zone if one_hour and not clock.changes else 'Keep'} the later value of {rows} with "
            f"{option('repeats', 'last')}, or choose first{'' if account.of_prices else ' or add'}."
        )
    if np.median(np.abs(lines[clashes + 1] - lines[clashes])) > 2:
        return "The times begin again, so another table begins here. Keep one table to a file."
    parts = f" If they are parts of one amount of energy, use {option('repeats', 'add')}."
    return (
        f"Nothing tells {rows} apart from others. If a column gives the time of day, name it and the date "
        f"with --time.{'' if account.of_prices else parts}"
    )


def counter_spans(readings: Readings, unit: str, label: str, clock: Clock, account: Account) -> Spans:
    moments, step = _rhythm(readings.moments + (0 if readings.lengths is None else readings.lengths))
    moments, kwh = differences(replace(readings, moments=moments), kilo(unit), label, clock, account)
    if np.isnan(kwh).all():
        raise account.error(f"the counter {quoted(label)} has no two readings that count on. Export more.")
    lengths = np.diff(moments)
    _refuse_coarse(lengths, account)
    if (long := (lengths > max(6 * HOUR, 1.5 * (step or 0))) & (kwh > 0)).any():
        account.note(
            f"spread {kwh[long].sum():,.3f} kWh of {quoted(label)} evenly over "
            f"{counted(int(long.sum()), 'long wait')} between readings, "
            f"the longest {duration_text(lengths[long].max())}"
        )
    return Spans(moments[:-1], moments[1:], kwh, step)


def interval_spans(readings: Readings, unit: str, at_end: bool, account: Account) -> Spans:
    power = not unit.endswith("h")
    step: int | None
    if readings.lengths is not None:
        moments, lengths, step = np.round(readings.moments), readings.lengths, _finest(readings.lengths)
    else:
        readings = _without_stray_blanks(readings)
        moments, lengths, step = _infer_lengths(readings, power, at_end, account)
    _refuse_coarse(lengths, account)
    starts = moments - lengths if at_end else moments
    known = ~np.isnan(readings.values)
    overlaps = np.flatnonzero((starts + lengths)[known][:-1] > starts[known][1:] + 1)
    if len(overlaps):
        raise account.error(
            f"an interval of {duration_text(lengths[known][overlaps[0]])} overlaps the next. "
            + ("Leave out --interval-minutes." if readings.lengths is None else "Remove any rows of totals."),
            int(readings.lines[known][overlaps[0]]),
        )
    if step and len(usual := _usual(lengths)) > 1 and usual[0] < DAY - HOUR:
        split = "" if account.of_prices else "; the longer are split evenly"
        account.note(f"intervals are of {' and '.join(map(duration_text, usual))}{split}")
    return Spans(
        starts, starts + lengths, readings.values * kilo(unit) * (lengths / HOUR if power else 1), step
    )


def _usual(lengths: Floats) -> Floats:
    distinct, counts = np.unique(lengths, return_counts=True)
    return distinct[counts >= min(_STEADY_RUN, counts.max())]


def _finest(lengths: Floats) -> int:
    return DAY if commonest(lengths) >= DAY - HOUR else max(1, round(_usual(lengths)[0]))


def _rhythm(moments: Floats) -> tuple[Floats, int | None]:
    """The step that readings keep to, if any, and their moments without the seconds by which they miss it."""
    for grain in (MINUTE, 1):
        rounded = np.round(moments / grain) * grain
        steps = np.diff(rounded)
        if len(steps) and steps.min() > 0:
            step = commonest(steps)
            kept = (steps % step == 0) | np.isin(steps, _USUAL_STEPS[3:]) | (np.abs(steps - DAY) <= HOUR)
            if kept.mean() >= 0.8 and (
                step > MINUTE or np.abs(np.diff(moments - rounded)).mean() < grain / 10
            ):
                return rounded, DAY if abs(step - DAY) <= HOUR else int(step)
    return moments, None


def _without_stray_blanks(readings: Readings) -> Readings:
    """An empty row out of step with the rest marks an event, not an interval."""
    blank = np.isnan(readings.values)
    if not blank.any() or len(blank) < 3:
        return readings
    phase = readings.moments % min(commonest(np.diff(readings.moments)), HOUR)
    return readings.take(~blank | (phase == commonest(phase)) | ((phase == commonest(phase)).mean() < 0.8))


def _infer_lengths(
    readings: Readings, power: bool, at_end: bool, account: Account
) -> tuple[Floats, Floats, int | None]:
    moments, step = _rhythm(readings.moments)
    if minutes := account.options.interval_minutes:
        return moments, np.full(len(moments), minutes * 60.0), minutes * 60
    if len(moments) < 2:
        raise account.error(f"has only one reading. Give its length with {option('interval_minutes', '30')}.")
    onwards = slice(None, None, -1 if at_end else 1)
    apart = np.abs(np.diff(moments[onwards]))
    if step is None:
        usual = float(np.median(apart))
        longest = np.where(readings.values[onwards][:-1] == 0, DAY, HOUR) if power else 0
        account.note("readings come at uneven times; each is taken to last until the next, short of a gap")
        lengths = np.append(np.where(apart <= np.maximum(longest, 3 * usual), apart, usual), usual)
        return moments, lengths[onwards], None
    if step == DAY:
        return moments, np.append(np.where(apart <= DAY + HOUR, apart, DAY), DAY)[onwards], DAY
    lengths = _steady_lengths(apart, step)[onwards]
    if at_end and step > MINUTE and ((moments + MINUTE) % min(step, HOUR) == 0).all():
        moments = moments + MINUTE  # 00:29 closes the half hour
    return moments, lengths, _finest(lengths)


def _steady_lengths(apart: Floats, step: int) -> Floats:
    """Each reading's length: that of the latest steady run, since a meter may change its interval."""
    steady = np.full(len(apart), np.nan)
    for first, after in runs(np.diff(apart) == 0).tolist():
        if after - first + 1 >= _STEADY_RUN and (apart[first] == step or apart[first] in _USUAL_STEPS):
            steady[first : after + 1] = apart[first]
    known = np.flatnonzero(~np.isnan(steady))
    if len(known):
        steady = steady[known[np.maximum(np.searchsorted(known, np.arange(len(apart)), side="right") - 1, 0)]]
    steady = np.nan_to_num(steady, nan=step)
    return np.append(np.minimum(apart, steady), steady[-1])


def _refuse_coarse(lengths: Floats, account: Account) -> None:
    if (usual := float(np.median(lengths))) > 1.5 * DAY:
        doubt = "dates" in account.facts and "no other order" not in account.facts["dates"]
        raise account.error(
            f"has a reading only every {duration_text(usual)}. Export it by the hour or finer"
            + (f", or check --day-order: dates were read {account.facts['dates']}." if doubt else ".")
        )
