"""The chosen tracks as one series: units settled, signs put right, and each channel's tracks added up."""

from dataclasses import replace

import numpy as np

from energy_data.readers.convert.choice import choose
from energy_data.readers.convert.counters import judge
from energy_data.readers.convert.grid import Grid
from energy_data.readers.convert.spans import Spans, counter_spans, in_order, interval_spans
from energy_data.readers.options import option, options_text
from energy_data.readers.reading import Account, counted, quoted
from energy_data.readers.tracks import Export, Readings, Track
from energy_data.series import HOUR, Channel, Series
from energy_data.source import DataError, Floats

_HOME_KW = (0.02, 20)  # a factor of 1000 wide, so that of Wh, kWh and MWh only one can fit
_LIKELY_KW = (0.002, 100)  # for a file in Wh, kWh, W or kW
_CREDIBLE_KW = 10_000
_OPPOSITE: dict[Channel, Channel] = {"demand": "generation", "generation": "demand"}


def assemble(export: Export, account: Account) -> Series:
    clock, choice = export.clock, choose(export, account)
    readings = {track: in_order(track, clock, account) for tracks in choice.values() for track in tracks}
    for track, found in readings.items():
        for note in track.account.notes:
            account.note(note)
        if np.isnan(found.values).all():
            raise account.error(f"has no values for {quoted(track.label)}. Export another span.")
    counters = _counters(readings, account)
    units = _units(readings, counters, account)
    flows: dict[Channel, list[Spans]] = {"demand": [], "generation": []}
    backflows: dict[Channel, list[Spans]] = {"demand": [], "generation": []}
    for channel, tracks in choice.items():
        account.facts[channel] = " + ".join(_described(t, units[t], t in counters) for t in tracks)
        for track in tracks:
            spans = _spans(track, readings[track], units[track], track in counters, export, account)
            _check_size(spans, track, units[track], channel, account)
            forwards, backwards = _by_sign(spans, track, channel, account)
            flows[channel].append(forwards)
            backflows[_OPPOSITE[channel]] += backwards
    if len(counters) == len(readings) and "time" in account.facts:
        account.facts["time"] = (
            account.facts["time"].partition(", at each")[0] + ", when the counter was read"
        )
    grid = Grid.covering(flows["demand"] + flows["generation"], clock, account)
    channels = {
        channel: _total(channel, flows[channel], backflows[channel], grid, account)
        for channel in flows
        if flows[channel] or backflows[channel]
    }
    if len(choice) == 1 and len(channels) == 2 and len(readings) > 1:
        # One phase's export offsets another's import.
        both = np.minimum(channels["demand"], channels["generation"])
        channels = {channel: np.round(kwh - both, 9) for channel, kwh in channels.items()}
    return Series(account.name, grid.start, grid.step, channels, clock)


def _counters(readings: dict[Track, Readings], account: Account) -> set[Track]:
    """A track that shows nothing either way, such as a register at rest, is like the others."""
    if account.options.values:
        return set(readings) if account.options.values == "counter" else set()
    verdicts = {}
    for track in (track for track in readings if not track.per_interval):
        unit = account.options.unit or track.unit or "kWh"
        verdict = judge(track, readings[track], unit)
        if unit.endswith("h"):
            verdicts[track] = verdict
        elif verdict == "counter":
            raise account.error(
                f"{quoted(track.label)} rises like a running total, but {unit} is a unit of power. Add "
                f"{options_text({'values': ['counter'], 'unit': [unit + 'h']})}, or --values interval."
            )
    if "counter" in verdicts.values():
        return {track for track, verdict in verdicts.items() if verdict != "interval"}
    for track, verdict in verdicts.items():
        if verdict == "doubtful" and "interval" not in verdicts.values():
            raise account.error(
                f"{quoted(track.label)} could be a running total or each interval's own energy. "
                f"Say which with {option('values', 'counter')} or --values interval."
            )
    return set()


def _units(readings: dict[Track, Readings], counters: set[Track], account: Account) -> dict[Track, str]:
    """The option is for the tracks that name no unit. If all do, it overrides them."""
    told, units = account.options.unit, {}
    overrides = all(track.unit for track in readings)
    for track in readings:
        unit = (told or track.unit) if overrides else (track.unit or told)
        if track.unit and unit != track.unit:
            account.note(
                f"{quoted(track.label)} was read in {told} as told, though the file says {track.unit}"
            )
        if not unit and track in counters and _counts_kwh([readings[counter] for counter in counters]):
            account.note("no unit is named; the counter was taken as kWh, the only unit that suits a home")
            unit = "kWh"
        if not unit or (track in counters and not unit.endswith("h")):
            raise _which_unit(track, track in counters, account)
        units[track] = unit
    return units


def _counts_kwh(counters: list[Readings]) -> bool:
    kw = 0.0
    for counter in counters:
        known = counter.take(~np.isnan(counter.values))
        rises = np.maximum(np.diff(known.values), 0)
        if rises.any():  # the greatest rises may be glitches
            capped = np.minimum(rises, 10 * np.quantile(rises[rises > 0], 0.9, method="lower"))
            kw += capped.sum() * HOUR / np.ptp(known.moments)
    return _HOME_KW[0] <= kw < _HOME_KW[1]


def _which_unit(track: Track, counter: bool, account: Account) -> DataError:
    choices = "Wh, kWh or MWh" + ("" if counter else " for energy per interval, W, kW or MW for mean power")
    return account.error(
        f"does not say what unit {'the counter ' if counter else ''}{quoted(track.label)} is in. "
        f"Add {option('unit', 'kWh')}: {choices}."
    )


def _described(track: Track, unit: str, counter: bool) -> str:
    kind = (
        f"a counter in {unit}"
        if counter
        else f"{unit} per interval"
        if unit.endswith("h")
        else f"mean {unit}"
    )
    return f"{quoted(track.label)} ({kind})"


def _spans(
    track: Track, readings: Readings, unit: str, counter: bool, export: Export, account: Account
) -> Spans:
    if counter:
        return counter_spans(readings, unit, track.label, export.clock, account)
    sizes = np.abs(np.nan_to_num(readings.values))
    if sizes.any() and sizes.max() > 1000 * np.quantile(sizes[sizes > 0], 0.9, method="lower"):
        when = export.clock.text(readings.moments[np.argmax(sizes)])
        account.note(
            f"kept {sizes.max():g} {unit} in {quoted(track.label)} at {when}, far above the rest: check it"
        )
    return interval_spans(readings, unit, export.at_end, account)


def _check_size(spans: Spans, track: Track, unit: str, channel: Channel, account: Account) -> None:
    """A file in a home's units that holds a town's power has most likely been misunderstood."""
    kw = np.nansum(np.abs(spans.kwh)) * HOUR / (spans.ends - spans.starts)[~np.isnan(spans.kwh)].sum()
    if unit[0] in "MG" or track.label == f"{channel}_kwh":
        return
    size = f"{quoted(track.label)}, read in {unit}, averages {kw:,.3f} kW"
    if kw > _CREDIBLE_KW and not account.options.unit:
        raise account.error(
            f"{size}, which is beyond any building. If that is right, confirm it with "
            f"{option('unit', unit)}. Otherwise give the right --unit, --values or --decimal."
        )
    if kw > _LIKELY_KW[1] or (channel == "demand" and 0 < kw < _LIKELY_KW[0]):
        account.note(f"{size}, which is unlike a home: check the unit")


def _by_sign(spans: Spans, track: Track, channel: Channel, account: Account) -> tuple[Spans, list[Spans]]:
    """What flowed the channel's way, and what, if anything, flowed the other."""
    ahead, back = np.maximum(spans.kwh, 0), np.maximum(-spans.kwh, 0)
    total_ahead, total_back = np.nansum(ahead), np.nansum(back)
    name = quoted(track.label)
    if not total_back:
        return spans, []
    if not total_ahead and track.role != "net":
        account.note(f"{name} is negative throughout, and its sign was dropped")
        return replace(spans, kwh=back), []
    if channel == "generation" and total_back < 0.02 * total_ahead:
        account.note(f"set negative values of {name} to 0, {total_back:,.3f} kWh in all")
        return replace(spans, kwh=ahead), []
    account.note(f"negative values of {name}, {total_back:,.3f} kWh, were taken as {_OPPOSITE[channel]}")
    return replace(spans, kwh=ahead), [replace(spans, kwh=back)]


def _total(
    channel: Channel, flows: list[Spans], backflows: list[Spans], grid: Grid, account: Account
) -> Floats:
    """Registers that take turns stand in for each other. One that is mostly there beside others is needed."""
    parts = np.array([grid.lay(spans, account) for spans in flows or backflows])
    known = ~np.isnan(parts)
    present, total = known.sum(axis=0), np.nansum(parts, axis=0)
    whole = present > 0
    for part in known if account.options.gaps != "zero" else []:
        others = present - part > 0
        if others.any() and part[others].mean() > 0.6:
            whole &= part
    if (broken := ~whole & (present > 0)).any():
        account.note(
            f"left {counted(int(broken.sum()), 'interval')} of {channel} empty, "
            f"with {total[broken].sum():,.3f} kWh, because one of the added columns is missing there"
        )
    for spans in backflows if flows else []:
        total += np.nan_to_num(grid.lay(spans, account))
    if account.options.gaps == "zero" and not whole.all():
        account.note(f"took {counted(int((~whole).sum()), 'missing interval')} of {channel} as 0, as told")
        whole[:] = True
    return np.where(whole, np.round(total, 9) + 0.0, np.nan)
