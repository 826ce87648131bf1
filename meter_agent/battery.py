"""A home battery that charges at constant current, then at constant voltage.

The module `cells` has its equations. Energy is in kWh.
"""

from operator import itemgetter
from typing import Annotated, Any, Self, cast

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from meter_agent import cells
from protocol.arrays import Floats

Amount = Annotated[float, Field(ge=0)]
Efficiency = Annotated[float, Field(gt=0, le=1)]

_PER_KWH_OF_CAPACITY = {"min_soc_kwh": 0.05, "cv_from_kwh": 0.7, "charge_kw": 0.5, "discharge_kw": 0.5}
_numbers = itemgetter(*cells.Sheet._fields)


class Battery(BaseModel):
    """A battery's data sheet. Only the capacity is required.

    Unless given, the minimum charge is 5 % of the capacity, constant voltage begins at 70 %, both rates are
    half the capacity per hour, and the battery starts at its minimum.

    Attributes:
        capacity_kwh: The most that it holds.
        min_soc_kwh: The charge below which it does not discharge.
        cv_from_kwh: The charge above which charging slows down.
        initial_soc_kwh: Its charge when the meter first starts.
        charge_kw: The fastest charging.
        discharge_kw: The fastest discharging.
        charge_efficiency: The share of the incoming energy that is stored.
        discharge_efficiency: The share of the energy leaving the cells that reaches the inverter.
        self_discharge_per_hour: The share of its charge that it loses in an idle hour.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    capacity_kwh: Amount
    min_soc_kwh: Amount = Field(default_factory=float)
    cv_from_kwh: Amount = Field(default_factory=float)
    initial_soc_kwh: Amount = Field(default_factory=float)
    charge_kw: Amount = Field(default_factory=float)
    discharge_kw: Amount = Field(default_factory=float)
    charge_efficiency: Efficiency = 0.958
    discharge_efficiency: Efficiency = 0.958
    self_discharge_per_hour: Annotated[float, Field(ge=0, lt=1)] = 0.00004
    wear_per_kwh: Annotated[float, Field(ge=0, le=1e9)] = 0
    """What the owner counts as the cost of each kWh that leaves the cells. It is on no bill."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        """Fill in the defaults that follow from the capacity, and refuse levels above it."""
        values = self.__dict__  # the model is frozen, so attributes cannot be assigned
        for name in _PER_KWH_OF_CAPACITY.keys() - self.model_fields_set:
            values[name] = _PER_KWH_OF_CAPACITY[name] * self.capacity_kwh
        if "initial_soc_kwh" not in self.model_fields_set:
            values["initial_soc_kwh"] = self.min_soc_kwh
        for name in ("min_soc_kwh", "cv_from_kwh", "initial_soc_kwh"):
            if values[name] > self.capacity_kwh:
                raise ValueError(
                    f"{name} ({values[name]}) is above capacity_kwh ({self.capacity_kwh}): "
                    f"lower {name} or raise capacity_kwh"
                )
        return self

    @model_serializer(mode="wrap")
    def _wear_only_if_any(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in handler(self).items() if value or key != "wear_per_kwh"}

    @property
    def numbers(self) -> cells.SheetNumbers:
        """Its fields as a kernel takes them."""
        return cast(cells.SheetNumbers, _numbers(vars(self)))

    @property
    def _sheet(self) -> cells.Sheet:
        return cast(cells.Sheet, self)  # it has the same fields

    def charge_limit(self, soc: float, hours: float) -> float:
        """φ⁺: the most kWh that can flow in during `hours`, from the grid and own surplus together."""
        return cells.charge_limit(self._sheet, soc, hours)

    def discharge_limit(self, soc: float, hours: float, inverter_efficiency: float) -> float:
        """φ⁻: the most kWh that can reach the home during `hours`, as a positive number."""
        return cells.discharge_limit(self._sheet, soc, hours, inverter_efficiency)

    def wear(self, battery_kwh: Floats, inverter_efficiency: float) -> Floats:
        """The cost of wear in each interval."""
        per_kwh = self.wear_per_kwh / (inverter_efficiency * self.discharge_efficiency)
        return per_kwh * np.maximum(-battery_kwh, 0)

    def step(
        self, soc: float, from_grid: float, from_surplus: float, hours: float, inverter_efficiency: float
    ) -> float:
        """The charge after one interval. Limits are the caller's to keep.

        `from_grid` passes the inverter and is negative for a discharge. `from_surplus` bypasses it.
        """
        return cells.step(self._sheet, soc, from_grid, from_surplus, hours, inverter_efficiency)


NO_BATTERY = Battery(capacity_kwh=0)
