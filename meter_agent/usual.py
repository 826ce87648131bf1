"""What a home would usually do: its battery stores its own surplus, and covers its own demand.

The `reward` tariff measures a home against this. The charge is an imagined one, which the meter follows from
day to day beside the real one.
"""

import numpy as np

from meter_agent.battery import Battery
from meter_agent.bounds import at_most
from protocol.arrays import Floats


def usual_day(net: Floats, battery: Battery, soc: float, hours: float, inverter_efficiency: float) -> Floats:
    """Rows of the battery's use, the surplus that is left to offer, and the charge at each interval's end."""
    values: list[float] = []
    for demand in net.tolist():
        use = stored = offer = 0.0
        if demand > 0:
            use -= at_most(demand, battery.discharge_limit(soc, hours, inverter_efficiency))
        else:
            stored = at_most(-demand, battery.charge_limit(soc, hours))
            offer -= demand + stored
        soc = battery.step(soc, use, stored, hours, inverter_efficiency)
        values += use, offer, soc
    return np.array(values, dtype=np.float64).reshape(-1, 3).T
