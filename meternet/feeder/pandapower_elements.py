"""The rows of pandapower's tables, and the circuits that `pandapower.runpp` makes of them by default."""

import cmath
import math
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Positive = Annotated[float, Field(ge=1e-6, le=1e9)]
Amount = Annotated[float, Field(ge=0, le=1e9)]
Signed = Annotated[float, Field(ge=-1e9, le=1e9)]
Parallel = Annotated[int, Field(ge=1, le=1000)]

_SWITCH_R_OVER_X = 2
_TAP_KEYS = ("side", "pos", "neutral", "step_percent", "step_degree", "changer_type")


class Row(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    in_service: bool = True


class Settings(BaseModel):
    f_hz: Positive = 50
    user_pf_options: dict[str, Any] = {}


class BusRow(Row):
    vn_kv: Positive


class AtBus(Row):
    bus: int


class GridRow(AtBus):
    vm_pu: float = Field(default=1, ge=0.5, le=1.5)
    va_degree: Signed = 0


class SwitchRow(AtBus):
    element: int
    et: Literal["b", "l", "t", "t3"]
    closed: bool = True
    z_ohm: Amount = 0

    def circuit(self) -> dict[str, Any]:
        x = self.z_ohm / math.hypot(1, _SWITCH_R_OVER_X)
        return {"r_ohm": _SWITCH_R_OVER_X * x, "x_ohm": x}


class LineRow(Row):
    from_bus: int
    to_bus: int
    length_km: Amount
    r_ohm_per_km: Amount
    x_ohm_per_km: Signed
    c_nf_per_km: Amount = 0
    g_us_per_km: Amount = 0
    max_i_ka: Positive
    df: Positive = 1
    parallel: Parallel = 1

    def circuit(self, hertz: float) -> dict[str, Any]:
        series, shunt = self.length_km / self.parallel, self.length_km * self.parallel
        amperes = 1000 * self.max_i_ka * self.df * self.parallel
        return {
            "r_ohm": self.r_ohm_per_km * series,
            "x_ohm": self.x_ohm_per_km * series,
            "g_siemens": self.g_us_per_km * 1e-6 * shunt,
            "b_siemens": math.tau * hertz * self.c_nf_per_km * 1e-9 * shunt,
            "rated_amperes": (amperes, amperes),
        }


class Tap(BaseModel):
    side: Literal["hv", "lv"] | None = None
    pos: Signed | None = None
    neutral: Signed | None = None
    step_percent: Signed = 0
    step_degree: Signed = 0
    changer_type: Literal["Ratio", "Symmetrical", "Ideal", "Tabular"] | None = None

    @property
    def steps(self) -> float:
        return 0 if self.pos is None or self.neutral is None else self.pos - self.neutral

    @property
    def ignored(self) -> bool:
        """Whether it is off its neutral position, and yet pandapower does nothing with it."""
        return bool(self.steps) and (not self.side or self.changer_type in (None, "Tabular"))

    @property
    def factor(self) -> complex:
        """What it does to its winding's voltage."""
        rise = self.steps * self.step_percent / 100
        if self.ignored or not self.steps:
            return 1
        if self.changer_type != "Ideal":
            return 1 + cmath.rect(rise, math.radians(self.step_degree))
        return cmath.rect(1, math.radians(self.steps * self.step_degree) or 2 * math.asin(rise / 2))

    @model_validator(mode="after")
    def _within_reason(self) -> Self:
        if abs(self.steps * self.step_percent) >= 100:
            raise ValueError(
                "the tap changes the voltage by 100 % or more; check tap_pos and tap_step_percent"
            )
        return self


class TransformerRow(Row):
    hv_bus: int
    lv_bus: int
    sn_mva: Positive
    vn_hv_kv: Positive
    vn_lv_kv: Positive
    vk_percent: Positive
    vkr_percent: Amount
    pfe_kw: Amount = 0
    i0_percent: Amount = 0
    shift_degree: Signed = 0
    df: Positive = 1
    parallel: Parallel = 1
    tap: Tap
    tap2: Tap

    @model_validator(mode="before")
    @classmethod
    def _gather_taps(cls, row: dict[str, Any]) -> dict[str, Any]:
        taps = {}
        for tap in ("tap", "tap2"):
            keys = {
                key: row[f"{tap}_{key}"] for key in _TAP_KEYS if row.get(f"{tap}_{key}") not in (None, "")
            }
            if f"{tap}_changer_type" not in row:  # pandapower 2, in which every tap works
                keys["changer_type"] = "Ideal" if row.get(f"{tap}_phase_shifter") else "Ratio"
            taps[tap] = keys
        return row | taps

    @model_validator(mode="after")
    def _has_a_reactance(self) -> Self:
        if self.vkr_percent > self.vk_percent:
            raise ValueError("vkr_percent is a part of vk_percent, and cannot be larger; check both")
        return self

    def circuit(self, hv_bus_kv: float, lv_bus_kv: float) -> dict[str, Any]:
        """The π circuit that equals the T circuit, with the taps' voltages in place of the rated ones."""
        hv, lv = (
            rated * math.prod(tap.factor for tap in (self.tap, self.tap2) if tap.side == side)
            for side, rated in (("hv", self.vn_hv_kv), ("lv", self.vn_lv_kv))
        )
        mva, iron = self.sn_mva * self.parallel, self.pfe_kw / 1000 / self.sn_mva
        ohms = abs(lv) ** 2 / mva
        z = complex(self.vkr_percent, math.sqrt(self.vk_percent**2 - self.vkr_percent**2)) / 100 * ohms
        y = complex(iron, -math.sqrt(max(0, (self.i0_percent / 100) ** 2 - iron**2))) / ohms
        series, shunt, kva = z * (1 + z * y / 4), y / (1 + z * y / 4), 1000 * mva * self.df
        return {
            "r_ohm": series.real,
            "x_ohm": series.imag,
            "g_siemens": shunt.real,
            "b_siemens": shunt.imag,
            "ratio": abs(hv / lv) * lv_bus_kv / hv_bus_kv,
            "shift_degrees": self.shift_degree + math.degrees(cmath.phase(hv / lv)),
            "rated_amperes": [kva / math.sqrt(3) / kv for kv in (self.vn_hv_kv, self.vn_lv_kv)],
            "rated_kva": kva,
        }
