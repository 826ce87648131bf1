"""A user's tariff as piecewise-linear curves over the load, one for each interval, for compiled code."""

import math
from functools import cached_property

import numpy as np

from meter_agent.general_solver import kernels
from meter_agent.general_solver.cost_table import tabulate
from meter_agent.general_solver.programme import Indices
from meter_agent.general_solver.user_tariff import CheckedTariff
from protocol.arrays import Floats
from protocol.tariff import Tariff

_TABLE = 1e-5  # the error of the cost table, as a share of the price of one kWh


def tolerance_of(tariff: Tariff, share: float, cost: float, mismatch: Floats) -> float:
    """A share of the bill's scale for each of 24 intervals. With more intervals, errors partly cancel."""
    return share * tariff.bill_scale(cost, mismatch) * math.sqrt(24 / len(mismatch))


class CostCurves:
    """The costs of the loads from `low` to `high`, less `free_price` for each kWh.

    They are as exact as the price of one kWh at the load `usual` calls for.
    """

    def __init__(
        self, tariff: Tariff, rest: Floats, low: Floats, high: Floats, free_price: Floats, usual: Floats
    ) -> None:
        self.checked = CheckedTariff(tariff, rest, low, high)
        self.tolerance = tolerance_of(tariff, _TABLE, 0.0, usual + rest)
        self.loads, costs = tabulate(self.checked.costs, low, high, self.tolerance)
        self.costs = costs - free_price[:, None] * self.loads

    @cached_property
    def _ranks(self) -> Floats:
        ranks = np.zeros(self.loads.shape)
        kernels.rank_points()(self.loads, self.costs, 1e-6 * self.tolerance, ranks)
        return ranks

    def curves(self, tolerance: float) -> tuple[Floats, Floats, Indices]:
        """The `costs`, `valleys` and `starts` of `programme.solve`, thinned to a tolerance."""
        kept = np.flatnonzero(self._ranks > tolerance)
        x, y = self.loads.ravel()[kept], self.costs.ravel()[kept]
        starts = np.searchsorted(kept, np.arange(0, self._ranks.size + 1, self._ranks.shape[1]))
        run, rise = np.diff(x, append=0.0), np.diff(y, append=0.0)
        run[starts[1:] - 1], rise[starts[1:] - 1] = 1.0, 0.0
        valleys = np.flatnonzero((rise > 0) & (np.roll(rise, 1) <= 0))
        both_starts = np.column_stack([starts, np.searchsorted(valleys, starts)]).astype(np.int64)
        return np.column_stack([x, y, rise / run]), x[valleys], both_starts
