"""A made-up home: a household, and perhaps panels or a turbine, under the community's weather.

Demand and the generator draw from separate streams, so changing one never changes the other.
"""

from datetime import date
from typing import Literal

import numpy as np

from energy_data.source import DataError, DayProfile, Floats
from energy_data.synthetic.chance import stream
from energy_data.synthetic.climate import Conditions
from energy_data.synthetic.clock import metered
from energy_data.synthetic.demand import DemandModel
from energy_data.synthetic.sizes import checked_size
from energy_data.synthetic.solar import Panels, roof_panels
from energy_data.synthetic.weather import Weather
from energy_data.synthetic.wind import Turbines, garden_turbine

_SATURDAY = 5


class SyntheticHome:
    """A source of made-up days for one home, in kWh per interval.

    Args:
        weather: The community's weather.
        seed: With `name`, it decides the home's habits and whatever is left as None.
        name: The home's id.
        generator: "pv" is solar panels. With "none", `generator_kw` is 0.
        generator_kw: The generator's rating.
        daily_kwh: Its mean demand in a day, over the years.
    """

    __slots__ = ("_generator", "_household", "_seed", "_weather", "daily_kwh", "generator_kw", "name")

    def __init__(
        self,
        weather: Weather,
        *,
        seed: int,
        name: str,
        generator: Literal["pv", "wind", "none"] = "pv",
        generator_kw: float | None = None,
        daily_kwh: float | None = None,
    ) -> None:
        self._weather, self._seed, self.name = weather, seed, name
        habits, site = stream("habits", seed, name), stream("site", seed, name)
        drawn_kwh = round(habits.triangular(5, 11, 26), 1)
        self.daily_kwh = checked_size(f"daily_kwh of {name!r}", drawn_kwh if daily_kwh is None else daily_kwh)
        self._household = DemandModel(self.daily_kwh, weather.latitude, habits)

        self._generator: Panels | Turbines | None
        if generator == "pv":
            self._generator, drawn_kw = roof_panels(weather.latitude, site), site.triangular(1.5, 3.5, 8)
        elif generator == "wind":
            self._generator, drawn_kw = garden_turbine(site), site.triangular(1, 2.5, 6)
        elif generator == "none":
            self._generator, drawn_kw, generator_kw = None, 0.0, None
        else:
            raise DataError(f'generator of {name!r} is {generator!r}; choose "pv", "wind" or "none"')
        self.generator_kw = checked_size(
            f"generator_kw of {name!r}", round(drawn_kw, 1) if generator_kw is None else generator_kw
        )

    def day(self, day: date) -> DayProfile:
        """What happens on `day`."""
        weather = self._weather.actual(day)
        rng = stream("day", self._seed, self.name, day.toordinal())
        demand_kw = self._household.power_kw(weather, day.weekday() >= _SATURDAY, rng)
        return DayProfile(day, metered(demand_kw, self._weather.intervals), self._generation_kwh(weather))

    def expected_generation(self, day: date) -> Floats:
        """The kWh in each interval if the day-ahead weather forecast came true."""
        return self._generation_kwh(self._weather.forecast(day))

    def _generation_kwh(self, weather: Conditions) -> Floats:
        if self._generator is None:
            return np.zeros(self._weather.intervals)
        return metered(self.generator_kw * self._generator.output(weather), self._weather.intervals)
