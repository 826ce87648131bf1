"""How a meter answers a turn.

A strategy proposes a schedule, and the game's rule decides whether the meter changes to it: always in a first
round, and later only if its draws no longer fit the pool or its bill falls by more than epsilon times the
bill's scale. The default strategy is the best response.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from meter_agent.household import Household, Schedule
from protocol import pool
from protocol.arrays import Floats
from protocol.messages import Outlook
from protocol.tariff import Tariff


class StrategyError(ValueError):
    """A user's strategy or forecaster gave something that the model does not allow."""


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

    def load(self, schedule: Schedule) -> Floats:
        """What the home would buy from the grid."""
        return pool.load_of(self.household.net_demand_kwh, schedule.battery_kwh, schedule.share_kwh)

    def bill(self, schedule: Schedule) -> float:
        """What the home would pay if the others stayed as they are."""
        load = self.load(schedule)
        return self.tariff.bill(load, self.others_load_kwh + load - self.utility_generation_kwh)

    def best_response(self) -> Schedule:
        """The schedule with the lowest bill."""
        from meter_agent.best_response import best_response  # numba is slow to load

        rest = self.others_load_kwh - self.utility_generation_kwh
        return best_response(self.household, self.tariff, rest, self.pool_kwh)


Strategy = Callable[[Situation], Schedule]


class Decision(NamedTuple):
    schedule: Schedule | None
    """None keeps the accepted one."""
    gain: float
    """Relative to the bill's scale."""


def decide(situation: Situation, strategy: Strategy | None, epsilon: float | None) -> Decision:
    """`epsilon` is None in a round where every proposal is adopted."""
    proposal = situation.best_response() if strategy is None else _checked(situation, strategy(situation))
    tariff, load = situation.tariff, situation.load(situation.schedule)
    mismatch = situation.others_load_kwh + load - situation.utility_generation_kwh
    bill = tariff.bill(load, mismatch)
    saving = bill - situation.bill(proposal)
    gain = saving / tariff.bill_scale(bill, mismatch) if saving > 0 else 0.0
    change = (
        epsilon is None or gain > epsilon or not pool.fits(situation.schedule.share_kwh, situation.pool_kwh)
    )
    return Decision(proposal if change else None, gain)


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
