"""A meter's part in the game: its forecast, its moves and the plan that it is given."""

from dataclasses import dataclass, replace

import numpy as np

from meter_agent.home import Home
from meter_agent.household import Household, Schedule
from meter_agent.standing_plan import StandingPlan, Totals, continued
from meter_agent.state import DayRecord
from meter_agent.strategy import Decision, Situation, decide
from protocol.arrays import Floats
from protocol.clock import Span
from protocol.codec import Refused, columns
from protocol.home_series import DEVICE, SCHEDULE, USUAL
from protocol.messages import Call, Forecast, Move, Outlook, Plan, Ready, Turn
from protocol.saving import Savings
from protocol.tariff import KINDS, PricesTariff, Tariff, over
from protocol.turn_arrays import TurnArrays, arrays_of

_TOTALS = ("utility_generation_kwh", "others_load_kwh")


@dataclass(slots=True)
class _Seat:
    """What is the same in each turn of a game, for as long as nothing else is asked of the meter."""

    game: str
    record: DayRecord
    span: Span
    tariff: Tariff
    savings: Savings
    """Under that tariff, over the span."""
    household: Household | None = None


class Player:
    def __init__(self, home: Home) -> None:
        self._home, self._id = home, home.spec.id
        self._outlooks: dict[int, Outlook] = {}
        """The latest, by their length."""
        self._last_forecast: Forecast | None = None
        """Kept until the first turn, so that repeated calls add no work to a fleet that is behind."""
        self._seat: _Seat | None = None
        self._last_move: Move | None = None
        self._usual: tuple[str, Floats] | None = None
        """A game, and the series of `USUAL` in it."""
        self._moved: StandingPlan | None = None
        self._displaced: StandingPlan | None = None
        """Its last move in a game at midnight, and the plan that it had before that game."""

    def hear(self, outlook: Outlook) -> None:
        if self._home.spec.policy_by_tariff:
            self._home.spec = replace(self._home.spec, policy=outlook.tariff.default_policy)
        if self._home.spec.strategy:
            kept = {count: old for count, old in self._outlooks.items() if old.game == outlook.game}
            self._outlooks = kept | {len(outlook.demand_kwh): outlook}

    def forecast(self, call: Call, record: DayRecord) -> Forecast:
        spec = self._home.spec
        # A restarted utility may call a game for a time that has passed. It need not wait for us.
        if call.first and (spec.whole_days or record.lived > call.first):
            return Forecast(meter=self._id, game=call.game, demand_kwh=[], generation_kwh=[])
        span = Span.day(call.intervals) if spec.whole_days else call.span
        self._go_to(record, span)
        if self._last_forecast is None or self._last_forecast.game != call.game:
            self._last_forecast = self._forecast(call, record, span)
        return self._last_forecast

    def _forecast(self, call: Call, record: DayRecord, span: Span) -> Forecast:
        home, spec = self._home, self._home.spec
        demand, generation = home.forecast(record, span)
        usual_device = home.usual_device(record, span)
        fixed = demand if usual_device is None or spec.moves_device else demand + usual_device
        household = home.household(record, span, fixed - generation)
        standing = record.plan if span.first else self._plan_before_moves(record)
        if span.first or (call.count and standing):
            start = continued(standing, household, spec.policy)
        else:
            start = household.random_schedule(self._rng(call, 0))
        extras: dict[str, Floats] = {}
        if usual_device is not None:
            device = np.zeros(span.count) if spec.moves_device else usual_device
            device = device if start.device_kwh is None else start.device_kwh
            extras |= zip(DEVICE, (device, usual_device), strict=True)
        if call.usual:
            extras |= zip(USUAL, self._usual_in(call.game, record, span, demand - generation), strict=True)
        return Forecast(
            meter=self._id,
            game=call.game,
            first=None if spec.whole_days else call.first,
            demand_kwh=(demand + extras.get(DEVICE[0], 0)).tolist(),
            generation_kwh=generation.tolist(),
            battery_kwh=start.battery_kwh.tolist(),
            share_kwh=start.share_kwh.tolist(),
            soc_kwh=record.soc,
            tariff_kind=call.tariff_kind if call.tariff_kind in KINDS else None,
            **{name: values.tolist() for name, values in extras.items()},
        )

    def move_again(self, turn: Turn) -> Move | None:
        """The answer to a turn that is repeated, or that follows one of its game. None for any other."""
        last, seat, game = self._last_move, self._seat, turn.game
        if last and last.turn == turn.turn and last.game == game:
            return last
        if seat is None or seat.game != game:
            return None
        if (tariff := turn.tariff) is not seat.tariff and not (tariff.built_in and tariff == seat.tariff):
            return None
        return self._move(turn, seat, arrays_of(turn, seat.span.count), _device(turn, seat.span))

    def leave_seat(self) -> None:
        """For any other request, since that may show that time has passed."""
        self._seat = None

    def move(self, turn: Turn, record: DayRecord) -> Move:
        span, self._last_forecast = turn.span, None
        arrays, device = arrays_of(turn, span.count), _device(turn, span)
        _check_prices(turn.tariff, span)
        if record.has_plan_of(span.first):
            raise Refused("stale", f"the game for {turn.day} at {span.clock()} is over")
        self._go_to(record, span)
        self._seat = _Seat(turn.game, record, span, turn.tariff, Savings(over(turn.tariff, span)))
        return self._move(turn, self._seat, arrays, device)

    def _move(self, turn: Turn, seat: _Seat, arrays: TurnArrays, device: Floats | None) -> Move:
        home, record, span, household = self._home, seat.record, seat.span, seat.household
        net, battery, share, generation, others, pool = arrays
        fixed, task, tariff = net if device is None else net - device, turn.task, seat.tariff
        moves = device is not None and home.spec.moves_device
        given = fixed if moves else net
        if household is None or household.net_demand_kwh.tobytes() != given.tobytes():
            household = seat.household = home.household(record, span, given.copy(), needs=moves)
        accepted = Schedule(battery, share, device if household.needs else None)
        if task == "shuffle":
            decision = Decision(household.random_schedule(self._rng(turn, turn.round)), 0)
        else:
            outlook = self._outlooks.get(span.count)
            situation = Situation(
                self._id,
                turn.round,
                household,
                seat.savings.tariff,
                generation,
                others,
                pool,
                accepted,
                outlook if outlook and outlook.game == seat.game else None,
                self._usual_in(seat.game, record, span, fixed)[0] if tariff.uses_usual_load else None,
            )
            epsilon = None if task == "adopt" else turn.epsilon
            decision = decide(situation, home.spec.strategy, epsilon, seat.savings)
        schedule = None if task == "audit" else decision.schedule
        if not span.first:  # should the plan never come, this is better than none
            latest = schedule or accepted
            values = np.array([household.net_with(latest), latest.battery_kwh, latest.share_kwh])
            totals = None if device is None else Totals(tariff, generation, others)
            moved = StandingPlan(span, values, latest.device_kwh if household.needs else device, totals)
            self._moved, self._displaced = moved, self._plan_before_moves(record)
            record.plan = moved
        self._last_move = self._as_move(seat.game, turn.turn, schedule, decision)
        return self._last_move

    def _as_move(self, game: str, turn: int, schedule: Schedule | None, decision: Decision) -> Move:
        if schedule is None:
            return Move(meter=self._id, game=game, turn=turn, gain=decision.gain)
        return Move(
            meter=self._id,
            game=game,
            turn=turn,
            gain=decision.gain,
            battery_kwh=schedule.battery_kwh.tolist(),
            share_kwh=schedule.share_kwh.tolist(),
            own_cost=decision.own_cost or None,
            accepted_own_cost=decision.accepted_own_cost or None,
            device_kwh=None if schedule.device_kwh is None else schedule.device_kwh.tolist(),
        )

    def take_plan(self, plan: Plan, record: DayRecord) -> Ready:
        span, totals = plan.span, None
        if plan.tariff and self._home.spec.moves_device:
            totals = Totals(plan.tariff, *columns(plan, span.count, *_TOTALS))
            _check_prices(plan.tariff, span)
        schedule, device = columns(plan, span.count, *SCHEDULE), _device(plan, span)
        standing = StandingPlan(span, schedule, device, totals, span.first)
        if not record.has_plan_of(span.first) and record.lived < plan.intervals:
            self._home.live(record, min(max(plan.through, span.first), plan.intervals))
            self._home.adopt(record, standing)
            self._last_move = None  # that game is over, and in a fleet these add up
        return Ready(meter=self._id, game=plan.game)

    def _plan_before_moves(self, record: DayRecord) -> StandingPlan | None:
        """A game that a restarted utility plays again must start where it did the first time."""
        return self._displaced if record.plan and record.plan is self._moved else record.plan

    def _go_to(self, record: DayRecord, span: Span) -> None:
        """A game shows that the time before it has passed."""
        if not self._home.is_ahead(record, span):
            raise Refused("stale", f"{record.day} is past {span.clock()}")
        self._home.live(record, span.first)

    def _usual_in(self, game: str, record: DayRecord, span: Span, net_without_device: Floats) -> Floats:
        if self._usual is None or self._usual[0] != game or self._usual[1].shape[1] != span.count:
            device = self._home.usual_device(record, span)
            net = net_without_device if device is None else net_without_device + device
            self._usual = game, self._home.usual_ahead(record, net)
        return self._usual[1]

    def _rng(self, request: Call | Turn, round_number: int) -> np.random.Generator:
        words = [request.seed, request.day.toordinal(), round_number, *self._id.encode()]
        # An array gives the same numbers as the list, and NumPy reads it far sooner.
        return np.random.default_rng(np.array(words, np.uint32) if max(words) < 2**32 else words)


def _check_prices(tariff: Tariff, span: Span) -> None:
    if isinstance(tariff, PricesTariff):
        columns(tariff, span.count, "prices")


def _device(request: Turn | Plan, span: Span) -> Floats | None:
    return None if request.device_kwh is None else columns(request, span.count, DEVICE[0])[0]
