"""A home's battery as the numbers that compiled code takes."""

from meter_agent.household import LEAST_FLOW_KWH, Household
from meter_agent.solver.interval import Store

LARGEST_KWH = 1e20
UNUSABLE = "net demand, rest_kwh and pool_kwh must be finite, and of a realistic size in kWh"


def store_of(household: Household) -> Store:
    battery, hours, inverter = household.battery, household.span.hours, float(household.inverter_efficiency)
    return Store(
        start=float(household.soc_kwh),
        floor=battery.min_soc_kwh,
        knee=battery.cv_from_kwh,
        top=battery.capacity_kwh,
        rate_in=battery.charge_kw * hours,
        rate_out=battery.discharge_kw * hours,
        inverter=inverter,
        gain_in=inverter * battery.charge_efficiency,
        yield_out=inverter * battery.discharge_efficiency,
        keep=(1 - battery.self_discharge_per_hour) ** hours,
        least=LEAST_FLOW_KWH / inverter,
    )
