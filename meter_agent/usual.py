"""What a home would usually do: its battery stores its own surplus, and covers its own demand.

The `reward` tariff measures a home against this. The charge is an imagined one, which the meter follows from
day to day beside the real one.
"""

import numpy as np

from meter_agent.battery import Battery
from meter_agent.bounds import at_most
from meter_agent.cells import Sheet, SheetNumbers, charge_limit, discharge_limit, step
from protocol.arrays import Floats
from protocol.kernels import Table, kernel


def usual_day(net: Floats, battery: Battery, soc: float, hours: float, inverter_efficiency: float) -> Floats:
    """Rows of the battery's use, the surplus that is left to offer, and the charge at each interval's end."""
    rows = np.empty((3, len(net)))
    _write_usual_day(net, battery.numbers, soc, hours, inverter_efficiency, rows)
    return rows


@kernel
def _write_usual_day(
    net: Floats, numbers: SheetNumbers, soc: float, hours: float, inverter: float, rows: Table
) -> None:
    sheet = Sheet(*numbers)
    for t in range(len(net)):
        demand, use, stored, offer = float(net[t]), 0.0, 0.0, 0.0
        if demand > 0:
            use -= at_most(demand, discharge_limit(sheet, soc, hours, inverter))
        else:
            stored = at_most(-demand, charge_limit(sheet, soc, hours))
            offer -= demand + stored
        soc = step(sheet, soc, use, stored, hours, inverter)
        rows[0, t], rows[1, t], rows[2, t] = use, offer, soc
