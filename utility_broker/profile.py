"""Everyone's schedules in a game, with running totals so that a turn costs the same in any community.

A frozen home draws nothing, and its offers are left out of the pool, so no plan depends on a meter that
cannot be reached. Its offers stay in its own schedule: withdrawing them would send the surplus to a battery
that may be full.
"""

from typing import NamedTuple

import numpy as np

from protocol import pool
from protocol.arrays import Floats
from protocol.tariff import Tariff


class View(NamedTuple):
    """The game as one home sees it."""

    others_load: Floats
    pool_left: Floats


class Profile:
    """Arrays are homes by intervals."""

    def __init__(
        self,
        net: Floats,
        battery: Floats,
        share: Floats,
        generation: Floats,
        tariff: Tariff,
        line_efficiency: float,
        usual_load: Floats | None = None,
    ) -> None:
        self.net, self.generation, self.tariff, self.line_efficiency = (
            net,
            generation,
            tariff,
            line_efficiency,
        )
        self.usual_load = usual_load
        self.frozen = np.zeros(len(net), dtype=bool)
        self.version = 0
        """Rises with every change."""
        self.restore(battery, share)

    def restore(self, battery: Floats, share: Floats) -> None:
        """Replace all schedules."""
        self.battery, self.share = battery, share
        self.share[self.frozen] = np.maximum(self.share[self.frozen], 0)
        self.version += 1
        self.add_up()

    def add_up(self) -> None:
        """Work the totals out afresh, which also sheds their rounding errors."""
        self.load = pool.load_of(self.net, self.battery, self.share)
        self.total_load: Floats = self.load.sum(axis=0)
        self.pool, self.drawn = pool.pool_totals(self.share[~self.frozen], self.line_efficiency)

    def cut_to_pool(self) -> None:
        """Make the profile feasible."""
        self.add_up()
        self.restore(self.battery, pool.cut_pro_rata(self.share, self.pool, self.drawn))

    def view(self, row: int) -> View:
        left = self.pool - self.drawn - np.minimum(self.share[row], 0)
        return View(np.maximum(self.total_load - self.load[row], 0), np.maximum(left, 0))

    def bill(self, row: int, view: View, battery: Floats, share: Floats) -> float:
        """What a home would pay for a schedule."""
        load = pool.load_of(self.net[row], battery, share)
        usual = None if self.usual_load is None else self.usual_load[row]
        return self.tariff.bill(load, view.others_load + load - self.generation, share, usual)

    def move(self, row: int, battery: Floats, share: Floats) -> None:
        load, old = pool.load_of(self.net[row], battery, share), self.share[row]
        offered = np.maximum(share, 0) - np.maximum(old, 0)
        self.total_load += load - self.load[row]
        self.pool += self.line_efficiency * offered
        self.drawn += offered - share + old
        self.battery[row], self.share[row], self.load[row] = battery, share, load
        self.version += 1

    def freeze(self, row: int) -> None:
        self.move(row, self.battery[row], np.maximum(self.share[row], 0))
        self.pool -= self.line_efficiency * self.share[row]
        self.frozen[row] = True

    def unfreeze(self, row: int) -> None:
        self.pool += self.line_efficiency * self.share[row]
        self.frozen[row] = False
        self.version += 1

    @property
    def mismatch(self) -> Floats:
        """L - g."""
        return self.total_load - self.generation
