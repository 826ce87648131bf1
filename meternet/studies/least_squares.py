"""A least-squares problem over time, with linear constraints and bounded variables, and a proven bound on it.

Variables and constraints come in blocks of one per step. The bound is the Lagrangian's least value over the
variables' ranges, at the solver's multipliers. By weak duality that holds for any multipliers, so a solver
that stops early gives a looser bound, never a wrong one.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from protocol.arrays import Floats

Block = NDArray[np.int64]
"""The index of a variable in each step. -1 stands for one that is always zero."""
Term = tuple[Floats | float, Block]

_MAX_ITERATIONS = 120
_TOLERANCE = 1e-6


class _Rows:
    """Linear constraints: a sparse matrix and its right-hand side."""

    def __init__(self) -> None:
        self.count = 0
        self._entries = [(np.empty(0), np.empty(0, np.int64), np.empty(0, np.int64))]
        self._sides = [np.empty(0)]

    def add(self, terms: Sequence[Term], side: Floats, where: NDArray[np.bool_]) -> None:
        rows = self.count + np.cumsum(where) - 1
        for factor, block in terms:
            factors = np.broadcast_to(factor, block.shape)
            used = where & (block >= 0) & (factors != 0)
            self._entries.append((factors[used], rows[used], block[used]))
        self._sides.append(side[where])
        self.count += int(where.sum())

    def assembled(self, variables: int) -> tuple[Any, Floats]:
        from scipy.sparse import csc_matrix

        values, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        return csc_matrix((values, (rows, columns)), (self.count, variables)), np.concatenate(self._sides)


class Programme:
    def __init__(self, steps: int) -> None:
        self._zeros = np.zeros(steps)
        self._lows: list[Floats] = []
        self._highs: list[Floats] = []
        self._count = 0
        self._solution = np.empty(0)
        self._equal, self._at_most = _Rows(), _Rows()

    def variable(self, low: Floats | float, high: Floats | float) -> Block:
        lows, highs = self._zeros + low, self._zeros + high
        exists = (lows != 0) | (highs != 0)
        block = np.where(exists, self._count + np.cumsum(exists) - 1, -1)
        self._lows.append(lows[exists])
        self._highs.append(highs[exists])
        self._count += int(exists.sum())
        return block

    def equal(self, terms: Sequence[Term], side: Floats | float, *, wherever: Block | None = None) -> None:
        self._equal.add(terms, self._zeros + side, self._zeros == 0 if wherever is None else wherever >= 0)

    def at_most(self, terms: Sequence[Term], side: Floats | float, *, wherever: Block) -> None:
        """The constraint, in the steps in which the variable `wherever` is not always zero."""
        self._at_most.add(terms, self._zeros + side, wherever >= 0)

    def least_squares(self, block: Block) -> tuple[Floats, float]:
        """The values of `block` whose sum of squares is least, and a lower bound on that sum."""
        import piqp
        from scipy.sparse import diags

        low, high = np.concatenate(self._lows), np.concatenate(self._highs)
        squared = np.zeros(self._count)
        squared[block] = 1
        equal, equal_to = self._equal.assembled(self._count)
        below, limits = self._at_most.assembled(self._count)
        solver = piqp.SparseSolver()
        solver.settings.max_iter = _MAX_ITERATIONS
        solver.settings.eps_abs = solver.settings.eps_duality_gap_rel = _TOLERANCE
        solver.setup(
            diags(2 * squared, format="csc"), 0 * squared, equal, equal_to, below, None, limits, low, high
        )
        solver.solve()
        y, z = np.nan_to_num(solver.result.y), np.maximum(np.nan_to_num(solver.result.z_u), 0)
        slope = equal.T @ y + below.T @ z
        best = np.where(squared, np.clip(-slope / 2, low, high), np.where(slope > 0, low, high))
        bound = squared @ (best * best) + slope @ best - y @ equal_to - z @ limits
        self._solution = np.clip(solver.result.x, low, high)
        return self.values(block), max(0.0, float(bound))

    def values(self, block: Block) -> Floats:
        """In the solution that `least_squares` found."""
        return np.where(block >= 0, self._solution[block], 0.0)
