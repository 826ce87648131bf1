"""The quick way through a well-formed series file. Anything else is left to the table reader."""

from datetime import UTC, datetime
from functools import lru_cache
from itertools import repeat

import numpy as np

from energy_data.readers.options import ReadOptions
from energy_data.readers.reading import SERIES_FORMAT, Account
from energy_data.series import DAY, LARGEST_VALUE, MINUTE, YEARS, Channel, Clock, Series
from energy_data.source import Floats

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_HEADERS: dict[str, tuple[Channel, ...]] = {
    "timestamp,demand_kwh,generation_kwh": ("demand", "generation"),
    "timestamp,demand_kwh": ("demand",),
    "timestamp,generation_kwh": ("generation",),
}


def read_series_file(text: str, account: Account) -> Series | None:
    header, _, body = text.partition("\n")
    plain = account.options == ReadOptions(timezone=account.options.timezone)
    if header not in _HEADERS or not plain or "_" in body:
        return None
    names, lines = _HEADERS[header], list(filter(None, body.split("\n")))
    if set(map(str.count, lines, repeat(","))) != {len(names)}:
        return None
    cells, width = ",".join(lines).split(","), 1 + len(names)
    try:
        moments, offsets = _moments_and_offsets(",".join(cells[::width]))
        channels = {name: _numbers(cells[column::width]) for column, name in enumerate(names, 1)}
    except ValueError:
        return None
    step = moments[1] - moments[0]
    regular = MINUTE <= step <= DAY and (np.diff(moments) == step).all() and not (moments % 1).any()
    sound = all(np.fmin.reduce(kwh) >= 0 and np.fmax.reduce(kwh) < LARGEST_VALUE for kwh in channels.values())
    if not (regular and sound):
        return None
    account.facts.update(format=SERIES_FORMAT, zone="offsets in the file")
    account.facts.update({channel: f'"{channel}_kwh" (kWh per interval)' for channel in channels})
    clock = Clock.of_stamps(moments, offsets)
    return Series(account.name, int(moments[0]), int(step), channels, clock)


@lru_cache(1)  # a community's files often cover the same intervals
def _moments_and_offsets(stamps: str) -> tuple[Floats, Floats]:
    """In seconds, from stamps with commas between them. Raises ValueError."""
    times = list(map(datetime.fromisoformat, stamps.split(",")))
    offsets = [offset.total_seconds() for offset in map(datetime.utcoffset, times) if offset is not None]
    if not (len(offsets) == len(times) > 1 and times[0].year in YEARS and times[-1].year in YEARS):
        raise ValueError("these are not the stamps of a series file")
    return np.array([(time - _EPOCH).total_seconds() for time in times]), np.array(offsets)


def _numbers(cells: list[str]) -> Floats:
    return np.array([float(cell or "nan") for cell in cells])
