"""What every scheme is given: the same homes, days and generation. Energy is in kWh per step."""

from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np

from energy_data.sessions import sessions_of
from meter_agent.battery import Battery
from meter_agent.state import Calendar
from meternet.scenarios.community import Community
from meternet.studies.charging import Charging, charging_of
from protocol.arrays import Floats
from protocol.clock import midnight


@dataclass(frozen=True, kw_only=True)
class Period:
    households: list[str]
    batteries: list[Battery]
    inverter_efficiencies: list[float]
    line_efficiency: float
    hours: float
    """The length of a step."""
    demand: Floats
    """Homes by steps, as is `generation`. It includes the cars' usual charging."""
    generation: Floats
    g: Floats
    """The utility's generation as the last game before each step broadcasts it."""
    actual_g: Floats
    smart_cars: dict[int, Charging] = field(default_factory=dict)
    """By their homes' rows."""

    @property
    def need(self) -> Floats:
        """Each home's demand beyond its own generation: its load with no scheme."""
        return np.maximum(self.demand - self.generation, 0)

    @property
    def surplus(self) -> Floats:
        return np.maximum(self.generation - self.demand, 0)


def period_of(community: Community) -> Period:
    """The days that a run of this community lives."""
    scenario, plant = community.scenario, community.plant()
    specs = [spec for spec, _ in community.homes()]
    calendar = Calendar("", scenario.intervals, scenario.utc_offset, scenario.start)
    sources = [spec.source(calendar) for spec in specs]
    days = [scenario.start + timedelta(days=number) for number in range(scenario.days)]
    truth = np.empty((2, len(specs), len(days), scenario.intervals))
    for number, day in enumerate(days):  # days outermost, since synthetic homes share each day's weather
        for row, source in enumerate(sources):
            profile = source.day(day)
            truth[:, row, number] = profile.demand_kwh, profile.generation_kwh
    demand, generation = truth.reshape(2, len(specs), -1)
    smart_cars = {}
    start = midnight(scenario.start, scenario.utc_offset)
    for row, (meter, table) in enumerate(scenario.roster()):
        if table.car:
            sessions = sessions_of(community.sessions(meter, table, calendar), scenario.start, scenario.days)
            charging = charging_of(
                sessions, table.car.charger_kw, start, scenario.span.hours, demand.shape[1]
            )
            demand[row] += charging.usual
            if table.car.smart:
                smart_cars[row] = charging
    cap = (community.generation_cap_kw or np.inf) * scenario.span.hours
    return Period(
        households=[spec.id for spec in specs],
        batteries=[spec.battery for spec in specs],
        inverter_efficiencies=[spec.inverter_efficiency for spec in specs],
        line_efficiency=scenario.line_efficiency,
        hours=scenario.span.hours,
        demand=demand,
        generation=generation,
        g=np.concatenate([plant.in_force(day, len(specs)) for day in days]).clip(max=cap),
        actual_g=np.concatenate([plant.actual(day, len(specs)) for day in days]),
        smart_cars=smart_cars,
    )
