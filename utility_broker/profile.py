"""Everyone's schedules in a game, with running totals so that a turn costs the same in any community.

A frozen home draws nothing, and its offers are left out of the pool, so no plan depends on a meter that
cannot be reached. Its offers stay in its own schedule: withdrawing them would send the surplus to a battery
that may be full.

A home may plan only the first intervals of a game, after which its schedule repeats. In a later game of the
day, one that is frozen plans none: its standing plan stays in force. Where a schedule repeats or stands, its
offers count and its draws come before all others.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from protocol import pool
from protocol.arrays import ZERO, Floats
from protocol.clock import Span
from protocol.kernels import Table, kernel, put
from protocol.pool import load_of
from protocol.saving import Savings
from protocol.tariff import Tariff, over


class View(NamedTuple):
    """The game as one home sees it, over the intervals that it plans."""

    others_load: Floats
    pool_left: Floats


class Proposal(NamedTuple):
    """One home's schedule, or with arrays of homes by intervals, everyone's."""

    battery: Floats
    share: Floats
    device: Floats | None = None
    """The demand that it can move. None leaves it as it is."""


class HomePart(NamedTuple):
    """Views of the profile's arrays, over the intervals that one home plans. They follow every change."""

    net: Floats
    schedule: Proposal
    generation: Floats


class Standing(NamedTuple):
    """Everyone's standing plan."""

    net: Floats
    schedules: Proposal


class Profile:
    """Arrays are homes by intervals. `net` includes `device`."""

    def __init__(
        self,
        net: Floats,
        battery: Floats,
        share: Floats,
        generation: Floats,
        tariff: Tariff,
        line_efficiency: float,
        usual_load: Floats | None = None,
        *,
        device: Floats | None = None,
        span: Span | None = None,
        planned: NDArray[np.int64] | None = None,
        standing: Standing | None = None,
    ) -> None:
        self.net, self.generation, self.line_efficiency = net, generation, line_efficiency
        self.usual_load, self.device = usual_load, device
        self.span = span or Span.day(len(generation))
        self.planned = np.full(len(net), self.span.count) if planned is None else planned
        """How many intervals each home plans."""
        self.frozen = np.zeros(len(net), dtype=bool)
        self.version = 0
        """Rises with every change."""
        self._fixed_net = net if device is None else net - device
        self._standing, self._asked_share = standing, share.copy()
        self._tariffs = {
            count: (part := tariff.at(np.arange(count)), Savings(over(part, self._first(count))))
            for count in {self.span.count, *self.planned.tolist()} - {0}
        }
        self.tariff = self._tariffs[self.span.count][1].tariff
        self.battery, self.share = battery, share.copy()
        self.parts = [self._part(row) for row in range(len(net))]
        self.add_up()

    def _part(self, row: int) -> HomePart:
        count = self.planned.item(row)
        device = None if self.device is None else self.device[row, :count]
        return HomePart(
            self.net[row, :count],
            Proposal(self.battery[row, :count], self.share[row, :count], device),
            self.generation[:count],
        )

    def _first(self, count: int) -> Span:
        return self.span.between(self.span.first, self.span.first + count)

    def snapshot(self) -> Proposal:
        device = None if self.device is None else self.device.copy()
        return Proposal(self.battery.copy(), self.share.copy(), device)

    def restore(self, schedules: Proposal) -> None:
        """Replace all schedules but those that stand."""
        rows = self.planned > 0
        self.battery[rows], self.share[rows] = schedules.battery[rows], schedules.share[rows]
        if self.device is not None and schedules.device is not None:
            self.device[rows] = schedules.device[rows]
            self.net[rows] = self._fixed_net[rows] + self.device[rows]
        self.share[self._left_out] = np.maximum(self.share[self._left_out], 0)
        self.version += 1
        self.add_up()

    @property
    def _left_out(self) -> NDArray[np.bool_]:
        return self.frozen & (self.planned > 0)

    def add_up(self) -> None:
        """Work the totals out afresh, which also sheds their rounding errors."""
        self.load = pool.load_of(self.net, self.battery, self.share)
        self.total_load: Floats = self.load.sum(axis=0)
        shares = self.share[~self._left_out] if self.frozen.any() else self.share
        self.pool, self.drawn = pool.pool_totals(shares, self.line_efficiency)

    def begin_round(self) -> None:
        """Give the draws that repeat or stand all that the pool now has for them."""
        self.add_up()
        if self.planned.min() < self.span.count:
            stands = (np.arange(self.span.count) >= self.planned[:, None]) & ~self._left_out[:, None]
            draws = np.minimum(self._asked_share, 0) * stands
            self._set_shares(
                np.where(draws < 0, pool.cut_pro_rata(draws, self.pool, -draws.sum(axis=0)), self.share)
            )

    def cut_to_pool(self) -> None:
        """Make the profile feasible."""
        self.add_up()
        self._set_shares(pool.cut_pro_rata(self.share, self.pool, self.drawn))
        self.version += 1

    def _set_shares(self, share: Floats) -> None:
        self.version += not np.array_equal(share, self.share)
        self.share[:] = share
        self.add_up()

    def view(self, row: int) -> View:
        count, seen = self.planned.item(row), np.empty((2, len(self.pool)))
        _write_view(self.load, self.share, self.total_load, self.pool, self.drawn, row, seen)
        return View(seen[0, :count], seen[1, :count])

    def schedule(self, row: int) -> Proposal:
        return self.parts[row].schedule

    def net_with(self, row: int, device: Floats | None) -> Floats:
        return self.parts[row].net if device is None else self._fixed_net[row, : len(device)] + device

    def tariff_sent_to(self, row: int) -> Tariff:
        return self._tariffs[self.planned.item(row)][0]

    def saving_and_scale(self, row: int, view: View, old: Proposal, new: Proposal) -> tuple[float, float]:
        """How far a home's bill falls from one schedule to another, and what that is measured against."""
        count = self.planned.item(row)
        return self._tariffs[count][1].with_scale(
            view.others_load,
            self.parts[row].generation,
            None if self.usual_load is None else self.usual_load[row, :count],
            (self.net_with(row, old.device), old.battery, old.share),
            (self.net_with(row, new.device), new.battery, new.share),
        )

    def move(self, row: int, schedule: Proposal) -> None:
        battery, share, device = schedule
        if len(share) < self.span.count:
            repeated = Span(0, self.span.count, self.span.hours).repeating
            battery, share, device = (
                repeated(battery),
                repeated(share),
                None if device is None else repeated(device),
            )
            self._asked_share[row] = share
        if device is not None and self.device is not None:
            self.net[row], self.device[row] = self._fixed_net[row] + device, device
        tables = self.net, self.battery, self.share, self.load
        _move(*tables, self.total_load, self.pool, self.drawn, row, battery, share, self.line_efficiency)
        self.version += 1

    def freeze(self, row: int) -> None:
        self.frozen[row] = True
        if self._standing is None:
            self.move(row, Proposal(self.battery[row], np.maximum(self.share[row], 0)))
            self.pool -= self.line_efficiency * self.share[row]
            return
        net, (battery, share, device) = self._standing
        self.net[row], self._asked_share[row], self.planned[row] = net[row], share[row], 0
        self.parts[row] = self._part(row)
        if self.device is not None:
            self.device[row] = 0 if device is None else device[row]
        self.move(row, Proposal(battery[row], share[row]))

    def unfreeze(self, row: int) -> None:
        self.pool += self.line_efficiency * self.share[row]
        self.frozen[row] = False
        self.version += 1

    @property
    def mismatch(self) -> Floats:
        """L - g."""
        return self.total_load - self.generation


@kernel
def _write_view(
    loads: Table, shares: Table, total_load: Floats, offered: Floats, drawn: Floats, row: int, view: Table
) -> None:
    put(view[0], np.maximum(total_load - loads[row], ZERO))
    put(view[1], np.maximum(offered - drawn - np.minimum(shares[row], ZERO), ZERO))


@kernel
def _move(
    nets: Table,
    batteries: Table,
    shares: Table,
    loads: Table,
    total_load: Floats,
    offered: Floats,
    drawn: Floats,
    row: int,
    battery: Floats,
    share: Floats,
    line_efficiency: float,
) -> None:
    """Change one home's schedule, and the totals with it."""
    load, old = load_of(nets[row], battery, share), shares[row]
    more = np.maximum(share, ZERO) - np.maximum(old, ZERO)
    total_load += load - loads[row]
    offered += line_efficiency * more
    drawn += more - share + old
    put(batteries[row], battery)
    put(shares[row], share)
    put(loads[row], load)
