"""Small periods and batteries, for cases that can be worked out on paper."""

import numpy as np

from meter_agent.battery import NO_BATTERY, Battery
from meternet.studies.period import Period


def lossless_battery(capacity, **more):
    """It starts empty, and can fill or empty in an hour."""
    sheet = {"min_soc_kwh": 0, "cv_from_kwh": capacity, "charge_kw": capacity, "discharge_kw": capacity}
    losses = {"charge_efficiency": 1, "discharge_efficiency": 1, "self_discharge_per_hour": 0}
    return Battery(capacity_kwh=capacity, **sheet | losses | more)


def period(net, g, batteries=None, *, line=1.0, inverters=None, hours=1.0):
    """Homes by steps of net demand, negative for a surplus."""
    net, g = np.array(net, dtype=float), np.array(g, dtype=float)
    return Period(
        households=[f"home-{n}" for n in range(len(net))],
        batteries=batteries or [NO_BATTERY] * len(net),
        inverter_efficiencies=inverters or [1.0] * len(net),
        line_efficiency=line,
        hours=hours,
        demand=np.maximum(net, 0),
        generation=np.maximum(-net, 0),
        g=g,
        actual_g=g,
    )
