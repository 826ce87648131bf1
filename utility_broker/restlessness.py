"""Guards against a meter that never settles, which would keep the whole game from ending."""

import math
from collections import Counter
from typing import NamedTuple

_MAX_NEEDLESS_MOVES = 3
_MAX_MOVES_FOR_OWN_COSTS = 150
_MAX_CHANGES_OF_MIND = 30


class OwnCosts(NamedTuple):
    """What a move says that the new and the accepted schedule cost the home besides their bills."""

    new: float = 0
    accepted: float = 0


class Restlessness:
    """Counts each meter's moves. A method returns why the meter must be frozen, once it must."""

    def __init__(self) -> None:
        self._moved_at: dict[int, int] = {}
        self._own_cost: dict[int, float] = {}
        self._needless_moves, self._moves_for_own_costs = Counter[int](), Counter[int]()
        self._changes_of_mind = Counter[int]()
        self.wavering: set[int] = set()
        """Those whose last move was a change of mind. Asking them more often would use up their limit."""

    def note_lone_move(self, row: int, version: int) -> str | None:
        """A best response cannot be bettered while nothing else changes. `version` follows the move."""
        if self._moved_at.get(row) == version - 1:
            self._needless_moves[row] += 1
        self._moved_at[row] = version
        if self._needless_moves.get(row, 0) < _MAX_NEEDLESS_MOVES:
            return None
        return "you keep moving though nothing else has changed"

    def note_own_costs(self, row: int, costs: OwnCosts, *, decisive: bool) -> str | None:
        """Own costs cannot be checked, so there is a limit to the moves for which they are `decisive`.

        It is lower for a meter that prices its accepted schedule otherwise than when it chose it. Wear is
        always priced alike, and can rightly decide many moves of a long game.
        """
        if not (decisive or costs.new or row in self._own_cost):
            return None
        same = math.isclose(costs.accepted, self._own_cost.get(row, 0), rel_tol=1e-3, abs_tol=1e-6)
        self._own_cost[row] = costs.new
        self._moves_for_own_costs[row] += decisive
        self.wavering.discard(row)
        if decisive and not same:
            self._changes_of_mind[row] += 1
            self.wavering.add(row)
        moves = self._moves_for_own_costs[row]
        if moves < _MAX_MOVES_FOR_OWN_COSTS and self._changes_of_mind[row] < _MAX_CHANGES_OF_MIND:
            return None
        return f"you have made {moves} moves that did not lower your bill"
