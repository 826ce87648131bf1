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

from protocol.arrays import Floats, rms
from protocol.codec import Curves, Refused, curves
from protocol.messages import Call, GameStatus, Move, Outcome, Round, RoundSummary, Task
from utility_broker.asking import Asking, Exchange
from utility_broker.broadcasts import broadcast
from utility_broker.convergence import Convergence
from utility_broker.freezing import Freezing
from utility_broker.judge import Verdict, judge
from utility_broker.messenger import Messenger
from utility_broker.moves import CheckMove
from utility_broker.order import FixedOrder, ShuffledOrder
from utility_broker.pace import Pace
from utility_broker.profile import Profile
from utility_broker.restlessness import OwnCosts, Restlessness
from utility_broker.waits import Script
from utility_broker.window import WaryWindow, Window

log = logging.getLogger(__name__)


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
        self._pace, self._stopwatch = pace, stopwatch
        self._rules = messenger.settings.rules
        self._freezing = Freezing(messenger, call, meters, profile, absent)
        homes, rules = len(meters), self._rules
        self._order = (
            ShuffledOrder(call, homes, rules.epsilon) if rules.shuffles(homes) else FixedOrder(call, homes)
        )
        self._window = (WaryWindow if rules.shuffles(homes) else Window)(rules.window, homes)
        self._history: list[RoundSummary] = []
        self._restarts = 0
        self._restlessness = Restlessness()
        self._asking = Asking(messenger, call, meters, profile, self._freezing, check_move)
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
        asking, window, round = self._asking, self._window, len(self._history) + 1
        position, tally, skips = 0, _Tally(), task == "improve" and self._call.count
        while position < len(queue):
            width = window.width if task in ("adopt", "improve") else window.widest
            rows = queue[position : position + width]
            position += width
            if skips:
                rows = [row for row in rows if not self._has_answered(row, tally)]
            if not rows:
                continue
            if poll := asking.open(rows, task, round, reserve_pool=window.reserves_pool):
                yield poll
            answers = asking.close(poll)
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

    def _apply(self, answers: list[Exchange], task: Task, tally: _Tally) -> None:
        profile, epsilon = self._profile, self._rules.epsilon
        version, overtaken = profile.version, 0
        for answer in answers:
            row, gain, exact = answer.row, answer.gain, answer.exact
            tally.max_gain = max(tally.max_gain, gain)
            if task == "audit":
                continue
            verdict = judge(
                profile,
                row,
                answer.view,
                answer.proposal,
                fresh=task == "shuffle" or (exact and profile.version == version),
                epsilon=epsilon if task == "improve" and not answer.known_to_gain else None,
                own_saving=answer.accepted_own_cost - answer.own_cost,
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
                self._note_move(answer, preferred=verdict is Verdict.PREFERRED, alone=alone)
        if task in ("adopt", "improve") and self._window.widest > 1:
            self._window.adapt(len(answers), overtaken, profile.version - version)

    def _note_move(self, answer: Exchange, *, preferred: bool, alone: bool) -> None:
        row, own_costs = answer.row, OwnCosts(answer.own_cost, answer.accepted_own_cost)
        complaint = self._restlessness.note_own_costs(row, own_costs, decisive=preferred)
        if alone:
            complaint = self._restlessness.note_lone_move(row, self._profile.version) or complaint
        if complaint:
            self._freezing.exclude(row)
            self._refuse(row, f"{complaint}, and are frozen for this game")

    def _refuse(self, row: int, detail: str) -> None:
        self._messenger.refuse(self._meters[row], Move.kind, Refused("rules", detail))

    def _announce(self, tally: _Tally) -> None:
        mismatch = self._profile.mismatch
        summary = RoundSummary(
            round=len(self._history) + 1,
            restarts=self._restarts,
            changed=tally.changed,
            max_gain=tally.max_gain,
            mismatch_rms_kwh=round(rms(mismatch), 6),
        )
        self._history.append(summary)
        message = Round(game=self._call.game, **vars(summary), **self._totals(mismatch))
        broadcast(self._messenger, message, self._call.span, horizon=self._call.count is not None)

    def _totals(self, mismatch: Floats) -> Curves:
        profile = self._profile
        price = profile.tariff.price(mismatch)
        return curves(self._call.day, profile.total_load, price, profile.pool, profile.drawn)

    def _outcome(self, status: GameStatus, tally: _Tally, began: float) -> Outcome:
        self._profile.cut_to_pool()
        return Outcome(
            game=self._call.game,
            status=status,
            rounds=len(self._history),
            restarts=self._restarts,
            turns=self._asking.turns,
            seconds=round(self._stopwatch() - began, 6),
            max_gain=tally.max_gain,
            frozen=self._freezing.frozen,
            history=self._history,
            **self._totals(self._profile.mismatch),
        )
