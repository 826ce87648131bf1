"""What must hold of feeder.csv whatever the power flow gives. None is solved here."""

import math
from typing import Self

import numpy as np
from pydantic import model_validator

from meternet.verification.findings import FIGURE, DayCheck
from meternet.verification.inputs import Amount, Floats, Number, Positive, Record
from meternet.verification.replay import Day
from meternet.verification.tables import CellReader, number_or_empty, truth

_FIGURES = ("min_voltage_pu", "max_voltage_pu", "transformer_loading", "line_loading", "losses_kwh")
COLUMNS: dict[str, CellReader] = dict.fromkeys(_FIGURES, number_or_empty) | {"converged": truth}
NOT_SOLVED = "The feeder's power flow was not solved again, so feeder.csv was only held to plain bounds."


class _Bus(Record):
    kv: Positive


class _Branch(Record):
    kind: str
    buses: tuple[int, int]
    closed: tuple[bool, bool] = (True, True)
    rated_amperes: tuple[Amount, Amount] | None = None


class _Supply(Record):
    bus: int
    voltage_pu: Number = 1


class _Network(Record):
    buses: list[_Bus]
    branches: list[_Branch]
    supplies: list[_Supply]

    @model_validator(mode="after")
    def _joins_its_own_buses(self) -> Self:
        if not all(0 <= bus < len(self.buses) for branch in self.branches for bus in branch.buses):
            raise ValueError("a branch ends at a bus that is not there; restore the ledger from a copy")
        return self


class Feeder(Record):
    network: _Network
    homes: dict[str, int]
    generation_cap_kw: Amount | None = None

    def transformer_kw(self) -> float:
        """The most that reaches the homes at full loading and 1 pu. NaN if some need no transformer."""
        network, reached = self.network, {supply.bus for supply in self.network.supplies}
        cables = [set(b.buses) for b in network.branches if all(b.closed) and b.kind != "transformer"]
        while beyond := {bus for ends in cables if ends & reached for bus in ends} - reached:
            reached |= beyond
        if reached & set(self.homes.values()):
            return math.nan
        return math.sqrt(3) * sum(
            network.buses[branch.buses[1]].kv * (branch.rated_amperes or (math.nan, math.nan))[1]
            for branch in network.branches
            if branch.kind == "transformer"
        )


def check_feeder(feeder: Feeder, most_kw: float, rows: dict[str, Floats], day: Day, check: DayCheck) -> None:
    """`most_kw` is the feeder's `transformer_kw`."""
    converged, (lowest, highest, loading, _, losses) = rows["converged"] == 1, map(rows.__getitem__, _FIGURES)
    for name in _FIGURES:
        what = f"{name} is {{}}, but the power flow did not converge"
        check.forbid(~converged & ~np.isnan(rows[name]), what, rows[name])
        if name != "line_loading" and (name != "transformer_loading" or most_kw > 0):
            check.forbid(converged & np.isnan(rows[name]), f"{name} is empty, but the power flow converged")
        check.forbid(rows[name] < -FIGURE, f"{name} is {{}}, which is below zero", rows[name])
    for held in (supply.voltage_pu for supply in feeder.network.supplies):
        outside = (lowest > held + FIGURE) | (highest < held - FIGURE)
        check.forbid(outside, "the voltages run from {} to {}, but a supply holds {}", lowest, highest, held)
    if most_kw > 0 and feeder.homes.keys() >= set(day.homes):
        # A loading is a share of the rated current, which carries more power at a higher voltage.
        crossing = (day.load - day.share).sum(axis=0)
        passes = np.maximum(crossing, -crossing - losses)
        least = passes / np.maximum(highest * most_kw * 24 / len(crossing), 1e-12)
        what = "transformer_loading is {}, but {} kWh pass, which needs at least {}"
        check.forbid(loading < least - FIGURE, what, loading, passes, least)
