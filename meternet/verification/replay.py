"""A day or a game of a community under the model: its loads, pool, prices and costs, and its rules.

With net demand d > 0 a home is a taker, and buys d + a + e for battery use a and a draw e <= 0. Otherwise it
is a giver: it buys a, offers e >= 0, and stores the rest of its surplus.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from meternet.verification.findings import LIMIT_KWH, ROUNDING, DayCheck, differs
from meternet.verification.inputs import Flags, Floats
from meternet.verification.storage import Storage
from meternet.verification.tariffs import Tariff


@dataclass(frozen=True)
class Day:
    """Arrays are homes by intervals, but for the utility's `generation`. An unknown battery is None."""

    homes: Sequence[str]
    storage: Sequence[Storage | None]
    tariff: Tariff
    line_efficiency: float
    generation: Floats
    net: Floats
    use: Floats
    share: Floats
    usual: Floats | None = None
    """The usual load, under a tariff that has one."""
    usual_net: Floats | None = None
    """Net demand had every car charged as usual."""

    @property
    def net_as_usual(self) -> Floats:
        return self.net if self.usual_net is None else self.usual_net

    def first(self, count: int) -> "Day":
        """Its first intervals."""
        if count == len(self.generation):
            return self
        arrays = {f.name: getattr(self, f.name) for f in fields(self)}
        cut: dict[str, Any] = {k: v[..., :count] for k, v in arrays.items() if isinstance(v, np.ndarray)}
        return replace(self, tariff=self.tariff.first(count), **cut)

    @cached_property
    def taker(self) -> Flags:
        return self.net > 0

    @cached_property
    def stored(self) -> Floats:
        """The surplus that a giver keeps for its own battery."""
        return np.where(self.taker, 0, -self.net - self.share)

    @cached_property
    def load(self) -> Floats:
        return np.where(self.taker, self.net + self.use + self.share, self.use)

    @cached_property
    def need(self) -> Floats:
        """The community's load with no scheme."""
        return np.asarray(np.maximum(self.net_as_usual, 0).sum(axis=0))

    @cached_property
    def offers(self) -> Floats:
        return np.where(self.taker, 0, self.share)

    @cached_property
    def draws(self) -> Floats:
        return np.where(self.taker, -self.share, 0)

    @cached_property
    def pool(self) -> Floats:
        return np.asarray(self.line_efficiency * self.offers.sum(axis=0))

    @cached_property
    def mismatch(self) -> Floats:
        return np.asarray(self.load.sum(axis=0) - self.generation)

    @cached_property
    def price(self) -> Floats:
        return self.tariff.price(self.mismatch)

    @cached_property
    def cost(self) -> Floats:
        return self.tariff.bill(self.load, self.share, self.mismatch - self.load, self.usual)

    @cached_property
    def wear(self) -> Floats:
        rows = zip(self.storage, self.use, strict=True)
        return np.array([storage.wear(use) if storage else use * np.nan for storage, use in rows])

    @cached_property
    def rounding(self) -> Floats:
        """How far the rounding of the numbers that it was worked out from could have moved each load."""
        return ROUNDING * (1 + abs(self.net) + abs(self.use) + abs(self.share))

    @cached_property
    def price_leeway(self) -> Floats:
        """A steep tariff magnifies that rounding. One with a step may do so on one side only."""
        shift = self.rounding.sum(axis=0)
        up, down = (abs(self.tariff.price(self.mismatch + each) - self.price) for each in (shift, -shift))
        return np.nan_to_num(np.maximum(up, down))

    @cached_property
    def cost_leeway(self) -> Floats:
        def change(own: Floats | float, theirs: Floats | float) -> Floats:
            others = self.mismatch - self.load + theirs
            return abs(self.tariff.bill(self.load + own, self.share, others, self.usual) - self.cost)

        own, theirs = self.rounding, self.rounding.sum(axis=0)
        lower = np.minimum(own, np.maximum(self.load, 0))  # a user's cost need not take a load below zero
        return np.nan_to_num(
            np.maximum(change(own, 0) + change(0, theirs), change(-lower, 0) + change(0, -theirs))
        )

    @property
    def bills(self) -> Floats:
        """As one column."""
        return np.asarray(self.cost.sum(axis=1, keepdims=True))

    @property
    def bill_leeway(self) -> Floats:
        return np.asarray(self.cost_leeway.sum(axis=1, keepdims=True))

    def charge_paths(self, starts: Floats) -> Floats:
        """Each home's T + 1 charges, if it starts the day so and keeps to its schedule."""
        paths = np.full((len(self.homes), len(self.generation) + 1), np.nan)
        for row, storage in enumerate(self.storage):
            if storage:
                paths[row] = storage.path(float(starts[row]), self.use[row], self.stored[row])
        return paths


def check_sharing(day: Day, check: DayCheck) -> None:
    """The rules that need no knowledge of a battery."""
    need, surplus = np.maximum(day.net, 0), np.maximum(-day.net, 0)
    check.at_most(-day.use, need, "the battery gives {} kWh, but the home needs only {}")
    check.at_most(day.share, surplus, "the home offers {} kWh, but its surplus is {}")
    wanted = np.where(day.taker, np.maximum(need + day.use, 0), 0)
    check.at_most(-day.share, wanted, "the home draws {} kWh from the pool, but may take only {}")
    drawn = day.draws.sum(axis=0)
    overdrawn = drawn > day.pool + LIMIT_KWH + day.rounding.sum(axis=0)
    check.forbid(
        overdrawn & (day.draws == day.draws.max(axis=0)),
        "the pool is overdrawn: it holds {} kWh and {} are drawn, of which this home draws the most, {}",
        *(day.pool, drawn, day.draws),
    )


def check_batteries(day: Day, charges: Floats, check: DayCheck) -> None:
    """Each battery's limits, and each step between its T + 1 `charges`. A step from or to NaN is left out."""
    before, after, flow = charges[:, :-1], charges[:, 1:], day.use + day.stored
    most_in, most_out, expected, at_rest, capacity = np.full((5, *flow.shape), np.nan)
    for row, storage in enumerate(day.storage):
        if storage:
            start = np.where(np.isnan(after[row]), np.nan, before[row])
            most_in[row], most_out[row] = storage.most_in(start), storage.most_out(start)
            expected[row] = storage.after(start, day.use[row], day.stored[row])
            at_rest[row], capacity[row] = start * storage.kept_when_idle, storage.sheet.capacity_kwh
    check.at_most(flow, most_in, "the battery takes {} kWh, but its limit is {}", day.rounding)
    check.at_most(-flow, most_out, "the battery gives {} kWh, but its limit is {}", day.rounding)
    # Rounding can hide whether a tiny flow was idle, and so whether the battery lost charge by itself.
    either_way = (abs(flow) < day.rounding) & ~(differs(after, before) & differs(after, at_rest))
    check.same("soc_kwh", after, np.where(either_way, after, expected), day.rounding)
    check.at_most(after, capacity, "soc_kwh is {}, but the battery holds only {}")
    check.forbid(after < -LIMIT_KWH, "soc_kwh is {}, which is below zero", after)
