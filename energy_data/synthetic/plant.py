"""The utility's made-up wind and solar farm, sized by its long-run mean output and not by its rating."""

from datetime import date
from functools import lru_cache

import numpy as np

from energy_data.source import DataError, DayProfile, Floats
from energy_data.synthetic.climate import Conditions, typical_year
from energy_data.synthetic.clock import metered
from energy_data.synthetic.sizes import checked_size
from energy_data.synthetic.solar import farm_panels
from energy_data.synthetic.weather import Weather
from energy_data.synthetic.wind import WIND_FARM


class SyntheticPlant:
    """A source of made-up days for a wind and solar plant, in kWh per interval. It has no demand.

    Args:
        weather: The community's weather.
        mean_kw: Its mean output over the years.
        wind_share: The share of that which comes from wind, from 0 to 1.
    """

    def __init__(self, weather: Weather, *, mean_kw: float, wind_share: float = 0.6) -> None:
        mean_kw = checked_size("the plant's mean_kw", mean_kw)
        if not 0 <= wind_share <= 1:
            raise DataError(f"the plant's wind_share is {wind_share}; give a share from 0 to 1")
        self._weather = weather
        self._panels = farm_panels(weather.latitude)
        wind_factor, solar_factor = _capacity_factors(weather.latitude)
        self._wind_kw = float(mean_kw * wind_share / wind_factor)
        self._solar_kw = float(mean_kw * (1 - wind_share) / solar_factor)

    def day(self, day: date) -> DayProfile:
        """What happens on `day`."""
        generation = self._generation_kwh(self._weather.actual(day))
        return DayProfile(day, np.zeros_like(generation), generation)

    def expected_generation(self, day: date) -> Floats:
        """The kWh in each interval if the day-ahead weather forecast came true."""
        return self._generation_kwh(self._weather.forecast(day))

    def _generation_kwh(self, weather: Conditions) -> Floats:
        power_kw = self._wind_kw * WIND_FARM.output(weather) + self._solar_kw * self._panels.output(weather)
        return metered(power_kw, self._weather.intervals)


@lru_cache(maxsize=8)
def _capacity_factors(latitude: float) -> tuple[float, float]:
    """The mean output of the wind farm and of the panels over a typical year, as shares of their ratings."""
    panels = farm_panels(latitude)
    year = [(WIND_FARM.output(day), panels.output(day)) for day in typical_year(latitude)]
    wind, solar = np.mean(year, axis=(0, 2))
    return float(wind), float(solar)
