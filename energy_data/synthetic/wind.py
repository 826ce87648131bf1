"""Wind turbines: nothing below cut-in, a cubic rise to the rating, and nothing in a storm."""

from dataclasses import dataclass

import numpy as np

from energy_data.source import Floats
from energy_data.synthetic.climate import Conditions

CUT_IN_M_S = 3.0
CUT_OUT_M_S = 25.0


@dataclass(frozen=True, slots=True)
class Turbines:
    """Turbines of one kind, each at a site of its own."""

    exposures: tuple[float, ...]  # each hub's wind speed over the weather's
    rated_m_s: float

    def output(self, weather: Conditions) -> Floats:
        """Power as a share of the rating, 0 to 1."""
        shares = power_curve(np.multiply.outer(self.exposures, weather.wind_m_s), self.rated_m_s)
        mean: Floats = shares.sum(axis=0) / len(self.exposures)
        return mean


WIND_FARM = Turbines((1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7), rated_m_s=12.0)


def power_curve(speed_m_s: Floats, rated_m_s: float) -> Floats:
    """One turbine's power as a share of its rating, at the wind speed at its hub."""
    rise = (speed_m_s * speed_m_s * speed_m_s - CUT_IN_M_S**3) / (rated_m_s**3 - CUT_IN_M_S**3)
    share: Floats = np.minimum(np.maximum(rise, 0), 1) * (speed_m_s < CUT_OUT_M_S)
    return share


def garden_turbine(rng: np.random.Generator) -> Turbines:
    """A small turbine on a mast, more or less sheltered."""
    return Turbines((rng.uniform(0.95, 1.2),), rated_m_s=rng.uniform(10, 11.5))
