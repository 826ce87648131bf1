"""A job that starts between games is planned by the home alone, against the last totals that it heard."""

import numpy as np

from meter_agent.devices.day import DeviceDay
from meter_agent.home_spec import HomeSpec
from meter_agent.household import Household
from meter_agent.standing_plan import StandingPlan, continued
from meter_agent.strategy import Situation, decide
from protocol.tariff import over


def plan_alone(
    spec: HomeSpec, standing: StandingPlan, device: DeviceDay, t: int, soc: float
) -> StandingPlan | None:
    """A plan from interval `t` on that allows for all open jobs, or None if there is nothing to go on.

    The battery is planned again too. The home draws no more from the pool than it had planned to.
    """
    rest = standing.since(t)
    if rest is None or rest.totals is None or rest.device_kwh is None or rest.span.first != t:
        return None
    tariff, generation, others = rest.totals
    span = rest.span.between(t, t + len(others))
    net, _, share = rest.values[:, : span.count]
    needs = device.needs(device.known(span, foresight=False), span)
    household = Household(
        net - rest.device_kwh[: span.count], spec.battery, soc, spec.inverter_efficiency, span, needs
    )
    accepted = continued(rest, household, spec.policy)
    situation = Situation(
        spec.id, 1, household, over(tariff, span), generation, others, np.maximum(-share, 0), accepted
    )
    schedule = decide(situation, spec.strategy, None).schedule or accepted
    values = np.array([household.net_with(schedule), schedule.battery_kwh, schedule.share_kwh])
    device_kwh = np.zeros(span.count) if schedule.device_kwh is None else schedule.device_kwh
    return StandingPlan(span, values, device_kwh, rest.totals, t + 1).followed_by(rest)
