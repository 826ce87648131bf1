"""A feed's settings with the presets filled in: which number on which topic means what."""

from dataclasses import dataclass
from typing import Literal

Role = Literal["grid", "generation", "battery"]

POWER_UNITS = {"W": 1e-3, "kW": 1.0}
ENERGY_UNITS = {"Wh": 1e-3, "kWh": 1.0, "MWh": 1e3, "Wmin": 1 / 60_000}
UNITS = POWER_UNITS | ENERGY_UNITS
"""What one of each unit is in kW or kWh."""


@dataclass(frozen=True)
class Wire:
    """One number that a device publishes.

    `sign` is 1 if it flows into the house, and -1 if out of it. A `signed` one also shows the opposite flow.
    """

    quantity: str
    topic: str
    field: str | None
    unit: str
    sign: int
    signed: bool

    @property
    def is_power(self) -> bool:
        return self.unit in POWER_UNITS


@dataclass(frozen=True)
class Wiring:
    """All the numbers of one source. One that is `optional` counts as zero until it is first heard."""

    role: Role
    wires: tuple[Wire, ...]
    net: bool
    on_change: bool
    optional: bool
    time_field: str | None
    availability: str | None
    silence_seconds: float | None
