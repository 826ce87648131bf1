"""What a home would usually do: its battery stores its own surplus, and covers its own demand.

The `reward` tariff measures a home against this. The charge is an imagined one, which the meter follows from
day to day beside the real one.
"""

import numpy as np

from meter_agent.battery import Battery
from meter_agent.living import Planned, live_interval
from protocol.arrays import Floats

_BUY_AND_OFFER_NOTHING = Planned(net=0, battery=0, share=0)


def usual_day(net: Floats, battery: Battery, soc: float, hours: float, inverter_efficiency: float) -> Floats:
    """Rows of the battery's use, the surplus that is left to offer, and the charge at each interval's end."""
    actions = []
    for demand in net.tolist():
        action = live_interval(
            "hold", _BUY_AND_OFFER_NOTHING, demand, battery, soc, hours, inverter_efficiency
        )
        actions.append(action)
        soc = action.soc
    return np.array(actions, dtype=np.float64).reshape(-1, 3).T
