"""Photovoltaic panels: light on a tilted plane, less heat, wiring and inverter losses."""

import math
from dataclasses import dataclass

import numpy as np

from energy_data.source import Floats
from energy_data.synthetic.climate import Conditions

_LOSS_PER_KELVIN = 0.004
_HEATING_K_PER_KW_M2 = 30
_GROUND_REFLECTANCE = 0.2


@dataclass(frozen=True, slots=True)
class Panels:
    """An array of panels at one tilt and bearing."""

    tilt_degrees: float
    bearing_degrees: float  # clockwise from north
    efficiency: float  # what dirt, shade, wiring and the inverter leave

    def output(self, weather: Conditions) -> Floats:
        """Power as a share of the rating, 0 to 1."""
        tilt, bearing = math.radians(self.tilt_degrees), math.radians(self.bearing_degrees)
        normal = (math.sin(tilt) * math.sin(bearing), math.sin(tilt) * math.cos(bearing), math.cos(tilt))
        sky = (1 + normal[2]) / 2
        light = np.maximum(np.dot(normal, weather.beam_kw_m2), 0.0)
        light += np.dot((sky, (1 - sky) * _GROUND_REFLECTANCE), weather.level_kw_m2)
        cell_c = weather.temperature_c + _HEATING_K_PER_KW_M2 * light
        kept = self.efficiency * (1 + _LOSS_PER_KELVIN * 25) - self.efficiency * _LOSS_PER_KELVIN * cell_c
        share: Floats = np.minimum(kept * light, 1.0)
        return share


def roof_panels(latitude: float, rng: np.random.Generator) -> Panels:
    """Panels on a roof that faces the equator, more or less."""
    tilt = 10 + min(abs(latitude), 55) * rng.uniform(0.2, 0.6)
    return Panels(tilt, _equator(latitude) + rng.triangular(-90, 0, 90), rng.uniform(0.76, 0.88))


def farm_panels(latitude: float) -> Panels:
    """Panels in a field, set for a good yearly yield."""
    return Panels(min(0.75 * abs(latitude), 40), _equator(latitude), 0.88)


def _equator(latitude: float) -> float:
    return 180 if latitude >= 0 else 0
