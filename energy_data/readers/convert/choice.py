"""Which tracks are the demand and which the generation.

A home's own consumption and production are best; failing either, the grid meter's import and export; failing
those, a net column. Tracks of one flow are added only if they are its tariffs or phases.
"""

import re
from collections.abc import Callable

import numpy as np

from energy_data.readers.cells import words
from energy_data.readers.cells.words import Role
from energy_data.readers.options import option
from energy_data.readers.reading import Account, listed, quoted
from energy_data.readers.tracks import Export, Track, kilo
from energy_data.series import DAY, HOUR, Channel
from energy_data.source import DataError

Choice = dict[Channel, list[Track]]

_PAIRS: tuple[tuple[Role, Role], ...] = (
    ("consumption", "production"),
    ("import", "export"),
    ("consumption", "export"),
    ("import", "production"),
)


def choose(export: Export, account: Account) -> Choice:
    options = account.options
    if options.demand or options.generation:
        choice: Choice = {
            "demand": _named(options.demand, "demand", export.tracks, account),
            "generation": _named(options.generation, "generation", export.tracks, account),
        }
        if both := [track.label for track in choice["demand"] if track in choice["generation"]]:
            raise account.error(f"{listed(both)} cannot be both demand and generation. Name it once.")
    else:
        choice = _work_out(export, account)
        _refuse_strangers(choice, export.tracks, account)
    used = choice["demand"] + choice["generation"]
    if unused := [track.label for track in export.tracks if track not in used]:
        account.facts["left out"] = listed(unused)
    return {channel: tracks for channel, tracks in choice.items() if tracks}


def _named(names: tuple[str, ...], channel: Channel, tracks: list[Track], account: Account) -> list[Track]:
    chosen: list[Track] = []
    for name in names:
        pieces = [name] if _matching(name, tracks) else re.split(r"[,+]", name)
        for piece in pieces:
            if not (found := _matching(piece, tracks)):
                raise account.error(
                    f"has no column or register {quoted(piece)} with numbers in it. "
                    f"Give {option(channel, 'NAME')} one of {listed(track.label for track in tracks)}."
                )
            chosen += _one_flow(found, channel, account)
    return list(dict.fromkeys(chosen))


def _matching(name: str, tracks: list[Track]) -> list[Track]:
    wanted = words.plain(name)
    return (
        [track for track in tracks if name == track.label]
        or [track for track in tracks if wanted == words.plain(track.label)]
        or [track for track in tracks if wanted == words.without_unit(track.label) != ""]
        or [track for track in tracks if wanted and wanted in map(words.plain, track.aliases)]
        or [track for track in tracks if f" {wanted} " in f" {words.plain(track.label)} "]
    )


def _work_out(export: Export, account: Account) -> Choice:
    flows: dict[Role, list[Track]] = {}
    for track in export.tracks:
        flows.setdefault(track.role, []).append(track)
    _resolve_feed(flows, account)
    unknown = flows.pop("unknown", [])
    if not flows.keys() & {"consumption", "import", "net"}:
        units_named = any(track.unit for track in export.tracks)
        measured = [track for track in unknown if track.unit or not units_named]
        if "export" in flows and measured:
            flows["import"] = measured
        elif "production" in flows and measured:
            raise _which(measured + flows["production"], "generation", account)
        elif not flows.keys() & {"production", "export"}:
            return _unnamed(unknown, export, account)
    taken, given = next((pair for pair in _PAIRS if flows.keys() >= set(pair)), (None, None))
    if "net" in flows and (not flows.keys() & {"consumption", "import"}):
        return {"demand": _one_flow(flows["net"], "demand", account), "generation": []}
    demand = flows[taken] if taken else flows.get("consumption") or flows.get("import", [])
    generation = flows[given] if given else flows.get("production") or flows.get("export", [])
    return {
        "demand": _one_flow(demand, "demand", account),
        "generation": _one_flow(generation, "generation", account),
    }


def _refuse_strangers(choice: Choice, tracks: list[Track], account: Account) -> None:
    """An unknown column may be a sub-meter, but an unknown register among known ones is likely a flow."""
    used = choice["demand"] + choice["generation"]
    units = {track.unit for track in used if track.in_rows}
    for track in tracks:
        unknown = track.in_rows and track.role == "unknown" and track.unit in units and track not in used
        if unknown and np.nan_to_num(track.readings.values).any():
            raise _which([*used, track], "demand", account)


def _resolve_feed(flows: dict[Role, list[Track]], account: Account) -> None:
    """To some, feed-in goes into the grid, and to others into the home. It is whichever the file lacks."""
    feed = flows.pop("feed", [])
    if not feed:
        return
    if flows.keys() & {"import", "consumption", "net"}:
        flows.setdefault("export", feed)
        return
    doubt = f"{quoted(feed[0].label)} could flow either way"
    if "export" in flows:
        flows["import"] = feed
        account.note(f"{doubt}; beside an export it was taken as import")
    elif _looks_solar(feed[0]):
        flows["export"] = feed
        account.note(f"{doubt}; having solar's shape it was taken as export; otherwise use --demand")
    else:
        flows["import"] = feed
        account.note(f"{doubt}; lacking solar's shape it was taken as import; otherwise use --generation")


def _unnamed(tracks: list[Track], export: Export, account: Account) -> Choice:
    """A lone column that names no flow is demand, unless its shape or the preamble casts doubt on that."""
    if not tracks:
        raise account.error(
            f"has no column that looks like electricity among {listed(t.label for t in export.tracks)}. "
            f"If one is, name it with {option('demand', export.tracks[0].label)} or --generation."
        )
    tracks = _one_flow(tracks, "demand", account)
    said = {words.role(cell) for line in export.preamble for cell in line.split("\t")}
    gives, takes = said & {"production", "export"}, said & {"consumption", "import"}
    solar = _looks_solar(tracks[0])
    if solar and gives and not takes:
        account.note(
            f"{quoted(tracks[0].label)} was taken as generation, as the preamble and its shape suggest"
        )
        return {"demand": [], "generation": tracks}
    if bool(gives) > bool(takes) or (solar and not takes):
        raise account.error(
            f"does not settle whether {quoted(tracks[0].label)} is demand or generation. "
            f"Say which with {option('generation', tracks[0].label)}, or likewise with --demand."
        )
    if not takes:
        account.note(f"{quoted(tracks[0].label)} names no flow, so it is demand; otherwise use --generation")
    return {"demand": tracks, "generation": []}


def _looks_solar(track: Track) -> bool:
    """Whether the flow bunches round one time of day, with next to nothing for six hours on end."""
    readings = track.readings.take(~np.isnan(track.readings.values))
    if len(readings.values) < 12 or np.ptp(readings.moments) < DAY - HOUR:
        return False
    readings = readings.take(np.argsort(readings.moments, kind="stable"))
    flow, steps = np.abs(readings.values), np.diff(readings.values, prepend=readings.values[0])
    if (steps < 0).sum() < 0.2 * (steps > 0).sum():  # a counter, whose greatest rises may be glitches
        flow = np.clip(steps, 0, np.quantile(steps[steps > 0], 0.98))
    hours = np.bincount((readings.moments % DAY // HOUR).astype(int), flow, minlength=24)
    night = np.convolve(np.tile(hours, 2), np.ones(6), "valid").min()
    bunching = abs(hours @ np.exp(2j * np.pi * np.arange(24) / 24))
    return bool((hours > 0).sum() >= 6 and night < 0.005 * hours.sum() and bunching > 0.62 * hours.sum())


def _one_flow(tracks: list[Track], channel: Channel, account: Account) -> list[Track]:
    """Of tracks that claim one flow, the best statement of it."""
    offered, tracks = tracks, _best_kind(tracks, channel, account.options.unit)
    if len(tracks) < 2:
        return tracks
    extra = [track for track in tracks if words.says(words.CONTROLLED, track.label)]
    main = [track for track in tracks if track not in extra]
    parts = [track for track in main if words.says(words.TARIFF, track.label)]
    wholes = [track for track in main if track not in parts]
    if len({_stem(track) for track in main}) <= 1:
        if len(wholes) == 1 and (not parts or np.isclose(_sum(wholes), _sum(parts), rtol=0.01)):
            return wholes + extra
        if (not wholes and len({words.without_unit(t.label) for t in parts}) == len(parts)) or _disjoint(
            main
        ):
            return tracks
    live = [track for track in tracks if np.nan_to_num(track.readings.values).any()]
    if 0 < len(live) < len(tracks):
        return _one_flow(live, channel, account)
    raise _which(offered, channel, account)


def _best_kind(tracks: list[Track], channel: Channel, unit: str | None) -> list[Track]:
    """Energy is better than power, and either than a counter or a column with no unit."""
    tests: tuple[Callable[[Track], bool], ...] = (
        lambda track: track.label == f"{channel}_kwh",
        lambda track: track.unit is not None,
        lambda track: words.unit(track.label) is not None or words.says(words.VALUE, track.label),
        lambda track: unit is not None and track.unit == unit,
        lambda track: (track.unit or "").endswith("h"),
        lambda track: not words.says(words.SURELY_COUNTER, track.label),
    )
    for test in tests:
        tracks = list(filter(test, tracks)) or tracks
    return tracks


def _stem(track: Track) -> str:
    """A track's name without its unit, tariff or phase."""
    name = re.sub(r"\b(1 [01] )?[12] 8 0\b", "", words.without_unit(track.label))
    stem, tariffs = words.TARIFF.subn("", name)
    return " ".join(word for word in words.FILLER.sub("", stem).split() if not tariffs or len(word) > 1)


def _sum(tracks: list[Track]) -> float:
    return sum(float(np.nansum(track.readings.values)) * kilo(track.unit or "kWh") for track in tracks)


def _disjoint(tracks: list[Track]) -> bool:
    moments = np.concatenate([np.unique(t.readings.moments[~np.isnan(t.readings.values)]) for t in tracks])
    return len(np.unique(moments)) == len(moments)


def _which(tracks: list[Track], channel: Channel, account: Account) -> DataError:
    other = "generation" if channel == "demand" else "demand"
    return account.error(
        f"does not settle which of {listed(track.label for track in tracks)} to read as {channel}. "
        f"Name it with {option(channel, tracks[0].label)}, again for each one to add, "
        f"and any {other} with --{other}."
    )
