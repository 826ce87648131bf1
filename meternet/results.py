"""A finished run as arrays, for notebooks, reports and studies."""

import os
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np

from meter_agent.battery import Battery
from meternet.errors import InputError
from meternet.folder import LEDGER, equipment
from meternet.summary import Summary
from protocol.clock import interval_starts
from protocol.messages import Outcome
from protocol.tariff import Floats, Tariff
from utility_broker.book import DEMAND, GENERATION
from utility_broker.ledger import Ledger

_PER_HOME = (
    *("demand_kwh", "generation_kwh", "battery_kwh", "share_kwh", "load_kwh", "soc_kwh", "cost"),
    *("forecast_demand_kwh", "forecast_generation_kwh"),
)
_PER_STEP = (
    "utility_generation_kwh",
    "actual_utility_generation_kwh",
    "planned_load_kwh",
    "pool_kwh",
    "price",
)


@dataclass(frozen=True, repr=False)
class Run:
    """What a community lived. A step is one interval of one day, and energy is in kWh per step.

    The arrays from `demand_kwh` to `forecast_generation_kwh` are households by steps, with NaN where a
    household was not a member. The rest hold one value per step.
    """

    summary: dict[str, Any]
    """As in summary.json."""
    households: list[str]
    batteries: dict[str, Battery]
    days: list[date]
    timestamps: list[datetime]
    outcomes: list[Outcome]
    """Each day's game, with its rounds."""
    tariffs: list[Tariff]
    demand_kwh: Floats
    generation_kwh: Floats
    battery_kwh: Floats
    share_kwh: Floats
    load_kwh: Floats
    soc_kwh: Floats
    cost: Floats
    forecast_demand_kwh: Floats
    forecast_generation_kwh: Floats
    utility_generation_kwh: Floats
    """g: the forecast that was broadcast, and that prices follow."""
    actual_utility_generation_kwh: Floats
    planned_load_kwh: Floats
    pool_kwh: Floats
    price: Floats

    def __repr__(self) -> str:
        return f"<Run of {len(self.households)} households over {len(self.days)} days>"

    def table(self) -> dict[str, Any]:
        """The columns of intervals.csv, ready for `pandas.DataFrame`."""
        homes = len(self.households)
        return {
            "timestamp": [at for at in self.timestamps for _ in range(homes)],
            "household": self.households * len(self.timestamps),
            **{name: getattr(self, name).T.ravel() for name in _PER_HOME[:6]},
            "price": self.price.repeat(homes),
            "cost": self.cost.T.ravel(),
        }


def load_run(folder: str | os.PathLike[str]) -> Run:
    """The run in a folder that `meternet run` or `meternet utility` wrote."""
    path = Path(folder, LEDGER)
    if not path.is_file():
        raise InputError(f"{folder}: there is no {LEDGER} here; give the folder of a run")
    with Ledger(path, read_only=True) as ledger:
        return run_of(ledger)


def run_of(ledger: Ledger) -> Run:
    households, intervals = ledger.meters(), ledger.fact("intervals") or 0
    rows = {meter: row for row, meter in enumerate(households)}
    days = ledger.days(billed=True)
    per_home = np.full((len(_PER_HOME), len(households), len(days) * intervals), np.nan)
    per_step = np.empty((len(_PER_STEP), len(days) * intervals))
    summary, outcomes, tariffs, timestamps = Summary(), [], [], []
    for number, day in enumerate(days):
        book = ledger.load(day)
        assert book is not None
        lived, g, steps = (
            book.settle(),
            book.utility_generation,
            slice(number * intervals, (number + 1) * intervals),
        )
        per_home[:, [rows[meter] for meter in book.meters], steps] = (
            *(lived.demand, lived.generation, lived.battery, lived.share, lived.load, lived.soc, lived.cost),
            *(book.plans[DEMAND], book.plans[GENERATION]),
        )
        actual = g if book.actual_generation is None else book.actual_generation
        per_step[:, steps] = (g, actual, book.planned_mismatch + g, lived.pool, lived.price)
        summary.add(book, lived)
        outcomes.append(book.outcome)
        tariffs.append(book.outlook.tariff)
        timestamps += interval_starts(day, intervals, book.outlook.utc_offset)
    return Run(
        summary=summary.figures(ledger),
        households=households,
        batteries={meter: battery for meter, (battery, _) in equipment(ledger).items()},
        days=days,
        timestamps=timestamps,
        outcomes=outcomes,
        tariffs=tariffs,
        **dict(zip(_PER_HOME, per_home, strict=True)),
        **dict(zip(_PER_STEP, per_step, strict=True)),
    )
