"""Numbers that a program hands over in place of a file: a list, an array or a pandas Series.

They are copied and packed as text. So they cannot change under a run, and a scenario that holds them is still
plain data, which is cheap to copy and to send to another process.
"""

import hashlib
import sys
from base64 import b64decode, b64encode
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Self

import numpy as np

from energy_data.series import DAY, LARGEST_VALUE, MAX_INTERVALS, YEARS
from energy_data.source import Floats


@dataclass(frozen=True, repr=False)
class Values:
    """A Series has `times`. An array has none, and gets a `start` and a `step` from its scenario."""

    count: int
    sha256: str
    numbers: str | None = None  # left out of records
    times: str | None = None  # seconds since 1970 on their own clock
    offsets: str | None = None  # of that clock from UTC, unless the times are naive
    start: str | None = None
    step: int | None = None
    place: str | None = None  # in its scenario

    def __repr__(self) -> str:
        return f"<{self.count:,} values>"

    @classmethod
    def of(cls, data: object, *, signed: bool) -> Self:
        """Raises ValueError with the mend. Only `signed` values may be negative."""
        if isinstance(data, cls):
            return data
        if isinstance(data, Mapping) and "sha256" in data:
            return cls._restored(data)
        index = _time_index(data)
        numbers = plain_numbers(data)
        _vet(numbers, index, signed)
        arrays = (numbers, *((None, None) if index is None else _times(index)))
        packed = [None if array is None else _pack(array) for array in arrays]
        digest = hashlib.sha256(" ".join(filter(None, packed)).encode()).hexdigest()
        return cls(len(numbers), digest, numbers=packed[0], times=packed[1], offsets=packed[2])

    @classmethod
    def _restored(cls, data: Mapping[str, Any]) -> Self:
        kinds = {name: int if name in ("count", "step") else str for name in cls.__dataclass_fields__}
        if "count" not in data or not all(type(value) is kinds.get(key) for key, value in data.items()):
            raise ValueError("is not as meternet wrote it; give the numbers again")
        return cls(**data)

    def plain(self, *, brief: bool = False) -> dict[str, Any]:
        """Keys from which `of` makes these values again. If `brief`, they only say which values they were."""
        keys = {key: value for key, value in vars(self).items() if value is not None}
        return {"count": self.count, "sha256": self.sha256} if brief else keys

    @property
    def is_array(self) -> bool:
        return self.times is None

    @property
    def is_naive(self) -> bool:
        return self.times is not None and self.offsets is None

    def beginning(self, start: datetime, intervals: int) -> Self:
        """An array as one value for each interval from `start`, unless it has its times already."""
        if not self.is_array or self.start:
            return self
        return replace(self, start=start.isoformat(), step=DAY // intervals)

    def unpacked(self) -> tuple[Floats, Floats, Floats]:
        """The numbers, their times on their own clock, and its offsets, which are NaN if it is naive."""
        assert self.numbers is not None
        numbers = _unpack(self.numbers)
        if self.times:
            return numbers, _unpack(self.times), _unpack(self.offsets) if self.offsets else numbers * np.nan
        assert self.start and self.step
        start = datetime.fromisoformat(self.start)
        wall = (start.replace(tzinfo=None) - datetime(1970, 1, 1)).total_seconds()
        times = wall + self.step * np.arange(len(numbers), dtype=float)
        return numbers, times, np.full(len(numbers), wall - start.timestamp())


def plain_numbers(data: Any) -> Floats:
    """One row of numbers, with NaN for any that is missing. Raises ValueError."""
    if hasattr(data, "columns"):
        example = next(iter(data.columns), "NAME")
        raise ValueError(f"is a DataFrame; give one of its columns, such as frame[{example!r}]")
    if isinstance(data, str | bytes | Mapping) or np.isscalar(data) or not hasattr(data, "__len__"):
        hint = "; a file's name goes under file" * isinstance(data, str)
        raise ValueError(f"should be a list of numbers, an array or a pandas Series{hint}")
    try:
        if _is_series(data) and data.dtype.kind in "iufO":
            data = data.to_numpy(dtype=float, na_value=np.nan)
        if (kind := np.asarray(data).dtype.kind) not in "iufO":
            raise TypeError(kind)
        numbers: Floats = np.ma.filled(np.ma.array(data, dtype=float), np.nan)
    except (TypeError, ValueError, OverflowError):
        raise ValueError("holds something other than numbers; give one number for each interval") from None
    if numbers.ndim != 1:
        raise ValueError(f"has the shape {numbers.shape}; give one row, in order of time, as ravel() makes")
    return numbers


def _is_series(data: object) -> bool:
    """pandas is optional. Whoever holds a Series has imported it."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.Series)


def _time_index(data: Any) -> Any:
    """A Series' DatetimeIndex, or None for anything that is simply numbered."""
    if not _is_series(data) or data.index.dtype.kind in "iuf" or not len(data):
        return None
    pandas = sys.modules["pandas"]
    index = data.index.to_timestamp() if isinstance(data.index, pandas.PeriodIndex) else data.index
    if not isinstance(index, pandas.DatetimeIndex):
        raise ValueError(
            f"has an index of values such as {index[0]!r:.60}, not a DatetimeIndex; convert it with "
            "pandas.to_datetime, adding utc=True if the times have offsets, or give to_numpy() for one value "
            "in each interval"
        )
    if index.hasnans or not (index.min().year in YEARS and index.max().year in YEARS):
        raise ValueError(f"has a time that is missing or outside {YEARS[0]} to {YEARS[-1]}; drop that row")
    return index


def _times(index: Any) -> tuple[Floats, Floats | None]:
    def seconds(times: Any) -> Floats:
        found: Floats = times.to_numpy().astype("datetime64[ms]").astype(np.int64) / 1000
        return found

    wall = seconds(index.tz_localize(None))
    return wall, None if index.tz is None else np.round(wall - seconds(index.tz_convert(None)))


def _vet(numbers: Floats, index: Any, signed: bool) -> None:
    if np.isnan(numbers).all():
        raise ValueError("holds no numbers; give some, or leave it out")
    if len(numbers) > MAX_INTERVALS:
        raise ValueError(f"has more than the limit of {MAX_INTERVALS:,} values; give fewer")
    faults = (
        (np.abs(numbers) >= LARGEST_VALUE, "give finite numbers of an ordinary size"),
        (np.isnan(numbers) & (index is None), "fill it, or give a Series with times, which may have gaps"),
        ((numbers < 0) & (not signed), "energy is never negative, so give demand and generation apart"),
    )
    for wrong, mend in faults:
        for row in np.flatnonzero(wrong)[:1]:
            raise ValueError(
                f"is {numbers[row]:g} at {f'position {row}' if index is None else index[row]}; {mend}"
            )


def _pack(numbers: Floats) -> str:
    return b64encode(numbers.astype("<f8").tobytes()).decode()


def _unpack(text: str) -> Floats:
    return np.frombuffer(b64decode(text), "<f8").astype(float)
