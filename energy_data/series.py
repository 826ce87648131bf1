"""Measured energy on a regular grid, and the series file that stores it.

Times are whole seconds since 1970 in UTC. Values are kWh per interval, never negative; NaN is a gap.
A series file is `timestamp,demand_kwh,generation_kwh`, stamped at each interval's start, with an offset.
"""

import os
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from energy_data.files import replacing
from energy_data.source import DataError, Floats

Channel = Literal["demand", "generation"]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

MINUTE, HOUR, DAY = 60, 3600, 86400
YEARS = range(1970, 2100)
LARGEST_VALUE = 1e15
MAX_INTERVALS = 6_000_000
_ROWS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Clock:
    """What a wall clock shows: `offsets[i]` seconds ahead of UTC, until the moment `changes[i]`."""

    offsets: tuple[int, ...] = (0,)
    changes: tuple[float, ...] = ()

    @classmethod
    def of_stamps(cls, moments: Floats, offsets: Floats) -> Self:
        """The clock that wrote these stamps."""
        order = np.argsort(moments, kind="stable")
        moments, offsets = moments[order], offsets[order]
        first = np.flatnonzero(np.diff(offsets, prepend=np.inf))
        return cls(tuple(map(int, offsets[first])), tuple(moments[first[1:]].tolist()))

    @classmethod
    def of_zone(cls, zone: tzinfo, start: float, end: float) -> Self:
        """A zone's clock, from a little before `start` to a little after `end`."""

        def offset(moment: int) -> int:
            return int((datetime.fromtimestamp(moment, zone).utcoffset() or timedelta()).total_seconds())

        days = range(max(0, int(start) - 3 * DAY), int(end) + 4 * DAY, DAY)
        offsets, changes = [offset(days[0])], []
        for day in days:
            if offset(day) != offsets[-1]:
                offsets.append(offset(day))
                seconds = range(day - DAY, day + 1)
                changes.append(seconds[bisect_left(seconds, True, key=lambda at: offset(at) == offsets[-1])])
        return cls(tuple(offsets), tuple(changes))

    def offset_at(self, moments: ArrayLike) -> Ints:
        return np.array(self.offsets)[np.searchsorted(self.changes, np.asarray(moments), side="right")]

    def text(self, moment: float) -> str:
        """A moment as a person reads it: 2024-03-31 01:30."""
        return wall_text(moment + int(self.offset_at(moment)))


@dataclass(frozen=True, eq=False)
class Series:
    """One home's or plant's channels, of equal length. `clock` says only how times are shown."""

    name: str
    start: int
    step: int
    channels: dict[Channel, Floats]
    clock: Clock

    def __len__(self) -> int:
        return len(next(iter(self.channels.values())))

    @property
    def end(self) -> int:
        return self.start + self.step * len(self)

    @property
    def zone(self) -> timezone:
        """The fixed offset of the file's clock, in winter if it changes."""
        return timezone(timedelta(seconds=min(self.clock.offsets)))

    @property
    def has_demand(self) -> bool:
        return "demand" in self.channels

    @property
    def has_generation(self) -> bool:
        return "generation" in self.channels

    def total_kwh(self, channel: Channel) -> float:
        """The sum of what was measured; 0 for an absent channel."""
        return float(np.nansum(self.channels.get(channel, 0.0)))

    def mean_kw(self, channel: Channel) -> float:
        """The mean power over the measured intervals; 0 for an absent channel."""
        return self._mean_kw.get(channel, 0.0)

    @cached_property
    def _mean_kw(self) -> dict[Channel, float]:
        return {
            channel: self.total_kwh(channel) * HOUR / self.step / max(1, int(np.isfinite(kwh).sum()))
            for channel, kwh in self.channels.items()
        }

    @cached_property
    def gaps(self) -> dict[Channel, Ints]:
        """For each channel, a row for each gap: its first interval and the one after its last."""
        return {channel: runs(np.isnan(kwh)) for channel, kwh in self.channels.items()}

    def write(self, path: Path) -> None:
        """Write the series file whole or not at all. Reading it back gives the same numbers, bit for bit."""
        write_lines(path, self.lines())

    def lines(self) -> Iterator[str]:
        columns = {f"{channel}_kwh": kwh for channel, kwh in self.channels.items()}
        return stamped_lines(self.start, self.step, self.clock, columns)


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with replacing(path, DataError) as file:
        file.writelines(lines)
        file.flush()
        os.fsync(file.fileno())


def stamped_lines(start: int, step: int, clock: Clock, columns: dict[str, Floats]) -> Iterator[str]:
    """CSV text with a row for each interval, stamped at its start."""
    yield ",".join(["timestamp", *columns]) + "\n"
    suffixes = {offset: offset_text(offset) for offset in clock.offsets}
    length = len(next(iter(columns.values())))
    for first in range(0, length, _ROWS_AT_ONCE):
        rows = np.arange(first, min(first + _ROWS_AT_ONCE, length))
        moments = start + step * rows
        offsets = clock.offset_at(moments)
        walls = np.datetime_as_string((moments + offsets).astype("datetime64[s]")).tolist()
        stamps = (wall + suffixes[offset] for wall, offset in zip(walls, offsets.tolist(), strict=True))
        cells = [map(_cell, values[rows].tolist()) for values in columns.values()]
        yield "\n".join(map(",".join, zip(stamps, *cells, strict=True))) + "\n"


def _cell(kwh: float) -> str:
    return "" if kwh != kwh else repr(kwh).removesuffix(".0")


def runs(mask: Mask) -> Ints:
    """A row for each run of True: its first index and the one after its last."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def wall_text(seconds: float) -> str:
    """What a clock shows, given as seconds since it showed 1970."""
    return str(np.datetime64(int(seconds // MINUTE), "m")).replace("T", " ")


def offset_text(seconds: int) -> str:
    return f"{'-' if seconds < 0 else '+'}{abs(seconds) // HOUR:02}:{abs(seconds) % HOUR // MINUTE:02}"


def duration_text(seconds: float) -> str:
    """A length of time in its plainest unit: 15 min, 2.5 h, 3 days."""
    if seconds >= 2 * DAY:
        return f"{round(seconds / DAY, 1):g} days"
    if seconds >= HOUR:
        return f"{round(seconds / HOUR, 2):g} h"
    return f"{round(seconds / MINUTE, 1):g} min" if seconds >= MINUTE else f"{seconds:g} s"
