"""A day as a ledger has it."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from meternet.verification.findings import DayCheck
from meternet.verification.inputs import Floats
from meternet.verification.plan import Plan
from meternet.verification.replay import Day

FLOWS = ("demand_kwh", "generation_kwh", "battery_kwh", "share_kwh")
USUAL = ("usual_load_kwh", "usual_share_kwh")
CAR = ("device_kwh", "usual_device_kwh")

Series = dict[str, Floats]
"""By name, an array of homes by intervals. `CAR` is zero for a home without one."""


def usual_net(series: Series) -> Floats:
    """Net demand with usual charging."""
    moved = series["usual_device_kwh"] - series["device_kwh"]
    return series["demand_kwh"] - series["generation_kwh"] + moved


@dataclass(frozen=True, eq=False)
class RecordedGame:
    source: str
    times: list[str]
    """The start of each interval."""
    plan: Plan
    series: Series
    """`FLOWS`, `CAR` and, under a tariff that has them, `USUAL`."""
    price: Floats
    terms: dict[str, Any]
    """The tariff as it was broadcast."""
    generation_cap: float

    def check(self) -> DayCheck:
        return DayCheck(self.source, self.plan.day.homes, self.times)


@dataclass(frozen=True, eq=False)
class BilledDay:
    date: date
    midnight: RecordedGame
    """The game at midnight, as far as the next midnight."""
    games: list[RecordedGame]
    """All of the day's games, each over its whole horizon."""
    replanning: set[str]
    """The homes whose meters know horizons."""
    actual: Floats | None
    """What the utility generated."""
    revision: int
    amounts: Floats
    """Each home's bill."""
    accepted: Series
    """The readings that were accepted, even if they were voided later. NaN where there is none."""
    refused: Series
    estimates: Series
    """What stands in for refused and voided readings."""
    flags: list[set[str]]
    """The kinds of flag on each home's bill."""
    corrected: Floats
    """Where a meter sent an estimate of its own: 0 if that stands, and 1 if it was corrected. Else NaN."""

    @property
    def times(self) -> list[str]:
        return self.midnight.times

    @property
    def homes(self) -> list[str]:
        return list(self.midnight.plan.day.homes)

    def _latest(self, values: list[Floats]) -> Floats:
        """In each interval of the day, the value of the last game before it."""
        latest = values[0][..., : len(self.times)].copy()
        for game, each in zip(self.games, values, strict=True):
            part = latest[..., game.plan.span.first : game.plan.span.stop]
            part[:] = each[..., : part.shape[-1]]
        return latest

    @cached_property
    def plans(self) -> Series:
        """The plans that were in force."""
        return {
            name: self._latest([game.series[name] for game in self.games]) for name in self.midnight.series
        }

    @cached_property
    def as_planned(self) -> Day:
        """The plans and the g that were in force."""
        plans = self.plans
        return replace(
            self.midnight.plan.day,
            generation=self._latest([game.plan.day.generation for game in self.games]),
            net=plans["demand_kwh"] - plans["generation_kwh"],
            use=plans["battery_kwh"],
            share=plans["share_kwh"],
            usual=plans.get("usual_load_kwh"),
            usual_net=usual_net(plans),
        )

    @property
    def actual_generation(self) -> Floats:
        return self.as_planned.generation if self.actual is None else self.actual

    @property
    def billed_generation(self) -> Floats:
        if self.as_planned.tariff.on_actual_generation:
            return np.minimum(self.actual_generation, self.midnight.generation_cap)
        return self.as_planned.generation

    @cached_property
    def sent(self) -> Series:
        """What the meters sent, even if it was refused or voided. A refused reading has only `FLOWS`."""
        return {
            name: np.where(np.isnan(values), self.refused.get(name, np.nan), values)
            for name, values in self.accepted.items()
        }

    def billed(self, name: str) -> Floats:
        """What the bills rest on: an estimate, or else a reading, or else the plan that was in force."""
        counts = np.isnan(self.estimates["demand_kwh"]) & ~np.isnan(self.accepted[name])
        values = np.where(counts, self.accepted[name], self.plans[name])
        estimates = self.estimates.get(name, values)
        return np.where(np.isnan(estimates), values, estimates)
