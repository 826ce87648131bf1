"""One interval of living."""

import numpy as np

from meter_agent.living import live_intervals


def live_interval(policy, plan, net, battery, soc, hours, inverter_efficiency):
    """The battery's use, the sharing and the charge. `plan` is a `Planned`, or None."""
    plans = np.array(plan or [np.nan] * 3, dtype=float)[:, None]
    actions = live_intervals(policy, plans, np.array([net], float), battery, soc, hours, inverter_efficiency)
    return tuple(actions[:, 0].tolist())
