"""Seeded, made-up weather, homes, cars and a utility's plant. Nothing here is measured.

A day's values depend only on the seeds, the name and the date, so separate processes agree.
"""

from energy_data.synthetic.car import SyntheticCar
from energy_data.synthetic.home import SyntheticHome
from energy_data.synthetic.plant import SyntheticPlant
from energy_data.synthetic.weather import Weather

__all__ = ["SyntheticCar", "SyntheticHome", "SyntheticPlant", "Weather"]
