"""The words and the number formats for metrics."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from meternet.output.seed_means import FLAT_BILL, Estimate

LABELS = {
    "mismatch_rms_kwh": "Mismatch (kWh per interval)",
    "mismatch_ratio": "Mismatch (no scheme = 1)",
    "actual_mismatch_rms_kwh": "Mismatch with actual generation (kWh per interval)",
    "peak_kwh": "Highest load (kWh per interval)",
    "peak_to_average": "Highest load over mean load",
    "g_used": "Share of forecast generation used",
    "bought_kwh": "Bought (kWh)",
    "beyond_g_kwh": "Bought beyond forecast generation (kWh)",
    "self_sufficiency": "Share of demand not bought",
    "self_consumption": "Share of homes' generation used",
    "shared_kwh": "Shared (kWh)",
    "spilled_kwh": "Spilled (kWh)",
    "battery_cycles": "Battery cycles",
    "mean_rounds": "Rounds per game",
    "unsettled_days": "Unsettled days",
    "mean_game_seconds": "Seconds per game",
    "messages": "Messages",
    "incomplete_bills": "Incomplete daily bills",
    "revenue": "Utility's revenue",
    "mean_bill": "Mean bill per home",
    FLAT_BILL: "Mean bill on the flat tariff",
    "standing_charge": "Equal charge per home",
    "winners": "Homes that gain",
    "losers": "Homes that lose",
    "backup_kwh": "Backup energy (kWh)",
    "backup_over_battery": "Backup energy (ordinary batteries = 1)",
    "utility_cost": "Utility's cost",
    "margin": "Utility's margin",
    "wear": "Wear of all batteries",
    "mean_gain_over_battery": "Mean gain over an ordinary battery",
    "least_gain_over_battery": "Least gain over an ordinary battery",
    "losers_over_battery": "Homes that lose against an ordinary battery",
}
FEEDER_LABELS = {
    "min_voltage_pu": "Lowest voltage (pu)",
    "max_voltage_pu": "Highest voltage (pu)",
    "peak_transformer_loading": "Peak loading of a transformer",
    "peak_line_loading": "Peak loading of a line",
    "hours_outside_voltage": "Hours outside 0.9 to 1.1 pu",
    "hours_overloaded": "Hours over 100 %",
    "feeder_losses_kwh": "Lost in the feeder (kWh)",
    "unconverged_intervals": "Intervals that did not converge",
}
FEEDER_TITLES = {
    "min_voltage_pu": "lowest voltage (pu)",
    "max_voltage_pu": "highest voltage (pu)",
    "peak_transformer_loading": "transformer",
    "peak_line_loading": "fullest line",
    "hours_outside_voltage": "hours outside",
    "hours_overloaded": "hours overloaded",
}
"""For a table with a column for each."""
FEEDER_HEADING = (
    "The feeder's voltages (1 pu is the rated voltage), its peak loading, "
    "and its hours outside 0.9 to 1.1 pu or overloaded:"
)
LOADINGS = ("peak_transformer_loading", "peak_line_loading")
REVISED_G = "The forecast is that of the last game before each interval."
PER_UNIT = "A voltage of 1 pu (per unit) is the rated voltage."
LEVELLING = (
    "Prices under “paper” and “marginal” grow with the mismatch, and their level is arbitrary. To show "
    "who gains, every home gets an equal charge or refund that brings the total to the flat tariff's."
)
SHARES = ("g_used", "self_sufficiency", "self_consumption")


def scheme_label(name: str) -> str:
    return {"planner": "planner (bound)", "none": "none (flat tariff)"}.get(name, name)


def number(value: float | None) -> str:
    """At least three significant digits, down to a ten-thousandth."""
    if value is None:
        return "–"
    whole = isinstance(value, int) or abs(value) < 5e-5
    decimals = 0 if whole else min(4, max(0, 2 - math.floor(math.log10(abs(value)))))
    return f"{round(value, decimals) + 0:,.{decimals}f}" if abs(value) >= 5e-5 else "0"


def shown(name: str, value: float | None) -> str:
    if value is not None and name in (*SHARES, *LOADINGS):
        return f"{100 * value:.1f} %"
    if value is not None and name.startswith("hours_"):
        return f"{round(value, 2):,g}"
    return f"{value:.3f}" if value is not None and name.endswith("_pu") else number(value)


def shown_mean(name: str, found: Estimate | None, seeds: int) -> str:
    """With its confidence interval, and its number of runs if some of the `seeds` gave no value."""
    if found is None:
        return shown(name, None)
    text = shown(name, found.mean)
    if found.half_width is not None:
        text = f"{text.removesuffix(' %')} ± {shown(name, found.half_width)}"
    return text if found.n == seeds else f"{text} (n={found.n:,})"


def about_user_code(names: Mapping[str, str]) -> str:
    listed = ", ".join(f"{role} ({name})" for role, name in names.items())
    return f"This study used your own {listed}. Repeating it needs the same Python code."


def metric_rows(names: Sequence[str], columns: Sequence[Mapping[str, Any]]) -> list[list[str]]:
    """A row for each metric that any column has."""
    return [
        [(LABELS | FEEDER_LABELS)[name], *(shown(name, column.get(name)) for column in columns)]
        for name in names
        if any(column.get(name) is not None for column in columns)
    ]
