"""Which tracks are the demand and which the generation.

A home's own consumption and production are best; failing either, the grid meter's import and export; failing
those, a net column. Where names and values disagree, or energy would be left out, the refusal gives options
that read everything.
"""

import re
from dataclasses import dataclass

import numpy as np

from energy_data.readers.cells import words
from energy_data.readers.cells.words import CHANNELS, Role
from energy_data.readers.convert.flows import (
    Choice,
    are_parts,
    is_inside,
    one_flow,
    profiles,
    unexplained,
    without_repeats,
)
from energy_data.readers.convert.spans import in_order
from energy_data.readers.options import option, options_text
from energy_data.readers.profiles import Shape, daily_shape
from energy_data.readers.reading import Account, listed, quoted
from energy_data.readers.tracks import Export, Track
from energy_data.series import Channel
from energy_data.source import DataError

_PAIRS: tuple[tuple[Role, Role], ...] = (
    ("consumption", "production"),
    ("import", "export"),
    ("consumption", "export"),
    ("import", "production"),
)
_MOST_FLAGS = 12
_OF_THE_FILE = re.compile(
    r"\b(export|generat)\w*\W{1,4}(on|at|by|am|date|time|\d{4}-\d\d|\d+[./]\d+[./])", re.I
)


def choose(export: Export, account: Account) -> Choice:
    chooser, options = _Chooser(export, account), account.options
    choice = chooser.as_told() if options.demand or options.generation else chooser.by_evidence()
    used = choice["demand"] + choice["generation"]
    account.leave_out(quoted(chooser.shown(track)) for track in export.tracks if track not in used)
    return {channel: tracks for channel, tracks in choice.items() if tracks}


@dataclass
class _Chooser:
    export: Export
    account: Account

    def as_told(self) -> Choice:
        options = self.account.options
        told: dict[Channel, tuple[str, ...]] = {"demand": options.demand, "generation": options.generation}
        named = {
            channel: [tracks for name in names for tracks in self._named(name, channel)]
            for channel, names in told.items()
        }
        choice = {c: list(dict.fromkeys(t for tracks in named[c] for t in tracks)) for c in named}
        if both := [track.label for track in choice["demand"] if track in choice["generation"]]:
            raise self.account.error(f"{listed(both)} cannot be both demand and generation. Name it once.")
        self._refuse_rivals(named["demand"] + named["generation"], choice)
        return choice

    def _named(self, name: str, channel: Channel) -> list[list[Track]]:
        pieces = [name] if self._matching(name) else re.split(r"[,+]", name)
        if unknown := [piece for piece in pieces if not self._matching(piece)]:
            raise self.account.error(
                f"has no column or register {quoted(unknown[0])} with numbers in it. "
                f"Give {option(channel, 'NAME')} one of {self._listed(self.export.tracks)}."
            )
        return [one_flow(self._matching(piece), self.account.options.unit) for piece in pieces]

    def _matching(self, name: str) -> list[Track]:
        wanted, tracks = words.plain(name), self.export.tracks
        return (
            [track for track in tracks if name == track.label]
            or [track for track in tracks if wanted == words.plain(track.label)]
            or [track for track in tracks if wanted == words.without_unit(track.label) != ""]
            or [track for track in tracks if wanted and wanted in map(words.plain, track.aliases)]
            or [track for track in tracks if f" {wanted} " in f" {words.plain(track.label)} "]
        )

    def by_evidence(self) -> Choice:
        choice = {c: one_flow(tracks, self.account.options.unit) for c, tracks in self._by_role().items()}
        used = self._sound(choice["demand"] + choice["generation"])
        if all(track.role == "unknown" for track in used):
            choice = self._unnamed(used)
        extra = unexplained(choice, self.export)
        self._refuse_rivals(list(choice.values()), self._sorted(used + extra))
        if extra:
            more = [t for t in extra if not is_inside(t, choice, self.export) or self._shape([t]) == "by day"]
            offers = [
                f"To read it too, add {self._flags(self._sorted(used + (more or extra)))}.",
                f"If it is a part of the rest, or not wanted, add {self._flags(choice)}.",
            ]
            raise self.account.error(
                f"has energy in {self._listed(extra)}, which would be left out. "
                + " ".join(offers if more else offers[::-1])
            )
        self._refuse_nonsense(choice)
        return choice

    def _sound(self, tracks: list[Track]) -> list[Track]:
        """Broken or contradictory rows would spoil the evidence, so they are refused first."""
        for track in tracks:
            in_order(track, self.export.clock, self.account.aside())
        return tracks

    def _by_role(self) -> Choice:
        tracks = [track for track in self.export.tracks if track.role != "other"]
        flows: dict[Role, list[Track]] = {}
        for track in tracks:
            if (track.unit and track.role != "unknown") or not _is_setting(track, tracks):
                flows.setdefault(track.role, []).append(track)
        if feed := flows.pop("feed", []):
            flows.setdefault(self._feed_role(feed, flows), feed)
        if not flows.keys() & {"consumption", "import", "net"}:
            unknown = flows.get("unknown", [])
            if not flows.keys() & {"production", "export"}:
                return {"demand": unknown, "generation": []}
            measured = [t for t in unknown if t.unit or not any(other.unit for other in tracks)]
            if "export" in flows and measured:
                self.account.note(f"{quoted(measured[0].label)} stands beside an export, so it is import")
                flows["import"] = measured
        elif not flows.keys() & {"consumption", "import"}:
            return {"demand": flows["net"], "generation": []}
        controlled = all(words.says(words.CONTROLLED, t.label) for t in flows.get("consumption", []))
        if controlled and "import" in flows:
            flows["import"] += flows.pop("consumption", [])
        taken, given = next((pair for pair in _PAIRS if flows.keys() >= set(pair)), _PAIRS[0])
        return {
            "demand": flows.get(taken) or flows.get("import", []),
            "generation": flows.get(given) or flows.get("export", []),
        }

    def _feed_role(self, feed: list[Track], flows: dict[Role, list[Track]]) -> Role:
        """To some, feed-in goes into the grid, and to others into the home."""
        if flows.keys() & {"import", "net"} or flows.keys() >= {"consumption", "production"}:
            return "export"
        shape, demand = self._shape(self._sound(feed)), flows.get("consumption", [])
        if demand and shape in ("by day", "unknown"):
            return "export"
        if demand or (shape == "unknown" and "export" not in flows):
            raise self._which_way(feed, {"demand": demand, "generation": feed})
        role: Role = "export" if shape == "by day" else "import"
        reason = "stands beside an export" if shape == "unknown" else f"flows {shape}"
        self.account.note(f"{quoted(feed[0].label)} could flow either way; it {reason}, so it is {role}")
        return role

    def _unnamed(self, tracks: list[Track]) -> Choice:
        """A lone column that names no flow is demand, unless its shape or the preamble casts doubt."""
        crowded = sum(t.role == "unknown" and not t.unit for t in self.export.tracks if t not in tracks)
        if not tracks or not any(self._is_electric(t, bool(crowded) or len(tracks) > 1) for t in tracks):
            raise self.account.error(
                "has no column that is surely electricity among "
                f"{self._listed(self.export.tracks)}. If one is, name it with "
                f"{option('demand', 'NAME')} or --generation."
            )
        lines = (_OF_THE_FILE.sub("", line) for line in self.export.preamble)
        said = {words.role(cell) for line in lines for cell in line.split("\t")}
        gives, takes = said & {"production", "export"}, said & {"consumption", "import"}
        if not takes and are_parts(tracks):
            name, shape = quoted(tracks[0].label), self._shape(tracks)
            if gives and shape == "by day":
                self.account.note(f"{name} was taken as generation, as the preamble and its shape suggest")
                return {"demand": [], "generation": tracks}
            if gives or shape != daily_shape(profiles(tracks), self.export.clock):
                raise self._which_way(tracks, {"demand": [], "generation": tracks})
            self.account.note(f"{name} names no flow, so it is demand; otherwise use --generation")
        return {"demand": tracks, "generation": []}

    def _is_electric(self, track: Track, crowded: bool) -> bool:
        """Among other nameless numbers, a bare W may as well stand for wind or west."""
        bare = track.unit == "W" and not re.search(r"[(\[]W|[Ww]att", track.label)
        named = words.says(words.VALUE, track.label) or track.in_rows
        return bool(not crowded or named or self.account.options.unit or (track.unit and not bare))

    def _refuse_nonsense(self, choice: Choice) -> None:
        demand, generation = choice["demand"], choice["generation"]
        if all(track.per_interval for track in demand + generation):
            return
        signs = {sign for track in demand for sign in np.unique(np.sign(track.profile.kwh))}
        if demand and not signs >= {-1, 1} and self._shape(demand) == "by day":
            if not any(track.profile.kwh.any() for track in generation):
                raise self._which_way(demand, {"demand": generation, "generation": demand})
            if self._shape(generation) != "by day":
                raise self._which_way(demand + generation, {"demand": generation, "generation": demand})
        if generation and self._shape(generation) == "by night":
            self.account.note("generation peaks at night; if it is solar, check the zone")
        used = demand + generation
        fixed = [track for track in used if _is_setting(track, used)]
        if fixed and not any(track.profile.counts for track in used):
            varying = {channel: [t for t in tracks if t not in fixed] for channel, tracks in choice.items()}
            raise self.account.error(
                f"{self._listed(fixed)} never changes, so it may be a rating. To leave it "
                f"out, add {self._flags(varying)}. If it is a flow, add {self._flags(choice)}."
            )

    def _shape(self, tracks: list[Track]) -> Shape:
        """On a clock that may not be the home's, night could be the home's day."""
        shape = daily_shape(profiles(tracks), self.export.clock)
        local = any(self.export.clock.offsets) or "/" in (self.account.options.timezone or "")
        return "unknown" if shape == "by night" and not local else shape

    def _sorted(self, tracks: list[Track]) -> Choice:
        """The likeliest channel of each track, for a person to confirm."""
        choice: Choice = {"demand": [], "generation": []}
        for track in tracks:
            channel = CHANNELS.get(words.flow(track.label) if track.role == "other" else track.role)
            if channel != "generation" or track.role == "feed":
                channel = "generation" if self._shape([track]) == "by day" else "demand"
            choice[channel].append(track)
        return choice

    def _refuse_rivals(self, flows: list[list[Track]], whole: Choice) -> None:
        if rivals := next((tracks for tracks in flows if not are_parts(tracks)), None):
            raise self.account.error(
                f"does not settle which of {self._listed(rivals)} to read. Add "
                f"{self._flags({c: without_repeats(tracks) for c, tracks in whole.items()})}. Those named "
                "are added up, so name each part once. If they are several homes, choose one with --home."
            )

    def _which_way(self, tracks: list[Track], likely: Choice) -> DataError:
        return self.account.error(
            f"does not settle whether {self._listed(tracks)} is demand or generation. "
            f"Add {self._flags(likely)}, or exchange --demand and --generation."
        )

    def _flags(self, choice: Choice) -> str:
        if sum(map(len, choice.values())) > _MOST_FLAGS:
            return f"{option('demand', 'NAME')} or --generation NAME for each one to read"
        return options_text({channel: list(map(self._name, tracks)) for channel, tracks in choice.items()})

    def _name(self, track: Track) -> str:
        """What an option must say to mean this track alone."""
        names = [name for name in (track.label, *track.aliases) if name.isprintable() and len(name) <= 100]
        return next((name for name in names if self._matching(name) == [track]), track.label)

    def shown(self, track: Track) -> str:
        twin = any(other.label == track.label and other is not track for other in self.export.tracks)
        return f"{track.label} (column {self._name(track)})" if twin else track.label

    def _listed(self, tracks: list[Track]) -> str:
        return listed(map(self.shown, tracks))


def _is_setting(track: Track, tracks: list[Track]) -> bool:
    """Whether a column holds one number, such as a rating, while others vary."""
    if len(tracks) < 2 or track.in_rows or track.per_interval or not track.profile.constant:
        return False
    return any(other.profile.kwh.any() and not other.profile.constant for other in tracks)
