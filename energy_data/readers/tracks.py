"""What every format is read into: named tracks of values in time, not yet chosen, converted or aligned."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from energy_data.readers.cells.words import Role
from energy_data.readers.options import option
from energy_data.readers.profiles import Profile
from energy_data.readers.reading import Account, counted, listed, quoted
from energy_data.series import Clock, Ints, Mask
from energy_data.source import DataError, Floats


@dataclass(frozen=True)
class Readings:
    """Values as the file gives them, in any order. NaN is a missing value."""

    moments: Floats  # seconds since 1970 in UTC
    values: Floats
    lines: Ints  # 0 where a format has no lines to speak of
    lengths: Floats | None = None  # seconds, where the file gives them

    def take(self, rows: Ints | Mask) -> "Readings":
        lengths = None if self.lengths is None else self.lengths[rows]
        return Readings(self.moments[rows], self.values[rows], self.lines[rows], lengths)


@dataclass(eq=False)
class Track:
    """One column or register. Unless it is read, its faults do no harm and its notes are not shown."""

    label: str
    role: Role
    unit: str | None
    load: Callable[[Account], Readings]
    account: Account  # its own
    aliases: tuple[str, ...] = ()  # other names that an option may call it by
    in_rows: bool = False  # whether it is one of several that share a column
    per_interval: bool = False  # whether the format says that it is energy per interval

    @cached_property
    def readings(self) -> Readings:
        return self.load(self.account)

    @cached_property
    def profile(self) -> Profile:
        try:
            return Profile.of(self.readings.moments, self.readings.values, self.unit or "kWh")
        except DataError:
            return Profile(np.zeros(1), np.ones(1))  # something flows, and no more is known


@dataclass(frozen=True)
class Export:
    tracks: list[Track]
    clock: Clock
    preamble: list[str] = field(default_factory=list)
    at_end: bool = False  # whether a reading's moment is its interval's end


def commonest(values: Floats) -> float:
    """The most frequent value; of equals, the least."""
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[np.argmax(counts)])


def choose_home(homes: Sequence[str], account: Account, otherwise: str = "") -> str:
    wanted = account.options.home
    if wanted is None and len(homes) > 1:
        raise account.error(
            f"seems to hold {counted(len(homes), 'home')}: {listed(homes)}. "
            f"Choose one with {option('home', homes[0])}.{otherwise}"
        )
    for home in sorted(homes, key=lambda home: home != wanted):
        if wanted is None or same_home(home, wanted):
            account.facts["home"] = home
            return home
    raise account.error(f"has no home {quoted(wanted or '')}, only {listed(homes)}.")


def same_home(name: str, wanted: str) -> bool:
    return name.casefold().lstrip("0") == wanted.strip().casefold().lstrip("0") and bool(name)
