"""A household's demand: a base load, its daily routine, heating and cooling, and its appliances.

Habits are drawn once per home, and each day departs from them at random. Every part is scaled by its own
long-run mean, so a home uses the `daily_kwh` it was given whatever its habits and its climate.
"""

from functools import lru_cache

import numpy as np

from energy_data.source import Floats
from energy_data.synthetic.appliances import Appliances
from energy_data.synthetic.climate import Conditions, typical_year
from energy_data.synthetic.clock import HOURS, STEP_HOURS, STEPS

_FULL_NEED_K = 3.0  # a climate with a smaller mean need spends less on heating and cooling
_HOURLY_SPREAD = 0.45  # standard deviation of the log of an hour's activity
_DAILY_SPREAD = 0.2  # and of a whole day's
_KNOT_HOURS = np.arange(25.0)


def _bells(width_hours: float) -> Floats:
    """In row n, a bell curve of height 1 that peaks in step n and wraps round midnight."""
    curves: Floats = np.exp(-0.5 * (((HOURS - HOURS[:, None] + 12) % 24 - 12) / width_hours) ** 2)
    return curves


_MORNINGS, _EVENINGS = _bells(0.9), _bells(2.0)
_DAYTIME = 0.4 * _bells(3.0)[int(13 / STEP_HOURS)]
_MORNING_HOURS, _DAYTIME_HOURS, _EVENING_HOURS = (
    float(curve.sum()) * STEP_HOURS for curve in (_MORNINGS[0], _DAYTIME, _EVENINGS[0])
)
_COMFORT_HOURS = (
    0.4 + 0.9 * _MORNINGS[int(7.5 / STEP_HOURS)] + _DAYTIME + 1.6 * _EVENINGS[int(19 / STEP_HOURS)]
)


class DemandModel:
    """The habits of the people in one home."""

    __slots__ = (
        "_appliances", "_at_home", "_base_kw", "_comfort_kw_per_k", "_dinner", "_evening_kw", "_lie_in",
        "_morning", "_wake",
    )  # fmt: skip

    def __init__(self, daily_kwh: float, latitude: float, rng: np.random.Generator) -> None:
        self._wake = rng.triangular(5.0, 6.6, 8.5)
        self._lie_in = rng.triangular(0.4, 1.3, 2.5)
        self._dinner = rng.triangular(17.0, 18.5, 20.8)
        self._morning = rng.triangular(0.2, 0.45, 0.9)  # the morning's peak over the evening's
        self._at_home = rng.random()  # the chance that someone stays in on a weekday

        cooling = rng.triangular(0.2, 1.2, 3.0)  # a kelvin too warm over a kelvin too cold
        cold_k, warm_k = _mean_need_k(latitude)
        need_k = cold_k + cooling * warm_k
        comfort_kwh = daily_kwh * rng.triangular(0.04, 0.15, 0.5) * min(1, need_k / _FULL_NEED_K)
        self._comfort_kw_per_k = np.array([1, cooling]) * (comfort_kwh / 24 / need_k)

        rest_kwh = daily_kwh - comfort_kwh
        base, appliances = rng.triangular(0.2, 0.33, 0.5), rng.triangular(0.2, 0.3, 0.4)
        self._base_kw = base * rest_kwh / 24
        self._appliances = Appliances(appliances * rest_kwh, rng)
        days_in = (2 + 5 * self._at_home) / 7
        routine_hours = self._morning * _MORNING_HOURS + days_in * _DAYTIME_HOURS + _EVENING_HOURS
        self._evening_kw = (1 - base - appliances) * rest_kwh / routine_hours

    def power_kw(self, weather: Conditions, weekend: bool, rng: np.random.Generator) -> Floats:
        """A day's demand in each step."""
        late_up, late_dinner, mood = rng.standard_normal(3).tolist()
        wake = self._wake + (self._lie_in + 0.6 * late_up if weekend else 0.25 * late_up)
        dinner = self._dinner + 0.5 * late_dinner
        log_mean = _DAILY_SPREAD * mood - (_HOURLY_SPREAD**2 + _DAILY_SPREAD**2) / 2
        activity = np.interp(HOURS, _KNOT_HOURS, rng.lognormal(log_mean, _HOURLY_SPREAD, len(_KNOT_HOURS)))
        routine = self._routine_kw(wake, dinner, at_home=weekend or rng.random() < self._at_home)
        comfort = self._comfort_kw_per_k.dot(weather.discomfort_k) * _COMFORT_HOURS
        base = self._base_kw * (0.8 + 0.4 * rng.random(STEPS))  # fridges cycle
        spikes = self._appliances.power_kw(wake, dinner, weekend, rng)
        power: Floats = base + activity * (routine + comfort) + spikes
        return power

    def _routine_kw(self, wake: float, dinner: float, at_home: bool) -> Floats:
        """Lights, screens and the like, which peak an hour or so after waking and after dinner."""
        morning = _MORNINGS[int((wake + 0.8) / STEP_HOURS) % STEPS]
        shape = self._morning * morning + _EVENINGS[int((dinner + 0.9) / STEP_HOURS) % STEPS]
        power: Floats = self._evening_kw * (shape + _DAYTIME if at_home else shape)
        return power


@lru_cache(maxsize=16)
def _mean_need_k(latitude: float) -> tuple[float, float]:
    """By how much it is too cold and too warm in the long run, weighted by when people heat and cool."""
    cold, warm = np.mean([day.discomfort_k for day in typical_year(latitude)], axis=0) @ _COMFORT_HOURS
    return float(cold) / STEPS, float(warm) / STEPS
