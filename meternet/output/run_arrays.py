"""A finished run as arrays, for notebooks, reports and studies."""

import os
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np

from meter_agent.battery import Battery
from meternet.errors import InputError
from meternet.output.cars import CarSession, sessions_of
from meternet.output.feeder_log import FeederLog
from meternet.output.replanning import first_plan, played_at, replans
from meternet.output.run_evidence import tariff_table
from meternet.output.run_folder import LEDGER, equipment
from meternet.output.summary import Summary
from protocol.arrays import Floats
from protocol.home_series import DEMAND, GENERATION
from protocol.messages import Outcome
from protocol.tariff import Tariff
from utility_broker.book import Book, Settlement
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
    """Each day's game at midnight, with its rounds."""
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
    """g: the forecast that was broadcast, and that the game follows.

    With re-planning, this and the plans and forecasts are those of the last game before each step.
    """
    actual_utility_generation_kwh: Floats
    planned_load_kwh: Floats
    pool_kwh: Floats
    price: Floats
    usual_load_kwh: Floats | None = None
    usual_cost: Floats | None = None
    """Under `reward`, what each household would have bought and paid as usual, by steps."""
    feeder: dict[str, Floats] | None = None
    """With a feeder, the numbers of feeder.csv by column, with NaN for an empty cell."""
    car_kwh: Floats | None = None
    """With cars, the part of `demand_kwh` that they took."""
    car_sessions: list[CarSession] | None = None
    first_planned_load_kwh: Floats | None = None
    first_utility_generation_kwh: Floats | None = None
    """With re-planning, L and g as each day's game at midnight had them."""
    later_outcomes: dict[datetime, Outcome] | None = None
    """With re-planning, the later games by the time at which they were played. Each covers its horizon."""

    def __repr__(self) -> str:
        return f"<Run of {len(self.households)} households over {len(self.days)} days>"

    def table(self) -> dict[str, Any]:
        """The columns of intervals.csv, ready for `pandas.DataFrame`."""
        homes, optional = (
            len(self.households),
            {"usual_load_kwh": self.usual_load_kwh, "car_kwh": self.car_kwh},
        )
        return {
            "timestamp": [at for at in self.timestamps for _ in range(homes)],
            "household": self.households * len(self.timestamps),
            **{name: getattr(self, name).T.ravel() for name in _PER_HOME[:6]},
            "price": self.price.repeat(homes),
            "cost": self.cost.T.ravel(),
            **{name: values.T.ravel() for name, values in optional.items() if values is not None},
        }


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Open a run that was stored.

    Args:
        folder: The folder that `meternet run` or `meternet utility` wrote.

    Returns:
        Every day that has been billed.
    """
    path = Path(folder, LEDGER)
    if not path.is_file():
        raise InputError(f"{folder}: there is no {LEDGER} here; give the folder of a run")
    with Ledger(path, read_only=True) as ledger:
        return run_of(ledger)


def run_of(ledger: Ledger) -> Run:
    with ledger.snapshot():
        arrays = Arrays(ledger)
        summary = Summary(arrays.feeder, tariff_table(ledger))
        for book in ledger.books():
            lived = book.settle()
            arrays.add(book, lived)
            summary.add(book, lived)
        return arrays.run(summary.figures(ledger))


class Arrays:
    """Becomes a `Run` once `add` has been shown each of the ledger's billed days, in order."""

    def __init__(self, ledger: Ledger) -> None:
        self.feeder = FeederLog.of(ledger)
        """The `Summary` fills it."""
        self._rows = {meter: row for row, meter in enumerate(ledger.meters())}
        self._batteries = {meter: battery for meter, (battery, _) in equipment(ledger).items()}
        self._days = ledger.days(billed=True)
        steps = len(self._days) * (ledger.fact("intervals") or 0)
        self._per_home = np.full((len(_PER_HOME), len(self._rows), steps), np.nan)
        self._usual = np.full((2 * ledger.has_usual_loads, len(self._rows), steps), np.nan)
        self._per_step = np.empty((len(_PER_STEP), steps))
        self._cars = np.full((len(self._rows), steps), np.nan) if ledger.has_devices else None
        self._first = np.empty((2, steps)) if replans(ledger) else None
        self._sessions: list[CarSession] = []
        self._later: dict[datetime, Outcome] = {}
        self._timestamps: list[datetime] = []
        self._outcomes: list[Outcome] = []
        self._tariffs: list[Tariff] = []

    def add(self, book: Book, lived: Settlement) -> None:
        g, steps = (
            book.utility_generation,
            slice(len(self._timestamps), len(self._timestamps) + book.intervals),
        )
        rows = [self._rows[meter] for meter in book.meters]
        if lived.usual_load is not None:
            self._usual[:, rows, steps] = (lived.usual_load, lived.usual_cost)
        self._per_home[:, rows, steps] = (
            *(lived.demand, lived.generation, lived.battery, lived.share, lived.load, lived.soc, lived.cost),
            *(book.plans[DEMAND], book.plans[GENERATION]),
        )
        actual = book.actual_utility_generation
        self._per_step[:, steps] = (g, actual, book.planned_mismatch + g, lived.pool, lived.price)
        if self._cars is not None:
            self._cars[rows, steps] = 0 if lived.device is None else lived.device
            self._sessions += sessions_of(book)
        if self._first is not None:
            self._first[:, steps] = first_plan(book)
            self._later |= {played_at(book, game): game.outcome for game in book.games[1:]}
        self._timestamps += book.timestamps
        self._outcomes.append(book.outcome)
        self._tariffs.append(book.outlook.tariff)

    def run(self, summary: dict[str, Any]) -> Run:
        named: dict[str, Any] = {
            **dict(zip(_PER_HOME, self._per_home, strict=True)),
            **dict(zip(_PER_STEP, self._per_step, strict=True)),
            **dict(zip(("usual_load_kwh", "usual_cost"), self._usual, strict=False)),
        }
        if self._cars is not None:
            named |= {"car_kwh": self._cars, "car_sessions": self._sessions}
        if self._first is not None:
            named["first_planned_load_kwh"], named["first_utility_generation_kwh"] = self._first
            named["later_outcomes"] = self._later
        return Run(
            summary=summary,
            households=list(self._rows),
            batteries=self._batteries,
            days=self._days,
            timestamps=self._timestamps,
            outcomes=self._outcomes,
            tariffs=self._tariffs,
            feeder=self.feeder.series._asdict() if self.feeder else None,
            **named,
        )
