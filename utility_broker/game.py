"""The game: best responses, round by round, until a whole round changes nothing.

In round 1 everyone adopts its best response, but in a later game of the day only those who gain by it. On a
cycle or a stall the game restarts from new random schedules, in a new order. At the round limit the most
stable profile seen is made feasible, everyone reports the gain that it still has, and the status is
`unsettled`. Moves are applied in the order of asking, never of arrival. `order` says who is asked, and
`window` how many at once.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from protocol.arrays import Floats, rms
from protocol.codec import Curves, Refused, curves
from protocol.messages import Call, GameStatus, Move, Outcome, Round, RoundSummary, Task, Turn
from utility_broker.broadcasts import broadcast
from utility_broker.convergence import Convergence
from utility_broker.freezing import Freezing
from utility_broker.judge import Verdict, judge
from utility_broker.messenger import Messenger
from utility_broker.moves import CheckMove, read_move
from utility_broker.order import FixedOrder, ShuffledOrder
from utility_broker.pace import Pace
from utility_broker.profile import Profile, Proposal, View
from utility_broker.reservation import reserved_pools
from utility_broker.restlessness import OwnCosts, Restlessness
from utility_broker.turns import TurnWriter
from utility_broker.waits import Script
from utility_broker.window import WaryWindow, Window

log = logging.getLogger(__name__)


class _OpenTurn(NamedTuple):
    row: int
    view: View
    exact: bool
    """Whether the view is the game's state, with none of the pool reserved."""
    turn: Turn


class _Answer(NamedTuple):
    asked: _OpenTurn
    proposal: Proposal | None
    gain: float
    own_costs: OwnCosts


@dataclass
class _Tally:
    movers: set[int] = field(default_factory=set)
    """Those that moved or tried to."""
    disturbed: bool = False
    """Whether the profile changed, as it also does when a meter is frozen or returns."""
    max_gain: float = 0
    summed_gain: float = 0
    """The summed gains of those that moved, each counting for at least epsilon."""

    @property
    def changed(self) -> int:
        return max(len(self.movers), int(self.disturbed))


class Game:
    """One game. `absent` rows cannot play, and stay frozen at the schedule that they start from."""

    def __init__(
        self,
        messenger: Messenger,
        call: Call,
        meters: list[str],
        profile: Profile,
        *,
        absent: set[int],
        check_move: CheckMove,
        pace: Pace | None,
        stopwatch: Callable[[], float],
    ) -> None:
        self._messenger, self._call, self._meters, self._profile = messenger, call, meters, profile
        self._check_move, self._pace, self._stopwatch = check_move, pace, stopwatch
        self._rules = messenger.settings.rules
        self._freezing = Freezing(messenger, call, meters, profile, absent)
        homes, rules = len(meters), self._rules
        self._order = (
            ShuffledOrder(call, homes, rules.epsilon) if rules.shuffles(homes) else FixedOrder(call, homes)
        )
        self._window = (WaryWindow if rules.shuffles(homes) else Window)(rules.window, homes)
        self._history: list[RoundSummary] = []
        self._restarts = self._turns = 0
        self._restlessness = Restlessness()
        self._writer = TurnWriter(messenger, call, profile)
        self._kept: dict[int, tuple[int, float]] = {}
        """By row, the version of the profile on which its meter last kept its schedule, and its gain then."""

    def play(self) -> Script[Outcome]:
        began = self._stopwatch()
        convergence = Convergence()
        task: Task = "improve" if self._call.first else "adopt"
        while len(self._history) < self._rules.max_rounds:
            tally = yield from self._round(task)
            self._announce(tally)
            if task == "improve" and not tally.changed:
                status: GameStatus = "unsettled" if self._freezing.everyone_frozen else "equilibrium"
                return self._outcome(status, tally, began)
            stuck = task == "improve" and convergence.stuck(self._profile, tally.summed_gain)
            task = "improve"
            if stuck and len(self._history) < self._rules.max_rounds - 1:
                yield from self._restart()
                convergence.reset()
                task = "adopt"
            if self._pace:
                yield from self._pace.after_round()
        if convergence.most_stable:
            self._profile.restore(convergence.most_stable)
        self._profile.cut_to_pool()
        tally = yield from self._round("audit")
        return self._outcome("unsettled", tally, began)

    def _restart(self) -> Script[None]:
        self._restarts += 1
        log.info("%s: the game is going round in circles; restart %d", self._call.day, self._restarts)
        self._order.restart(self._restarts)
        yield from self._round("shuffle")

    def _round(self, task: Task) -> Script[_Tally]:
        """The gains in the tally are those of everyone's first answer, so that rounds can be compared."""
        everyone = self._order.begin_round()
        self._freezing.begin_round(everyone)
        self._profile.begin_round()
        self._window.begin_round()
        version = self._profile.version
        tally = yield from self._ask_in_windows(everyone, task)
        for rows in self._order.follow_ups() if task == "improve" else ():
            steady = [row for row in rows if row not in self._restlessness.wavering]
            tally.movers |= (yield from self._ask_in_windows(steady, task)).movers
        tally.disturbed = self._profile.version != version
        return tally

    def _ask_in_windows(self, order: list[int], task: Task) -> Script[_Tally]:
        queue = [row for row in order if not self._profile.frozen[row]]
        position, tally = 0, _Tally()
        while position < len(queue):
            width = self._window.width if task in ("adopt", "improve") else self._window.widest
            rows = queue[position : position + width]
            position += width
            if task == "improve" and self._call.count:
                rows = [row for row in rows if not self._has_answered(row, tally)]
            if not rows:
                continue
            answers = yield from self._ask(rows, task)
            self._apply(answers, task, tally)
            if len(answers) < len(rows):
                yield from self._freezing.after_missing_answers(rows)
        self._freezing.update(order)
        return tally

    def _has_answered(self, row: int, tally: _Tally) -> bool:
        """Whether a meter has kept its schedule on this very state, so that it need not be asked."""
        version, gain = self._kept.get(row, (None, 0))
        if version == self._profile.version:
            tally.max_gain = max(tally.max_gain, gain)
        return version == self._profile.version

    def _ask(self, rows: list[int], task: Task) -> Script[list[_Answer]]:
        messenger = self._messenger
        rows = [row for row in rows if self._freezing.reachable(row)]
        reserves = self._window.reserves_pool and len(rows) > 1
        pools = reserved_pools(self._profile, rows) if reserves else [None] * len(rows)
        open_turns = {
            self._meters[row]: self._open_turn(row, task, pool) for row, pool in zip(rows, pools, strict=True)
        }
        answers: dict[str, _Answer] = {}

        def ask(meter: str) -> None:
            messenger.send(meter, open_turns[meter].turn)

        def take(move: Move) -> bool:
            answers[move.meter] = self._read(move, open_turns.get(move.meter), repeated=move.meter in answers)
            return True

        for meter in open_turns:
            ask(meter)
        for meter in (yield from messenger.poll(Move, open_turns, ask, take)):
            self._freezing.note_unanswered(meter, open_turns[meter].turn)
        return [answers[meter] for meter in open_turns if meter in answers]

    def _open_turn(self, row: int, task: Task, reserved_pool: Floats | None) -> _OpenTurn:
        self._turns += 1
        self._messenger.counters.turns += 1
        view, exact = self._profile.view(row), True
        if reserved_pool is not None:
            shown = reserved_pool[: len(view.pool_left)]
            view, exact = View(view.others_load, shown), shown.tolist() == view.pool_left.tolist()
        turn = self._writer.turn(row, view, task, round=len(self._history) + 1, number=self._turns)
        return _OpenTurn(row, view, exact, turn)

    def _read(self, move: Move, open_turn: _OpenTurn | None, *, repeated: bool) -> _Answer:
        if move.game != self._call.game:
            raise Refused("stale", f"the game is now {self._call.game}")
        if open_turn is None or move.turn != open_turn.turn.turn:
            if move.turn > self._turns:
                raise Refused("out_of_turn", f"turn {move.turn} has not been asked")
            raise Refused("stale" if open_turn else "out_of_turn", f"turn {move.turn} is not open to you")
        if repeated:
            raise Refused("replayed", f"turn {move.turn} is answered already")
        row, view = open_turn.row, open_turn.view
        proposal, usable = read_move(move, open_turn.turn, self._profile, row, view, self._check_move)
        self._freezing.note_answer(row, usable=usable)
        own_costs = OwnCosts(move.own_cost or 0, move.accepted_own_cost or 0) if proposal else OwnCosts()
        return _Answer(open_turn, proposal, move.gain if usable else 0, own_costs)

    def _apply(self, answers: list[_Answer], task: Task, tally: _Tally) -> None:
        profile, epsilon = self._profile, self._rules.epsilon
        version, overtaken = profile.version, 0
        for (row, view, exact, _), proposal, gain, own_costs in answers:
            tally.max_gain = max(tally.max_gain, gain)
            if task == "audit":
                continue
            verdict = judge(
                profile,
                row,
                view,
                proposal,
                fresh=task == "shuffle" or (exact and profile.version == version),
                epsilon=epsilon if task == "improve" else None,
                own_saving=own_costs.accepted - own_costs.new,
            )
            if verdict is Verdict.POINTLESS:
                self._refuse(row, "the move does not lower your bill plus the own costs that you state")
            elif verdict is Verdict.KEPT:
                if exact:
                    self._kept[row] = version, gain
            else:
                tally.movers.add(row)
                tally.summed_gain += min(max(gain, epsilon), 1)
                overtaken += verdict is Verdict.OVERTAKEN
            self._order.note(row, gain, moved=row in tally.movers)
            if verdict in (Verdict.MOVED, Verdict.PREFERRED):
                alone = task == "improve" and profile.version == version + 1
                self._note_move(row, own_costs, preferred=verdict is Verdict.PREFERRED, alone=alone)
        if task in ("adopt", "improve"):
            self._window.adapt(len(answers), overtaken, profile.version - version)

    def _note_move(self, row: int, own_costs: OwnCosts, *, preferred: bool, alone: bool) -> None:
        complaint = self._restlessness.note_own_costs(row, own_costs, decisive=preferred)
        if alone:
            complaint = self._restlessness.note_lone_move(row, self._profile.version) or complaint
        if complaint:
            self._freezing.exclude(row)
            self._refuse(row, f"{complaint}, and are frozen for this game")

    def _refuse(self, row: int, detail: str) -> None:
        self._messenger.refuse(self._meters[row], Move.kind, Refused("rules", detail))

    def _announce(self, tally: _Tally) -> None:
        summary = RoundSummary(
            round=len(self._history) + 1,
            restarts=self._restarts,
            changed=tally.changed,
            max_gain=tally.max_gain,
            mismatch_rms_kwh=round(rms(self._profile.mismatch), 6),
        )
        self._history.append(summary)
        message = Round(game=self._call.game, **vars(summary), **self._totals())
        broadcast(self._messenger, message, self._call.span, horizon=self._call.count is not None)

    def _totals(self) -> Curves:
        profile = self._profile
        return curves(
            self._call.day,
            profile.total_load,
            profile.tariff.price(profile.mismatch),
            profile.pool,
            profile.drawn,
        )

    def _outcome(self, status: GameStatus, tally: _Tally, began: float) -> Outcome:
        self._profile.cut_to_pool()
        return Outcome(
            game=self._call.game,
            status=status,
            rounds=len(self._history),
            restarts=self._restarts,
            turns=self._turns,
            seconds=round(self._stopwatch() - began, 6),
            max_gain=tally.max_gain,
            frozen=self._freezing.frozen,
            history=self._history,
            **self._totals(),
        )
