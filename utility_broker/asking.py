"""Asking the meters of one window for their moves, and reading the answers.

A meter in the same process may have a shortcut, by which it is called and answers at once. Both messages
still count as if they had been sent. Whatever a shortcut does not settle goes over the network as usual.
"""

from dataclasses import dataclass

from protocol.codec import Refused, as_json
from protocol.messages import Call, Move, Task, Turn
from utility_broker.freezing import Freezing
from utility_broker.messenger import Messenger
from utility_broker.moves import CheckMove, read_move
from utility_broker.profile import Profile, Proposal, View
from utility_broker.reservation import reserved_pools
from utility_broker.turns import TurnWriter
from utility_broker.waits import Poll


@dataclass(slots=True)
class Exchange:
    """A turn, and what its meter has answered."""

    row: int
    view: View
    exact: bool
    """Whether the view is the game's state, with none of the pool reserved."""
    turn: Turn
    answered: bool = False
    proposal: Proposal | None = None
    gain: float = 0
    own_cost: float = 0
    accepted_own_cost: float = 0
    """What the new and the accepted schedule cost the home besides their bills, as its meter says."""
    known_to_gain: bool = False
    """Whether the meter is our own, and has just made the very sum by which its move would be judged."""


class Asking:
    """For one game. `meters` are the profile's rows."""

    def __init__(
        self,
        messenger: Messenger,
        call: Call,
        meters: list[str],
        profile: Profile,
        freezing: Freezing,
        check_move: CheckMove,
    ) -> None:
        self._messenger, self._game, self._meters, self._profile = messenger, call.game, meters, profile
        self._freezing, self._check_move = freezing, check_move
        self._writer = TurnWriter(messenger, call, profile)
        self._open: dict[str, Exchange] = {}
        self.turns = 0

    def open(self, rows: list[int], task: Task, round: int, *, reserve_pool: bool) -> Poll[Move] | None:
        """Give a turn to each of these meters that can be reached. The script must wait for any poll."""
        profile, messenger = self._profile, self._messenger
        rows = list(filter(self._freezing.reachable, rows))
        pools = iter(reserved_pools(profile, rows)) if reserve_pool and len(rows) > 1 else None
        self._open, awaited = {}, []
        for row in rows:
            view, exact, meter = profile.view(row), True, self._meters[row]
            if pools:
                shown = next(pools)[: len(view.pool_left)]
                view, exact = View(view.others_load, shown), shown.tolist() == view.pool_left.tolist()
            self.turns += 1
            turn = self._writer.turn(row, view, task, round, self.turns)
            self._open[meter] = exchange = Exchange(row, view, exact, turn)
            if self._by_shortcut(meter, turn):
                exchange.known_to_gain = not (exchange.own_cost or exchange.accepted_own_cost)
            else:
                messenger.send(meter, turn)
                awaited.append(meter)
        messenger.counters.turns += len(rows)
        return messenger.open_poll(Move, awaited, self._ask_again, self._take) if awaited else None

    def close(self, poll: Poll[Move] | None) -> list[Exchange]:
        """Those that were answered, in the order of asking."""
        for meter in self._messenger.close_poll(poll) if poll else ():
            self._freezing.note_unanswered(meter, self._open[meter].turn)
        return [exchange for exchange in self._open.values() if exchange.answered]

    def _by_shortcut(self, meter: str, turn: Turn) -> bool:
        shortcut = self._messenger.shortcuts.get(meter)
        if shortcut is None or (move := shortcut(turn)) is None:
            return False
        try:
            self._take(move)
        except Refused:
            return False
        self._messenger.counters.note_sent(as_json(turn))
        self._messenger.counters.note_received(as_json(move))
        return True

    def _ask_again(self, meter: str) -> None:
        self._messenger.send(meter, self._open[meter].turn)

    def _take(self, move: Move) -> bool:
        exchange, number = self._open.get(move.meter), move.turn
        if move.game != self._game:
            raise Refused("stale", f"the game is now {self._game}")
        if exchange is None or number != exchange.turn.turn:
            if number > self.turns:
                raise Refused("out_of_turn", f"turn {number} has not been asked")
            raise Refused("stale" if exchange else "out_of_turn", f"turn {number} is not open to you")
        if exchange.answered:
            raise Refused("replayed", f"turn {number} is answered already")
        row = exchange.row
        proposal, usable = read_move(move, exchange.turn, self._profile, row, exchange.view, self._check_move)
        self._freezing.note_answer(row, usable=usable)
        exchange.answered, exchange.proposal, exchange.gain = True, proposal, move.gain if usable else 0
        if proposal:
            exchange.own_cost, exchange.accepted_own_cost = move.own_cost or 0, move.accepted_own_cost or 0
        return True
