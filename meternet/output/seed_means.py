"""A sweep's means over its seeds, each with its 95 % confidence interval by Student's t."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from meternet.output.metrics import COLUMNS, FEEDER_COLUMNS

CONFIDENCE = 0.95
FLAT_BILL = "mean_flat_bill"
"""A figure that follows from a row's columns, and is not one of them."""

Row = Mapping[str, Any]


class Estimate(NamedTuple):
    """One metric over the `n` runs that have it."""

    n: int
    mean: float
    half_width: float | None
    """Of the confidence interval. One run says nothing of the spread, so it has None."""


class Setting(NamedTuple):
    values: dict[str, Any]
    runs: int
    failed: int
    estimates: dict[str, Estimate]
    """For each metric that any of the runs has."""


def estimate(values: Sequence[float]) -> Estimate:
    from scipy.special import stdtrit

    n = len(values)
    if min(values) == max(values):  # rounding must not make up a spread
        return Estimate(n, float(values[0]), 0.0 if n > 1 else None)
    error = np.std(values, ddof=1) / math.sqrt(n)
    return Estimate(n, float(np.mean(values)), float(stdtrit(n - 1, (1 + CONFIDENCE) / 2) * error))


def figure_of(row: Row, name: str) -> float | None:
    """A row's metric. The standing charge is what the mean bill lacks of the flat tariff's."""
    if name != FLAT_BILL:
        return row.get(name)
    bill, charge = row.get("mean_bill"), row.get("standing_charge")
    return None if bill is None or charge is None else bill + charge


def by_setting(rows: Iterable[Row], keys: Sequence[str] | None = None) -> list[Setting]:
    """Groups a sweep's rows by `keys`. Without them, by the varied keys, which come before `seed`."""
    groups = defaultdict[tuple[tuple[str, Any], ...], list[Row]](list)
    for row in rows:
        varied = itertools.takewhile(lambda key: key != "seed", row) if keys is None else keys
        groups[tuple((key, row[key]) for key in varied)].append(row)
    return [_setting(dict(values), runs) for values, runs in groups.items()]


def _setting(values: dict[str, Any], runs: list[Row]) -> Setting:
    # pandas hands back an empty cell as NaN
    found = {
        name: [value for run in runs if (value := figure_of(run, name)) is not None and not math.isnan(value)]
        for name in (*COLUMNS, *FEEDER_COLUMNS, FLAT_BILL)
    }
    failed = sum(isinstance(run.get("error"), str) for run in runs)
    return Setting(values, len(runs), failed, {name: estimate(each) for name, each in found.items() if each})


def means_over_seeds(rows: Iterable[Row]) -> list[dict[str, Any]]:
    """Average a sweep's rows over their seeds.

    Args:
        rows: What `meternet.sweep` returned.

    Returns:
        The rows of sweep-means.csv, one for each setting and metric. `mean` rests on `n` runs, and `ci_low`
        to `ci_high` is its 95 % confidence interval, which needs two.
    """
    table, rows = [], list(rows)
    names = COLUMNS + FEEDER_COLUMNS * any(FEEDER_COLUMNS[0] in row for row in rows)
    for setting in by_setting(rows):
        for name in names:
            n, mean, half = setting.estimates.get(name, (0, None, None))
            low, high = (None, None) if mean is None or half is None else (mean - half, mean + half)
            figures = {"mean": mean, "ci_low": low, "ci_high": high, "n": n}
            table.append(
                {**setting.values, "metric": name, **figures, "runs": setting.runs, "failed": setting.failed}
            )
    return table
