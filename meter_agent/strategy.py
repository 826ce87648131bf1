"""How a meter answers a turn.

A home minimises its bill plus its own costs, of which wear is built in. A strategy proposes a schedule, and
the meter changes to it always in a first round. Later it changes if its draws no longer fit the pool, or if
that sum falls by more than epsilon times the bill's scale. The default strategy is the best response.

A user's strategy may have another goal. It can price that goal with a method `own_cost(situation, schedule)`,
and the same rule then holds. If it does not, what it proposes is taken as what it prefers.

A strategy plans a movable load only if it has a true attribute `devices`. Any other sees the accepted movable
load as part of the net demand, and leaves it as it is.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from types import ModuleType
from typing import NamedTuple

import numpy as np

from meter_agent.household import Household, Schedule
from protocol import pool
from protocol.arrays import Floats
from protocol.messages import Outlook
from protocol.saving import Savings
from protocol.tariff import Tariff

_SAME_KWH = 1e-6
_ROUNDING = 1e-10
_ROUNDS_FOR_SMALL_CHANGES = 10
"""After these, a change that hardly moves the bill is left out, or an inexact optimiser would never rest."""


class StrategyError(ValueError):
    """A user's strategy or forecaster gave something that the model does not allow."""


@dataclass(frozen=True, eq=False)
class _BestResponse(Schedule):
    """A schedule that is known to aim at the bill under this tariff."""

    tariff: Tariff | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Situation:
    """All that a meter knows when it is its turn. Arrays are kWh per interval."""

    meter: str
    round: int
    household: Household
    tariff: Tariff
    utility_generation_kwh: Floats
    others_load_kwh: Floats
    pool_kwh: Floats
    """The most that this home may draw."""
    schedule: Schedule
    """Its accepted schedule."""
    outlook: Outlook | None = None
    """The community's summed forecasts, unless that broadcast was lost."""
    usual_load_kwh: Floats | None = None
    """What the home would usually buy, if the tariff uses that."""

    def load(self, schedule: Schedule) -> Floats:
        """What the home would buy from the grid."""
        return pool.load_of(self.household.net_with(schedule), schedule.battery_kwh, schedule.share_kwh)

    def bill(self, schedule: Schedule) -> float:
        """What the home would pay if the others stayed as they are."""
        load = self.load(schedule)
        mismatch = self.others_load_kwh + load - self.utility_generation_kwh
        return self.tariff.bill(load, mismatch, schedule.share_kwh, self.usual_load_kwh)

    def wear(self, schedule: Schedule) -> float:
        """What the schedule costs the battery."""
        battery, inverter = self.household.battery, self.household.inverter_efficiency
        return float(battery.wear(schedule.battery_kwh, inverter).sum()) if battery.wear_per_kwh else 0.0

    def best_response(self) -> Schedule:
        """The schedule with the lowest sum of bill and wear."""
        best = self._cheapest()
        return _BestResponse(best.battery_kwh, best.share_kwh, best.device_kwh, self.tariff)

    def _cheapest(self) -> Schedule:
        rest = self.others_load_kwh - self.utility_generation_kwh
        home, accepted = self.household, self.schedule
        best: Schedule = _solver().best_response(
            home, self.tariff, rest, self.pool_kwh, self.usual_load_kwh, accepted
        )
        # The search for a movable load is less exact than that for a battery.
        return accepted if home.needs and self._is_better(accepted, best) else best

    def _is_better(self, schedule: Schedule, other: Schedule) -> bool:
        """Whether a schedule is feasible, and cheaper than the other by more than rounding."""
        cost, other_cost = (self.bill(each) + self.wear(each) for each in (schedule, other))
        if cost >= other_cost - _ROUNDING * max(abs(cost), self.tariff.typical_price):
            return False
        try:
            self.household.check(schedule)
        except ValueError:
            return False
        return pool.fits(schedule.share_kwh, self.pool_kwh)


@cache
def _solver() -> ModuleType:
    from meter_agent import best_response  # numba is slow to load

    return best_response


Strategy = Callable[[Situation], Schedule]


class Decision(NamedTuple):
    schedule: Schedule | None
    """None keeps the accepted one."""
    gain: float
    """Relative to the bill's scale."""
    own_cost: float = 0
    accepted_own_cost: float = 0
    """What the new and the accepted schedule cost the home besides their bills."""


def decide(
    situation: Situation, strategy: Strategy | None, epsilon: float | None, savings: Savings | None = None
) -> Decision:
    """`epsilon` is None in a round where every proposal is adopted. `savings` are for the same tariff."""
    proposal = situation._cheapest() if strategy is None else _checked(situation, strategy(situation))
    home, accepted = situation.household, situation.schedule
    saving, scale = (savings or Savings(situation.tariff)).with_scale(
        situation.others_load_kwh,
        situation.utility_generation_kwh,
        situation.usual_load_kwh,
        (home.net_with(accepted), accepted.battery_kwh, accepted.share_kwh),
        (home.net_with(proposal), proposal.battery_kwh, proposal.share_kwh),
    )
    own = accepted_own = 0.0
    if strategy is not None or home.battery.wear_per_kwh:
        own, accepted_own = _own_cost(situation, strategy, proposal), _own_cost(situation, strategy, accepted)
        saving += accepted_own - own
    if epsilon is not None and _is_preferred(situation, strategy, proposal, saving / scale, epsilon):
        # The choice shows that the accepted schedule costs the home more than its bill says.
        shown = max(abs(saving), 2 * epsilon * scale)
        accepted_own, saving = accepted_own + shown - saving, shown
    gain = max(saving / scale, 0.0)
    if epsilon is None or gain > epsilon or not pool.fits(accepted.share_kwh, situation.pool_kwh):
        return Decision(proposal, gain, own, accepted_own)
    return Decision(None, gain)


def _own_cost(situation: Situation, strategy: Strategy | None, schedule: Schedule) -> float:
    if (own_cost := getattr(strategy, "own_cost", None)) is None:
        return situation.wear(schedule)
    stated = own_cost(situation, schedule)
    if not isinstance(stated, int | float | np.number) or not math.fabs(stated) < 1e50:
        raise StrategyError(
            f"the strategy of {situation.meter}: own_cost must return one finite number, not {stated!r:.60}"
        )
    return situation.wear(schedule) + float(stated)


def _is_preferred(
    situation: Situation, strategy: Strategy | None, proposal: Schedule, gain: float, epsilon: float
) -> bool:
    """Whether a proposal that gains too little is wanted all the same, for a goal with no stated price."""
    accepted = situation.schedule
    if strategy is None or hasattr(strategy, "own_cost") or gain > epsilon:
        return False
    if not pool.fits(accepted.share_kwh, situation.pool_kwh):
        return False  # it moves in any case, and the accepted schedule's bill is out of reach
    if gain < -epsilon:
        return True
    aims_at_the_bill = isinstance(proposal, _BestResponse) and proposal.tariff == situation.tariff
    new, old = ([x.battery_kwh, x.share_kwh, situation.household.net_with(x)] for x in (proposal, accepted))
    change = np.abs(np.subtract(new, old))
    return not aims_at_the_bill and situation.round <= _ROUNDS_FOR_SMALL_CHANGES and change.max() > _SAME_KWH


def _checked(situation: Situation, proposal: object) -> Schedule:
    try:
        if not isinstance(proposal, Schedule):
            raise ValueError(f"it must return a Schedule, not {type(proposal).__name__}")
        situation.household.check(proposal)
        if not pool.fits(proposal.share_kwh, situation.pool_kwh):
            raise ValueError("it draws more than situation.pool_kwh")
    except ValueError as error:
        raise StrategyError(f"the strategy of {situation.meter}: {error}") from None
    return proposal
