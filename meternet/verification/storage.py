"""A home's battery behind its inverter: its limits, and how its charge moves. Energy is in kWh."""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, ConfigDict, Field, model_validator

from meternet.verification.inputs import Amount, Efficiency, Floats, Record

IDLE_KWH = 1e-9


class DataSheet(Record):
    """A battery as files give it. An unknown key is refused, since it could change what is right."""

    model_config = ConfigDict(extra="forbid")

    capacity_kwh: Amount
    min_soc_kwh: Amount = 0
    cv_from_kwh: Amount = 0
    initial_soc_kwh: Amount = 0
    charge_kw: Amount = 0
    discharge_kw: Amount = 0
    charge_efficiency: Efficiency = 0.958
    discharge_efficiency: Efficiency = 0.958
    self_discharge_per_hour: Annotated[float, Field(ge=0, lt=1)] = 0.00004
    wear_per_kwh: Amount = 0

    @model_validator(mode="after")
    def _within_capacity(self) -> Self:
        if max(self.min_soc_kwh, self.cv_from_kwh, self.initial_soc_kwh) > self.capacity_kwh:
            raise ValueError("min_soc_kwh, cv_from_kwh and initial_soc_kwh must not be above capacity_kwh")
        return self

    def completed(self) -> Self:
        """With the documented default for each level and rate that the file leaves out."""
        size, given = self.capacity_kwh, self.model_dump(exclude_unset=True)
        usual = {"min_soc_kwh": 0.05 * size, "cv_from_kwh": 0.7 * size, "charge_kw": size / 2}
        usual |= {"discharge_kw": size / 2, "initial_soc_kwh": given.get("min_soc_kwh", 0.05 * size)}
        return self.model_copy(update=usual | given)


Battery = Annotated[DataSheet, AfterValidator(DataSheet.completed)]
NO_BATTERY = DataSheet(capacity_kwh=0)


@dataclass(frozen=True)
class Storage:
    """`hours` is the length of an interval. The methods take arrays, and give NaN for an unknown charge."""

    sheet: DataSheet
    inverter_efficiency: float
    hours: float

    def most_in(self, soc: Floats) -> Floats:
        """φ⁺: the rise along the charging curve, which is straight up to `cv_from_kwh` and then flattens."""
        sheet, at_full_rate = self.sheet, self.sheet.charge_kw * self.hours
        straight: Floats = np.minimum(np.maximum(sheet.cv_from_kwh - soc, 0), at_full_rate)
        curved_part = sheet.capacity_kwh - sheet.cv_from_kwh
        if curved_part <= 0:
            return straight
        room = np.maximum(sheet.capacity_kwh - soc - straight, 0)
        return np.asarray(straight - room * np.expm1((straight - at_full_rate) / curved_part))

    def most_out(self, soc: Floats) -> Floats:
        """φ⁻: the most that can reach the home, as a positive number."""
        sheet = self.sheet
        usable: Floats = np.minimum(np.maximum(soc - sheet.min_soc_kwh, 0), sheet.discharge_kw * self.hours)
        return usable * sheet.discharge_efficiency * self.inverter_efficiency

    def rise(self, use: Floats, stored: Floats) -> Floats:
        """The change in charge from battery use, which passes the inverter, and from stored surplus."""
        sheet, inverter = self.sheet, self.inverter_efficiency
        per_kwh = np.where(
            use > 0, inverter * sheet.charge_efficiency, 1 / (inverter * sheet.discharge_efficiency)
        )
        return use * per_kwh + stored * sheet.charge_efficiency

    def wear(self, use: Floats) -> Floats:
        """The owner's cost for the energy that leaves the cells."""
        return self.sheet.wear_per_kwh * np.maximum(-self.rise(use, 0 * use), 0)

    @property
    def kept_when_idle(self) -> float:
        return float((1 - self.sheet.self_discharge_per_hour) ** self.hours)

    def after(self, soc: Floats, use: Floats, stored: Floats) -> Floats:
        """The charge at the end of an interval."""
        return np.where(abs(use + stored) > IDLE_KWH, soc + self.rise(use, stored), soc * self.kept_when_idle)

    def path(self, start: float, use: Floats, stored: Floats) -> Floats:
        """The charge at the start of a day and at the end of each of its intervals."""
        charges, kept = [start], self.kept_when_idle
        for flow, rise in zip((use + stored).tolist(), self.rise(use, stored).tolist(), strict=True):
            charges.append(charges[-1] + rise if abs(flow) > IDLE_KWH else charges[-1] * kept)
        return np.array(charges)
