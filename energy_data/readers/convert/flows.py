"""How tracks relate: as parts of one flow, as one flow stated twice, or as something more."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from energy_data.readers.cells import words
from energy_data.readers.cells.words import CHANNELS
from energy_data.readers.profiles import Profile, agree, daily_shape
from energy_data.readers.tracks import Export, Track
from energy_data.series import HOUR, Channel
from energy_data.source import Floats

Choice = dict[Channel, list[Track]]

_MOST_COMPARED = 24  # tracks
_BATTERY_MARGIN = 1.25  # by which the grid's flow may exceed the home's own


def profiles(tracks: list[Track]) -> list[Profile]:
    return [track.profile for track in tracks]


def one_flow(tracks: list[Track], unit: str | None) -> list[Track]:
    """Of tracks that claim one flow, those that state it best. They may still be rivals."""
    tests: tuple[Callable[[Track], bool], ...] = (
        lambda track: track.label in ("demand_kwh", "generation_kwh"),
        lambda track: track.unit is not None,
        lambda track: words.unit(track.label) is not None or words.says(words.VALUE, track.label),
        lambda track: unit is not None and track.unit == unit,
        lambda track: (track.unit or "").endswith("h"),
        lambda track: not words.says(words.SURELY_COUNTER, track.label),
    )
    for test in tests:
        tracks = list(filter(test, tracks)) or tracks
    if are_parts(tracks) or len(tracks) > _MOST_COMPARED:
        return tracks
    extra = [track for track in tracks if words.says(words.CONTROLLED, track.label)]
    main = [track for track in tracks if track not in extra]
    live = [track for track in tracks if track.profile.kwh.any()]
    for whole in sorted(main, key=lambda track: (track.profile.counts, -len(track.profile.kwh))):
        rest = [track for track in main if track is not whole and track in live]
        alike = len(set(map(_stem, main))) == 1 or (len(rest) > 1 and whole.role != "unknown")
        tolerance = 0.1 if any(track.profile.counts != whole.profile.counts for track in rest) else 0.01
        if alike and agree([whole.profile], profiles(rest), tolerance):
            return [whole, *extra]
    return one_flow(live, unit) if 0 < len(live) < len(tracks) else tracks


def are_parts(tracks: list[Track]) -> bool:
    """Whether tracks are to be added: tariffs, phases, controlled load, or one flow's turns in time."""
    main = [track for track in tracks if not words.says(words.CONTROLLED, track.label)]
    if len(main) < 2:
        return True
    if len(set(map(_stem, main))) > 1:
        named = main[0].role in CHANNELS and not main[0].in_rows
        return named and _take_turns([track.profile.moments[track.profile.kwh != 0] for track in main], 0.03)
    tariffs = {words.without_unit(track.label) for track in main if words.says(words.TARIFF, track.label)}
    return len(tariffs) == len(main) or _take_turns([track.profile.moments for track in main])


def without_repeats(tracks: list[Track]) -> list[Track]:
    """All but those that nearly equal an earlier one, unless they are numbered like two inverters."""
    kept: list[Track] = []
    for track in sorted(tracks[:_MOST_COMPARED], key=lambda track: -len(track.profile.kwh)):
        others = [t for t in kept if _unnumbered(t) != _unnumbered(track) or t.label == track.label]
        if not any(agree([track.profile], [other.profile], 0.05) for other in others):
            kept.append(track)
    return [track for track in tracks if track in kept + tracks[_MOST_COMPARED:]]


def _unnumbered(track: Track) -> str:
    return re.sub(r"\d|\b\w\b", "", _stem(track)).strip()


def _stem(track: Track) -> str:
    """A track's name without its unit, tariff or phase."""
    name = re.sub(r"\b(1 [01] )?[12] 8 0\b", "", words.without_unit(track.label))
    stem, tariffs = words.TARIFF.subn("", name)
    return " ".join(word for word in words.FILLER.sub("", stem).split() if not tariffs or len(word) > 1)


def _take_turns(moments: list[Floats], overlap: float = 0) -> bool:
    together = np.concatenate(moments)
    return len(np.unique(together)) >= (1 - overlap) * len(together)


def unexplained(choice: Choice, export: Export) -> list[Track]:
    """The tracks left out that look like energy, and that what was chosen does not account for."""
    used = choice["demand"] + choice["generation"]
    rest = [track for track in export.tracks if track not in used and _looks_like_energy(track, choice)]
    rest = [t for t in rest if t.profile.kwh.any() and (t.in_rows or not t.profile.constant)]
    return [track for track in rest if not _accounted_for(track, rest[:_MOST_COMPARED], choice, export)]


def _looks_like_energy(track: Track, choice: Choice) -> bool:
    used = choice["demand"] + choice["generation"]
    if track.role == "other":  # unless it holds a flow, or a stretch of time, that would otherwise be lost
        channel = CHANNELS.get(words.flow(track.label))
        if not (track.unit and channel):
            return False
        return not choice[channel] or _take_turns([t.profile.moments for t in (track, *choice[channel])])
    if track.unit or track.in_rows or track.role != "unknown" or words.says(words.VALUE, track.label):
        return True
    idles = track.profile.counts or (track.profile.kwh == 0).sum() > 0.15 * len(track.profile.kwh)
    return bool(idles) and not any(other.unit for other in used)  # weather seldom idles


def _accounted_for(track: Track, rest: list[Track], choice: Choice, export: Export) -> bool:
    """Whether a track is the chosen flows at the other meter, one circuit, or their sum, net or parts."""
    demand, generation = choice["demand"], choice["generation"]
    both_ways = bool(generation) or any((used.profile.kwh < 0).any() for used in demand)
    solar = daily_shape([track.profile], export.clock) == "by day"
    if track.role == "net":
        return both_ways or bool((track.profile.kwh >= 0).all())
    if track.role in CHANNELS and not (peers := choice[CHANNELS[track.role]]):
        return both_ways and not generation  # the net flow has it
    if track.role in CHANNELS and peers[0].role not in (track.role, "unknown", "feed"):
        own, others = (sum(np.abs(t.profile.kwh).sum() for t in side) for side in ([track], peers))
        grid, home = (own, others) if track.role in ("import", "export", "feed") else (others, own)
        comparable = bool(track.unit) == bool(peers[0].unit)
        return (both_ways or not solar) and (grid <= _BATTERY_MARGIN * home or not comparable)
    circuit = track.role == "unknown" and not track.in_rows and bool(generation)
    if circuit and not (solar and generation[0].role == "production") and is_inside(track, choice, export):
        return True
    net = profiles(demand) + [replace(profile, kwh=-profile.kwh) for profile in profiles(generation)]
    kin = [other for other in rest if (other.role, other.unit) == (track.role, track.unit)]
    flows = [peers] if track.role in CHANNELS else [demand, generation]
    return any(_restates(track, used) for used in flows) or any(
        agree(profiles(side), used, 0.01) for side in ([track], kin) for used in (*map(profiles, flows), net)
    )


def is_inside(track: Track, choice: Choice, export: Export) -> bool:
    """Whether a track stays within what the home takes in every hour, as one of its circuits would."""
    supply = choice["demand"]
    if supply and supply[0].role != "consumption":
        supply = supply + [other for other in export.tracks if other.role == "production"][:1]
    hours = np.unique(track.profile.moments // HOUR + 1) * HOUR - 1
    own, whole = (sum(np.diff(t.profile.until(hours), prepend=0) for t in side) for side in ([track], supply))
    return len(hours) >= 12 and bool(np.all((own >= 0) & (own <= 1.02 * whole + 1e-3)))


def _restates(track: Track, used: list[Track]) -> bool:
    """Whether a track is their flow in another form: as power, as a counter, or with no unit."""
    forms = [((t.unit or "?")[-1], t.profile.counts) for t in (track, *used)]
    if not used or forms[0] in forms[1:]:
        return False
    nameless = words.own_words(track.label) <= words.own_words(" ".join(t.label for t in used))
    return nameless or agree([track.profile], profiles(used), 0.1)
