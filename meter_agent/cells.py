"""How a battery's charge changes. Energy is in kWh. The methods of `Battery` say what each function gives.

The charge rises at `charge_kw` up to `cv_from_kwh`. Above that the room left decays exponentially, with the
time constant that makes the join smooth. A battery cannot discharge below `min_soc_kwh`, but may lie below
it. It loses charge by itself only in an interval when it is idle.
"""

import math
from typing import NamedTuple

from meter_agent.bounds import at_most, clamp
from protocol.kernels import helper

IDLE_KWH = 1e-9
"""A battery whose flow in an interval is no more than this is idle."""


class Sheet(NamedTuple):
    """The fields of a `Battery` that these equations need."""

    capacity_kwh: float
    min_soc_kwh: float
    cv_from_kwh: float
    charge_kw: float
    discharge_kw: float
    charge_efficiency: float
    discharge_efficiency: float
    self_discharge_per_hour: float


SheetNumbers = tuple[float, float, float, float, float, float, float, float]
"""A `Sheet` as a plain tuple, which compiled code takes much sooner."""


@helper
def charge_limit(sheet: Sheet, soc: float, hours: float) -> float:
    capacity, knee, steady = sheet.capacity_kwh, sheet.cv_from_kwh, sheet.charge_kw * hours
    room = capacity - soc if soc < capacity else 0.0
    before_knee = knee - soc if soc < knee else 0.0
    taper = capacity - knee
    if taper <= 0 or steady <= before_knee:
        return at_most(steady, room)
    return room - at_most(room, taper) * math.exp((before_knee - steady) / taper)


@helper
def discharge_limit(sheet: Sheet, soc: float, hours: float, inverter_efficiency: float) -> float:
    stored = clamp(soc - sheet.min_soc_kwh, 0.0, sheet.discharge_kw * hours)
    return inverter_efficiency * sheet.discharge_efficiency * stored


@helper
def step(
    sheet: Sheet, soc: float, from_grid: float, from_surplus: float, hours: float, inverter_efficiency: float
) -> float:
    if abs(from_grid + from_surplus) <= IDLE_KWH:
        return soc * math.pow(1 - sheet.self_discharge_per_hour, hours)
    if from_grid < 0:
        soc += from_grid / (inverter_efficiency * sheet.discharge_efficiency)
    else:
        soc += from_grid * inverter_efficiency * sheet.charge_efficiency
    return clamp(soc + from_surplus * sheet.charge_efficiency, 0.0, sheet.capacity_kwh)
