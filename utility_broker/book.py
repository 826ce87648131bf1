"""One day's books: what each home planned, what it reported, and what that comes to.

Readings arrive in order and are never replaced. Where one is missing the plan stands in for it. Settling is a
pure function of the book, so settling twice changes nothing and a late reading corrects the day exactly.
"""

from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from protocol import pool
from protocol.arrays import Floats
from protocol.clock import Span
from protocol.codec import Refused, columns
from protocol.home_series import BATTERY, DEMAND, FLOWS, GENERATION, READING, SHARE
from protocol.messages import Outcome, Outlook, Reading


@dataclass(frozen=True)
class Settlement:
    """A day as lived, in kWh. Arrays are homes by intervals, but for `price` and `pool`."""

    demand: Floats
    generation: Floats
    battery: Floats
    share: Floats
    """With draws cut to the pool."""
    soc: Floats
    """At each interval's end; NaN where it was not reported."""
    load: Floats
    cost: Floats
    price: Floats
    pool: Floats

    @property
    def no_scheme_load(self) -> Floats:
        """The community's load had batteries been idle and nothing shared."""
        total: Floats = np.maximum(self.demand - self.generation, 0).sum(axis=0)
        return total

    @property
    def drawn(self) -> Floats:
        total: Floats = np.maximum(-self.share, 0).sum(axis=0)
        return total


@dataclass
class Book:
    outlook: Outlook
    outcome: Outcome
    meters: list[str]
    plans: Floats
    """The series of `FLOWS`, by homes by intervals."""
    start_soc: Floats
    """Each home's charge at midnight; NaN where it was not reported."""
    played: NDArray[np.bool_]
    """Which homes sent a forecast."""
    through: int = 0
    """Intervals that have passed."""
    revision: int = 0
    """How often the day has been billed."""
    actual_generation: Floats | None = None
    readings: Floats = field(init=False)
    """The series of `READING`, by homes by intervals. Holds the plan wherever there is no reading."""
    read: NDArray[np.int64] = field(init=False)
    """How many intervals of each home have been read."""
    stored: NDArray[np.int64] = field(init=False)
    """How many of them are in the ledger."""

    def __post_init__(self) -> None:
        self.readings = np.concatenate([self.plans, np.full_like(self.plans[:1], np.nan)])
        self.read = np.zeros(len(self.meters), dtype=np.int64)
        self.stored = self.read.copy()

    @property
    def day(self) -> date:
        return self.outlook.day

    @property
    def intervals(self) -> int:
        return len(self.utility_generation)

    @property
    def span(self) -> Span:
        return Span.day(self.intervals)

    @property
    def timestamps(self) -> list[datetime]:
        return self.span.starts(self.day, self.outlook.utc_offset)

    @property
    def actual_utility_generation(self) -> Floats:
        """What the utility generated, or g until that is known."""
        return self.utility_generation if self.actual_generation is None else self.actual_generation

    @cached_property
    def utility_generation(self) -> Floats:
        """g, as broadcast. The game and the bills both use it."""
        return np.array(self.outlook.utility_generation_kwh)

    @cached_property
    def planned_mismatch(self) -> Floats:
        """L - g, had the day gone to plan."""
        demand, generation, battery, share = self.plans
        total: Floats = pool.load_of(demand - generation, battery, share).sum(axis=0)
        return total - self.utility_generation

    @cached_property
    def rows(self) -> dict[str, int]:
        return {meter: row for row, meter in enumerate(self.meters)}

    def record(self, reading: Reading) -> None:
        """Take what is new in a reading. Raises Refused, and takes nothing, if any of it is unusable."""
        row = self.rows.get(reading.meter)
        if row is None:
            raise Refused("out_of_turn", f"you were not a member on {self.day}")
        known = int(self.read[row])
        values = new_values(reading, known, self.through)
        self.read[row] += values.shape[1]
        self.readings[: len(values), row, known : self.read[row]] = values

    def settle(self) -> Settlement:
        """Cut draws to the pool, and price each interval on actual loads and the g that was broadcast."""
        demand, generation, battery, asked, soc = self.readings
        offered, wanted = pool.pool_totals(asked, self.outlook.line_efficiency)
        share = pool.cut_pro_rata(asked, offered, wanted)
        load = pool.load_of(demand - generation, battery, share)
        tariff, mismatch = self.outlook.tariff, load.sum(axis=0) - self.utility_generation
        cost = tariff.cost(load, mismatch) + 0.0
        return Settlement(
            demand, generation, battery, share, soc, load, cost, tariff.price(mismatch), offered
        )


def new_values(reading: Reading, known: int, through: int) -> Floats:
    """A reading's values after the first `known` intervals, once `through` have passed. Raises Refused."""
    first = reading.first
    last = first + len(reading.demand_kwh)
    if last > through:
        raise Refused("out_of_turn", f"only {through} intervals of {reading.day} have passed")
    if first > known:
        raise Refused("out_of_turn", f"the readings from interval {known} must come first")
    if last <= known:
        raise Refused("replayed", f"the first {known} intervals of {reading.day} are recorded already")
    values = columns(reading, last - first, *(FLOWS if reading.soc_kwh is None else READING))
    net = values[DEMAND] - values[GENERATION]
    values[BATTERY], values[SHARE] = pool.checked_schedule(net, values[BATTERY], values[SHARE])
    return values[:, known - first :]
