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
            count: (part := tariff.at(np.arange(count)), over(part, self._first(count)))
            for count in {self.span.count, *self.planned.tolist()} - {0}
        }
        self.tariff = self._tariffs[self.span.count][1]
        self.battery, self.share = battery, share
        self.add_up()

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
        self.pool, self.drawn = pool.pool_totals(self.share[~self._left_out], self.line_efficiency)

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
        self.share = share
        self.add_up()

    def view(self, row: int) -> View:
        others = np.maximum(self.total_load - self.load[row], ZERO)
        left = np.maximum(self.pool - self.drawn - np.minimum(self.share[row], ZERO), ZERO)
        count = self.planned.item(row)
        return View(others[:count], left[:count])

    def schedule(self, row: int) -> Proposal:
        count = self.planned.item(row)
        device = None if self.device is None else self.device[row, :count]
        return Proposal(self.battery[row, :count], self.share[row, :count], device)

    def net_with(self, row: int, device: Floats | None) -> Floats:
        count = self.planned.item(row)
        return self.net[row, :count] if device is None else self._fixed_net[row, :count] + device

    def tariff_sent_to(self, row: int) -> Tariff:
        return self._tariffs[self.planned.item(row)][0]

    def bill(self, row: int, view: View, schedule: Proposal) -> float:
        """What a home would pay for a schedule."""
        count = self.planned.item(row)
        load = pool.load_of(self.net_with(row, schedule.device), schedule.battery, schedule.share)
        usual = None if self.usual_load is None else self.usual_load[row, :count]
        mismatch = view.others_load + load - self.generation[:count]
        return self._tariffs[count][1].bill(load, mismatch, schedule.share, usual)

    def bill_scale(self, row: int, bill: float) -> float:
        count = self.planned.item(row)
        return self._tariffs[count][1].bill_scale(bill, self.mismatch[:count])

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
        load, old = pool.load_of(self.net[row], battery, share), self.share[row]
        offered = np.maximum(share, ZERO) - np.maximum(old, ZERO)
        self.total_load += load - self.load[row]
        self.pool += self.line_efficiency * offered
        self.drawn += offered - share + old
        self.battery[row], self.share[row], self.load[row] = battery, share, load
        self.version += 1

    def freeze(self, row: int) -> None:
        self.frozen[row] = True
        if self._standing is None:
            self.move(row, Proposal(self.battery[row], np.maximum(self.share[row], 0)))
            self.pool -= self.line_efficiency * self.share[row]
            return
        net, (battery, share, device) = self._standing
        self.net[row], self._asked_share[row], self.planned[row] = net[row], share[row], 0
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
