"""A household's demand: a base load, its daily routine, heating and cooling, and its appliances.

Habits are drawn once per home, and each day departs from them at random. Every part is scaled by its own
long-run mean, so a home uses the `daily_kwh` it was given whatever its habits and its climate.
"""

from functools import lru_cache

import numpy as np

from energy_data.source import Floats
from energy_data.synthetic.appliances import Appliances
from energy_data.synthetic.climate import Conditions, typical_year
from energy_data.synthetic.clock import HOURS, STEPS

_HEAT_BELOW_C = 15.0
_COOL_ABOVE_C = 24.0
_FULL_NEED_K = 4.0  # a climate with a smaller mean need spends less on it
_COMFORT_HOURS = (
    1 + 0.35 * np.cos(np.radians(15 * (HOURS - 17))) + 0.5 * np.cos(np.radians(30 * (HOURS - 7.5)))
)
_RESTLESSNESS = 0.45  # standard deviation of the log of an hour's activity
_KNOT_HOURS = np.arange(25.0)


class Household:
    """The habits of the people in one home."""

    __slots__ = (
        "_appliances", "_at_home", "_base_kw", "_comfort_kw_per_k", "_cooling", "_dinner", "_lie_in",
        "_morning", "_routine_kwh", "_wake",
    )  # fmt: skip

    def __init__(self, daily_kwh: float, latitude: float, rng: np.random.Generator) -> None:
        self._wake = rng.triangular(5.0, 6.6, 8.5)
        self._lie_in = rng.uniform(0.6, 2.2)
        self._dinner = rng.triangular(17.3, 18.8, 20.8)
        self._morning = rng.uniform(0.25, 0.8)  # the morning's peak over the evening's
        self._at_home = rng.random() ** 2  # the chance that someone stays in on a weekday
        self._cooling = rng.uniform(0.3, 2.5)  # a kelvin too warm over a kelvin too cold

        heating_k, cooling_k = _mean_need_k(latitude)
        need_k = heating_k + self._cooling * cooling_k
        comfort_kwh = daily_kwh * rng.triangular(0.04, 0.1, 0.4) * min(1, need_k / _FULL_NEED_K)
        self._comfort_kw_per_k = comfort_kwh / 24 / need_k
        base, appliances = rng.uniform(0.25, 0.45), rng.uniform(0.25, 0.38)
        rest_kwh = daily_kwh - comfort_kwh
        self._base_kw = base * rest_kwh / 24
        self._routine_kwh = (1 - base - appliances) * rest_kwh
        self._appliances = Appliances(appliances * rest_kwh, rng)

    def power_kw(self, weather: Conditions, weekend: bool, rng: np.random.Generator) -> Floats:
        """A day's demand in each step."""
        late_up, late_dinner, mood = rng.standard_normal(3).tolist()
        wake = self._wake + (self._lie_in + 0.6 * late_up if weekend else 0.25 * late_up)
        dinner = self._dinner + 0.5 * late_dinner
        swings = _RESTLESSNESS * rng.standard_normal(len(_KNOT_HOURS)) + 0.2 * mood
        activity = np.interp(HOURS, _KNOT_HOURS, np.exp(swings - (_RESTLESSNESS**2 + 0.2**2) / 2))
        cold_k, warm_k = _need_k(weather)
        comfort = self._comfort_kw_per_k * _COMFORT_HOURS * (cold_k + self._cooling * warm_k)
        routine = self._routine_kw(wake, dinner, at_home=weekend or rng.random() < self._at_home)
        base = self._base_kw * (0.8 + 0.4 * rng.random(STEPS))  # fridges cycle
        spikes = self._appliances.power_kw(wake, dinner, weekend, rng)
        power: Floats = base + activity * (routine + comfort) + spikes
        return power

    def _routine_kw(self, wake: float, dinner: float, at_home: bool) -> Floats:
        """Lights, screens and the like: bell curves for the morning, the daytime and the evening."""
        centres = np.array([[wake + 0.8], [13.0], [dinner + 0.9], [dinner + 0.9 - 24]])
        widths = np.array([[0.9], [3.0], [2.0], [2.0]])
        bells = np.exp(-0.5 * ((HOURS - centres) / widths) ** 2)
        days_in = (2 + 5 * self._at_home) / 7
        usual_hours = 2.5066 * (0.9 * self._morning + 3.0 * 0.4 * days_in + 2.0)
        power: Floats = np.dot((self._morning, 0.4 * at_home, 1, 1), bells) * (
            self._routine_kwh / usual_hours
        )
        return power


def _need_k(weather: Conditions) -> tuple[Floats, Floats]:
    """By how much it is too cold, and too warm."""
    outside = weather.temperature_c
    return np.maximum(_HEAT_BELOW_C - outside, 0), np.maximum(outside - _COOL_ABOVE_C, 0)


@lru_cache(maxsize=16)
def _mean_need_k(latitude: float) -> tuple[float, float]:
    """The long-run means of `_need_k`, weighted by the hours at which people heat and cool."""
    heating, cooling = np.mean([_need_k(day) for day in typical_year(latitude)], axis=0) @ _COMFORT_HOURS
    return float(heating) / STEPS, float(cooling) / STEPS
