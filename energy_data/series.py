"""Measured energy on a regular grid, and the series file that stores it.

Times are whole seconds since 1970 in UTC. Values are kWh per interval, never negative; NaN is a gap.
A series file is `timestamp,demand_kwh,generation_kwh`, stamped at each interval's start, with an offset.
"""

import os
import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from energy_data.source import DataError, Floats

Channel = Literal["demand", "generation"]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

MINUTE, HOUR, DAY = 60, 3600, 86400


@dataclass(frozen=True, eq=False)
class Series:
    """One home's or plant's channels, of equal length. `zone` says only how times are shown."""

    name: str
    start: int
    step: int
    channels: dict[Channel, Floats]
    zone: tzinfo = UTC

    def __len__(self) -> int:
        return len(next(iter(self.channels.values())))

    @property
    def end(self) -> int:
        return self.start + self.step * len(self)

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
        draft = path.parent / f".meternet-{secrets.token_hex(6)}.part"
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                with draft.open("x", encoding="utf-8", newline="") as file:
                    file.writelines(self._lines())
                    file.flush()
                    os.fsync(file.fileno())
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
        except OSError as error:
            raise DataError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from None

    def _lines(self) -> Iterator[str]:
        yield ",".join(["timestamp", *(f"{channel}_kwh" for channel in self.channels)]) + "\n"
        stamps = (
            datetime.fromtimestamp(second, self.zone).isoformat()
            for second in range(self.start, self.end, self.step)
        )
        cells = [map(_cell, kwh.tolist()) for kwh in self.channels.values()]
        for row in zip(stamps, *cells, strict=True):
            yield ",".join(row) + "\n"


def _cell(kwh: float) -> str:
    return "" if kwh != kwh else repr(kwh).removesuffix(".0")


def runs(mask: Mask) -> Ints:
    """A row for each run of True: its first index and the one after its last."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def resample(kwh: Floats, edges: Ints, new_edges: Ints) -> Floats:
    """Energy between `new_edges`, taking power as constant between `edges`."""
    return np.diff(np.interp(new_edges, edges, np.concatenate(([0.0], np.cumsum(kwh)))))


def time_text(second: float, zone: tzinfo) -> str:
    """A moment as a person reads it: 2024-03-31 01:30."""
    return f"{datetime.fromtimestamp(second, zone):%Y-%m-%d %H:%M}"


def duration_text(seconds: float) -> str:
    """A length of time in its plainest unit: 15 min, 2.5 h, 3 days."""
    if seconds >= 2 * DAY:
        return f"{round(seconds / DAY, 1):g} days"
    if seconds >= HOUR:
        return f"{round(seconds / HOUR, 2):g} h"
    return f"{round(seconds / MINUTE, 1):g} min" if seconds >= MINUTE else f"{seconds:g} s"
