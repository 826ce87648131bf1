"""What a latitude and a season make of the weather's anomalies.

An anomaly is a standard normal departure from the usual. The climate is one idealised, rather maritime, belt
per latitude: there are no mountains, deserts or monsoons.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from energy_data.source import Floats
from energy_data.synthetic.clock import HOURS, STEPS

YEAR_DAYS = 365.2425
_HOUR_ANGLE = np.radians(15 * (HOURS - 12))
_AFTERNOON = np.cos(np.radians(15 * (HOURS - 15)))  # 1 at 15:00, -1 at 03:00
_NORTHERN_SOLSTICE = 172  # days into the year
_SEASON_LAG_DAYS = 30
_HEAT_BELOW_C = 16.0
_COOL_ABOVE_C = 24.0


@dataclass(frozen=True, slots=True)
class Conditions:
    """One day's weather, a value for each quarter hour."""

    cloud: Floats  # share of the sky, 0 to 1
    temperature_c: Floats
    wind_m_s: Floats  # 10 m above open ground
    discomfort_k: Floats  # in two rows: by how much it is too cold, and too warm
    beam_kw_m2: Floats  # direct sunlight as a vector, in three rows: east, north and up
    level_kw_m2: Floats  # on level ground, in two rows: diffuse light and all light


def conditions(latitude: float, year_day: float, anomalies: Floats) -> Conditions:
    """The weather `year_day` days into a year, given rows of cloud, temperature and wind anomalies."""
    cloudier, warmer, windier = anomalies
    polar = abs(latitude)
    year_angle = 2 * np.pi * (year_day + HOURS / 24 - _NORTHERN_SOLSTICE - _SEASON_LAG_DAYS) / YEAR_DAYS
    summer = np.cos(year_angle) * max(-1.0, min(1.0, latitude / 45))  # -1 in the depth of winter

    usual_cloud = np.interp(polar, (0, 25, 35, 52, 90), (0.3, -0.3, 0.0, 1.3, 1.6))
    dull_winter = np.interp(polar, (30, 50), (0.0, 0.6))
    cloud = 1 / (1 + np.exp(dull_winter * summer - usual_cloud - 1.9 * cloudier))

    usual_c = np.interp(polar, (0, 15, 35, 52, 65, 90), (27, 26, 17.5, 10, 2, -18))
    temperature = usual_c + 8 * summer + 3.5 * _AFTERNOON + (1.5 + polar / 30) * warmer

    # A Weibull variable of shape 3.6 is all but normal, so this power of a normal has shape 2.
    weibull = np.maximum(0.901 + 0.278 * windier, 0) ** 1.8
    usual_m_s = np.interp(polar, (0, 35, 55), (4.8, 5.6, 6.2))
    wind = usual_m_s * weibull * (1 - 0.14 * summer + 0.08 * _AFTERNOON)
    discomfort = np.maximum([_HEAT_BELOW_C - temperature, temperature - _COOL_ABOVE_C], 0)
    return Conditions(cloud, temperature, wind, discomfort, *_daylight(_sun(latitude, year_day), cloud))


def typical_year(latitude: float) -> Iterator[Conditions]:
    """Equally likely days whose mean is the long-run mean: every month, at evenly spread anomalies."""
    levels = 32
    quantiles = [NormalDist().inv_cdf((level + 0.5) / levels) for level in range(levels)]
    for month in range(12):
        for anomaly in quantiles:
            anomalies = np.array([[anomaly], [anomaly * (-1) ** month], [anomaly]]).repeat(STEPS, axis=1)
            yield conditions(latitude, (month + 0.5) * YEAR_DAYS / 12, anomalies)


def _sun(latitude: float, year_day: float) -> Floats:
    """Unit vectors towards the sun, in three rows: east, north and up."""
    declination = math.radians(23.44) * math.cos(2 * math.pi * (year_day - _NORTHERN_SOLSTICE) / YEAR_DAYS)
    sine, cosine = math.sin(math.radians(latitude)), math.cos(math.radians(latitude))
    axial, radial = math.sin(declination), math.cos(declination) * np.cos(_HOUR_ANGLE)
    east = -math.cos(declination) * np.sin(_HOUR_ANGLE)
    return np.array([east, cosine * axial - sine * radial, sine * axial + cosine * radial])


def _daylight(sun: Floats, cloud: Floats) -> tuple[Floats, Floats]:
    """The beam, and level light: a clear sky dimmed by its air mass, then cloud that blocks and scatters."""
    height = np.maximum(sun[2], 0)
    clear_beam = 1.353 * 0.7 ** (np.maximum(height, 0.01) ** -0.678) * (height > 0)
    total = (clear_beam + 0.1) * height * (1 - 0.82 * cloud**3)
    beam = clear_beam * (1 - cloud**2)
    return beam * sun, np.array([total - beam * height, total])
