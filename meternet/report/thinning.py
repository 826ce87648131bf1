"""Keeps a report's size bounded, however many days and homes there are."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from protocol.arrays import Floats

MOST_STEPS = 18_000
MOST_DAYS = 750
MOST_DAYS_IN_HALF_WIDTH = 62
MOST_NAMED_HOMES = 30
_DIGITS = 5


def listed(values: Floats) -> list[float | None]:
    """To five digits of the largest value. NaN becomes None."""
    largest = float(np.abs(np.nan_to_num(values)).max(initial=0))
    decimals = _DIGITS - math.ceil(math.log10(largest)) if largest > 1e-12 else 0
    return [None if math.isnan(value) else value for value in (values.round(decimals) + 0.0).tolist()]


def detailed_days(days: int, intervals: int) -> list[int]:
    """The days that can be looked at step by step: all of them, or else evenly spaced weeks."""
    most = min(MOST_DAYS, MOST_STEPS // intervals)
    stride = 1 if days <= most else math.ceil(math.ceil(days / 7) / max(1, most // 7))
    return [day for day in range(days) if day // 7 % stride == 0]


def timeline(days: Sequence[date], curves: Mapping[str, Floats], score: Floats) -> dict[str, Any]:
    """`curves` are days by intervals. The page opens on the day whose `score` is the median."""
    intervals = next(iter(curves.values())).shape[1]
    kept = detailed_days(len(days), intervals)
    return {
        "days": [days[day].isoformat() for day in kept],
        "sampled": len(kept) < len(days),
        "first": int(np.argsort(score[kept])[len(kept) // 2]),
        "intervals": intervals,
        "curves": {name: listed(values[kept].ravel()) for name, values in curves.items()},
    }


def overview(days: Sequence[date], daily: Mapping[str, Floats], most: int = MOST_DAYS) -> dict[str, Any]:
    """A value for each day, or where there are more than `most`, the means of runs of whole weeks."""
    size = 1 if len(days) <= most else 7 * math.ceil(len(days) / most / 7)
    starts = np.arange(0, len(days), size)
    counts = np.diff(starts, append=len(days))
    return {
        "days": [days[start].isoformat() for start in starts.tolist()],
        "size": size,
        "values": {name: listed(np.add.reduceat(values, starts) / counts) for name, values in daily.items()},
    }


def by_home(households: Sequence[str], values: Mapping[str, Floats]) -> dict[str, Any]:
    """Each home's value, or for many homes, the percentiles."""
    named = len(households) <= MOST_NAMED_HOMES
    return {
        "names": list(households) if named else None,
        "values": {
            name: listed(each if named else np.percentile(each, range(101))) for name, each in values.items()
        },
    }


def daily_rms(values: Floats) -> Floats:
    """Of an array of days by intervals."""
    each: Floats = np.sqrt(np.mean(values * values, axis=1))
    return each
