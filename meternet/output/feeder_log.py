"""What a run did to its feeder, solved a day at a time from the ledger, which holds the feeder too."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from meternet.feeder import limits
from meternet.feeder.network import Feeder
from meternet.feeder.power_flow import PowerFlow, Series, State
from protocol.arrays import Floats
from utility_broker.book import Book, Settlement
from utility_broker.ledger import Ledger

FEEDER_CSV = "feeder.csv"


class _Worst(NamedTuple):
    stress: tuple[float, float]
    step: int
    power_kw: Floats


class FeederLog:
    """Empty until `add` has been shown each of the ledger's billed days, in order."""

    def __init__(self, feeder: Feeder, meters: list[str]) -> None:
        self.network, self.buses = feeder.network, feeder.buses_of(meters)
        self.timestamps: list[datetime] = []
        self.hours = 1.0
        self._cap_kw, self._capped_steps = feeder.generation_cap_kw, 0
        self._left_out = [meter for meter in meters if meter not in self.buses]
        self._flow = PowerFlow(self.network, list(self.buses.values()))
        self._days = [np.empty((len(Series._fields), 0))]
        self._worst: _Worst | None = None

    @classmethod
    def of(cls, ledger: Ledger) -> "FeederLog | None":
        stored = ledger.fact("feeder")
        return cls(Feeder.model_validate(stored), ledger.meters()) if stored else None

    def add(self, book: Book, lived: Settlement) -> None:
        self.hours = book.span.hours
        crossing = np.vstack([lived.load - lived.share, np.zeros(book.intervals)])
        energy = crossing[[book.rows.get(meter, -1) for meter in self.buses]]
        series = self._flow.series(energy, self.hours)
        if (worst := limits.worst_step(series)) and (not self._worst or worst[0] > self._worst.stress):
            stress, step = worst
            self._worst = _Worst(stress, len(self.timestamps) + step, energy[:, step] / self.hours)
        if cap := book.outlook.generation_cap_kwh:
            self._capped_steps += int((book.utility_generation >= cap).sum())
        self._days.append(np.array(series))
        self.timestamps += book.timestamps

    @property
    def series(self) -> Series:
        return Series(*np.concatenate(self._days, axis=1))

    @property
    def worst_step(self) -> int | None:
        """The interval nearest to a limit, or furthest beyond one, of those that converged."""
        return self._worst.step if self._worst else None

    def worst_state(self) -> State:
        assert self._worst
        return self._flow.state(self._worst.power_kw[:, None])

    def figures(self) -> dict[str, Any]:
        """The feeder's part of summary.json."""
        return {
            "description": self.network.describe(),
            "synthetic": self.network.synthetic,
            **limits.figures(self.series, self.hours),
            "worst_interval": self.timestamps[self._worst.step].isoformat() if self._worst else None,
            "generation_cap_kw": self._cap_kw,
            "hours_capped": self.hours * self._capped_steps,
            "households_left_out": self._left_out,
        }


def feeder_cautions(figures: dict[str, Any]) -> Iterator[str]:
    """What the feeder's figures leave out."""
    if count := figures.get("unconverged_intervals"):
        yield (
            f"The power flow did not converge in {count:,} of the intervals. The load then was probably more "
            "than the feeder can deliver at all, and the feeder's figures leave those intervals out."
        )
    if homes := figures.get("households_left_out"):
        yield f"The feeder had no load left for {len(homes):,} of the meters, so its figures leave them out."
