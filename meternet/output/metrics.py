"""What a scheme achieves. L is the community's load and g the utility's generation, in kWh per step.

A metric that does not apply to a scheme, or whose denominator is zero, is None.
"""

from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, SerializerFunctionWrapHandler, model_serializer

from protocol.arrays import Floats, rms

FEEDER_COLUMNS = (
    *("min_voltage_pu", "max_voltage_pu", "peak_transformer_loading", "peak_line_loading"),
    *("hours_outside_voltage", "hours_overloaded", "feeder_losses_kwh", "unconverged_intervals"),
)
"""Metrics that records and tables hold only if the study has a feeder."""


class Metrics(BaseModel):
    """One scheme over one period. docs/studies.md defines each field."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    mismatch_rms_kwh: float
    mismatch_ratio: float | None
    actual_mismatch_rms_kwh: float
    peak_to_average: float | None
    g_used: float | None
    bought_kwh: float
    beyond_g_kwh: float
    self_sufficiency: float | None
    self_consumption: float | None = None
    shared_kwh: float | None = None
    spilled_kwh: float | None = None
    battery_cycles: float | None = None
    mean_rounds: float | None = None
    unsettled_days: int | None = None
    mean_game_seconds: float | None = None
    messages: int | None = None
    incomplete_bills: int | None = None
    revenue: float
    mean_bill: float
    standing_charge: float
    winners: int | None = None
    losers: int | None = None
    bills: dict[str, float] | None = None
    gains: dict[str, float] | None = None
    # Records of the first release lack the rest.
    peak_kwh: float | None = None
    backup_kwh: float | None = None
    backup_over_battery: float | None = None
    utility_cost: float | None = None
    margin: float | None = None
    wear: float | None = None
    mean_gain_over_battery: float | None = None
    least_gain_over_battery: float | None = None
    losers_over_battery: int | None = None
    gains_over_battery: dict[str, float] | None = None
    gains_before_share: dict[str, float] | None = None
    wear_by_home: dict[str, float] | None = None
    usual_bills: dict[str, float] | None = None
    min_voltage_pu: float | None = None
    max_voltage_pu: float | None = None
    peak_transformer_loading: float | None = None
    peak_line_loading: float | None = None
    hours_outside_voltage: float | None = None
    hours_overloaded: float | None = None
    feeder_losses_kwh: float | None = None
    unconverged_intervals: int | None = None

    @property
    def has_feeder(self) -> bool:
        return self.unconverged_intervals is not None

    @model_serializer(mode="wrap")
    def _feeder_only_if_used(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {
            key: value for key, value in dump(self).items() if self.has_feeder or key not in FEEDER_COLUMNS
        }


BY_HOME = ("bills", "gains", "gains_over_battery", "gains_before_share", "wear_by_home", "usual_bills")
COLUMNS = tuple(name for name in Metrics.model_fields if name not in (*BY_HOME, *FEEDER_COLUMNS))
"""The metrics of every study that are one number each."""
LATER_COLUMNS = COLUMNS[COLUMNS.index("peak_kwh") :]
"""In every table, these come after all the columns of the first release."""

_LEAST_GAIN = 1e-9


class Accounts(NamedTuple):
    """What a scheme costs each home, and what it costs the utility."""

    bills: Floats
    wear: Floats
    backup_kwh: float
    utility_cost: float

    @property
    def margin(self) -> float:
        return float(self.bills.sum()) - self.utility_cost


def ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole > 1e-12 else None


def load_metrics(
    load: Floats, no_scheme: Floats, g: Floats, actual_g: Floats, demand: float
) -> dict[str, Any]:
    """What follows from L. `no_scheme` is L with no scheme, and `demand` is the homes' total."""
    bought, mismatch = float(load.sum()), rms(load - g)
    return {
        "mismatch_rms_kwh": mismatch,
        "mismatch_ratio": ratio(mismatch, rms(no_scheme - g)),
        "actual_mismatch_rms_kwh": rms(load - actual_g),
        "peak_kwh": float(load.max()),
        "peak_to_average": ratio(load.max(), load.mean()),
        "g_used": ratio(np.minimum(load, g).sum(), g.sum()),
        "bought_kwh": bought,
        "beyond_g_kwh": float(np.maximum(load - g, 0).sum()),
        "self_sufficiency": ratio(demand - bought, demand),
    }


def sharing_metrics(generated: float, offered: float, pool: float, drawn: float) -> dict[str, Any]:
    """What became of the homes' own generation. `pool` is what was offered, less line losses."""
    return {
        "self_consumption": ratio(generated - offered + drawn, generated),
        "shared_kwh": drawn,
        "spilled_kwh": max(0.0, pool - drawn),
    }


def battery_cycles(use: Floats, efficiencies: Floats, capacities: Floats) -> float | None:
    """Equivalent full cycles of all batteries together.

    `use` is homes by steps, negative for a discharge. `efficiencies` lead from each battery to its home.
    """
    return ratio((np.maximum(-use, 0).sum(axis=1) / efficiencies).sum(), capacities.sum())


def revenue_metrics(revenue: float, reference: Floats) -> dict[str, Any]:
    """`reference` holds each home's bill with no scheme. The standing charge restores their sum."""
    return {
        "revenue": revenue,
        "mean_bill": revenue / len(reference),
        "standing_charge": (float(reference.sum()) - revenue) / len(reference),
    }


def bill_metrics(households: list[str], bills: Floats, reference: Floats) -> dict[str, Any]:
    """Who gains against no scheme, once the standing charge has made the revenues equal."""
    totals = revenue_metrics(float(bills.sum()), reference)
    gains = _without_noise(reference - bills - totals["standing_charge"], reference, bills)
    return totals | {
        "winners": int((gains > 0).sum()),
        "losers": int((gains < 0).sum()),
        "bills": dict(zip(households, bills.tolist(), strict=True)),
        "gains": dict(zip(households, gains.tolist(), strict=True)),
    }


def supply(
    mismatch: Floats, spilled: float, backup_price: float, feed_in_price: float
) -> tuple[float, float]:
    """The backup energy and the utility's cost, given L less the actual g.

    The utility buys each shortfall, and sells each surplus and all that the homes spill.
    """
    backup, sold = float(np.maximum(mismatch, 0).sum()), float(np.maximum(-mismatch, 0).sum()) + spilled
    return backup, backup_price * backup - feed_in_price * sold


def account_metrics(households: list[str], own: Accounts, battery: Accounts) -> dict[str, Any]:
    """A home gains the fall in its bill plus wear, and an equal share of the rise in the utility's margin."""
    before = _without_noise(battery.bills + battery.wear - own.bills - own.wear, own.bills, battery.bills)
    gains = _without_noise(before + (own.margin - battery.margin) / len(households), own.bills, battery.bills)
    by_home = {"gains_over_battery": gains, "gains_before_share": before, "wear_by_home": own.wear}
    return {
        "backup_kwh": own.backup_kwh,
        "backup_over_battery": ratio(own.backup_kwh, battery.backup_kwh),
        "utility_cost": own.utility_cost,
        "margin": own.margin,
        "wear": float(own.wear.sum()),
        "mean_gain_over_battery": float(gains.mean()),
        "least_gain_over_battery": float(gains.min()),
        "losers_over_battery": int((gains < 0).sum()),
        **{name: dict(zip(households, each.tolist(), strict=True)) for name, each in by_home.items()},
    }


def _without_noise(gains: Floats, *bills: Floats) -> Floats:
    """Rounding makes no winner and no loser."""
    return np.where(np.abs(gains) <= _LEAST_GAIN * np.abs(bills).max(), 0.0, gains)
