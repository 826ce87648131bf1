"""Guards against a meter that never settles, which would keep the whole game from ending."""

from collections import Counter

_MAX_NEEDLESS_MOVES = 3
_MAX_MOVES_FOR_OWN_COSTS = 30


class Restlessness:
    """Counts each meter's moves. A method returns why the meter must be frozen, once it must."""

    def __init__(self) -> None:
        self._moved_at: dict[int, int] = {}
        self._needless_moves, self._moves_for_own_costs = Counter[int](), Counter[int]()

    def note_lone_move(self, row: int, version: int) -> str | None:
        """A best response cannot be bettered while nothing else changes. `version` follows the move."""
        self._needless_moves[row] += self._moved_at.get(row) == version - 1
        self._moved_at[row] = version
        if self._needless_moves[row] < _MAX_NEEDLESS_MOVES:
            return None
        return "you keep moving though nothing else has changed"

    def note_move_for_own_costs(self, row: int) -> str | None:
        """Own costs cannot be checked, so there is a limit to the moves that only they justify."""
        self._moves_for_own_costs[row] += 1
        if self._moves_for_own_costs[row] < _MAX_MOVES_FOR_OWN_COSTS:
            return None
        return f"you have made {_MAX_MOVES_FOR_OWN_COSTS} moves that did not lower your bill"
