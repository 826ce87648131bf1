"""A game's outcome, and the rules that it must keep whether or not it is an equilibrium."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from meternet.verification.findings import DayCheck
from meternet.verification.inputs import Flags, Floats
from meternet.verification.replay import Day, check_batteries, check_sharing
from meternet.verification.span import Span


@dataclass(frozen=True, eq=False)
class Plan:
    day: Day
    """It covers the span, which need not be one day."""
    span: Span
    start_soc: Floats
    settled: bool
    frozen: Collection[str]
    """The homes that did not play."""
    planned: NDArray[np.int64]
    """How many intervals each home planned. After them an earlier plan stands or repeats."""
    estimated: Collection[str] = ()
    """The homes whose schedule may be the utility's estimate, which knows nothing of their batteries."""

    def players(self) -> list[int]:
        """The rows of the homes that played, from a known charge."""
        day = self.day
        return [
            row
            for row, home in enumerate(day.homes)
            if home not in self.frozen and day.storage[row] and not np.isnan(self.charges[row, 0])
        ]

    @cached_property
    def was_planned(self) -> Flags:
        """Homes by intervals."""
        return np.arange(self.span.count) < self.planned[:, None]

    @cached_property
    def in_pool(self) -> Flags:
        """The others could not count on a frozen home's offers, unless those are of a plan that stands."""
        return np.asarray(
            np.array([home not in self.frozen for home in self.day.homes]) | (self.planned == 0)
        )

    @cached_property
    def pool(self) -> Floats:
        return np.asarray(self.day.line_efficiency * self.day.offers[self.in_pool].sum(axis=0))

    @cached_property
    def charges(self) -> Floats:
        """Each home's charge at the start and after each interval that it planned, and then NaN."""
        charges = self.day.charge_paths(self.start_soc)
        charges[:, 1:][~self.was_planned] = np.nan
        charges[[home in self.estimated for home in self.day.homes]] = np.nan
        return charges


def check_schedules(plan: Plan, check: DayCheck) -> None:
    check_sharing(plan.day, check)
    check_batteries(plan.day, plan.charges, check)
