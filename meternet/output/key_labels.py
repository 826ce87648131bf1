"""Plain labels, with units, for the scenario keys that a sweep can vary."""

import re

_LABELS = {
    "start": "First day",
    "days": "Days lived",
    "intervals": "Intervals per day",
    "utc_offset": "Offset from UTC",
    "forecast": "Kind of forecast",
    "warmup_days": "History before the first day (days)",
    "policy": "Battery policy",
    "latitude": "Latitude (degrees)",
    "line_efficiency": "Line efficiency (0 to 1)",
    "connection_kw": "Connection limit (kW)",
    "tariff.kind": "Tariff",
    "tariff.base_price": "Base price (per kWh)",
    "tariff.scale": "Steepness of the price",
    "tariff.feed_in_price": "Feed-in price (per kWh)",
    "tariff.backup_price": "Backup price (per kWh)",
    "tariff.width_kwh": "Width of the price's step (kWh)",
    "tariff.add": "Added to each price (per kWh)",
    "game.epsilon": "Least gain for a move (share of a bill)",
    "game.max_rounds": "Round limit",
    "game.window": "Meters asked at once",
    "game.horizon_hours": "Time that a game covers (hours)",
    "game.replan_hours": "Time between games (hours)",
    "utility.mean_kw_per_home": "Utility's mean generation (kW per home)",
    "utility.wind_share": "Wind's share of the utility's generation (0 to 1)",
    "feeder.generation_cap": "Generation cap (share of the transformer)",
    "preset": "Kind of link",
    "drop": "Chance that a message is lost (0 to 1)",
    "duplicate": "Chance that a message comes twice (0 to 1)",
    "reorder": "Chance that a message is overtaken (0 to 1)",
    "delay_ms": "Delay each way (ms)",
    "jitter_ms": "Variation in the delay (ms)",
    "patience_seconds": "Wait for a silent meter (seconds)",
    "count": "Homes in each group",
    "generator": "Kind of generator",
    "generator_kw": "Generator size (kW)",
    "daily_kwh": "Demand per day (kWh)",
    "demand_scale": "Demand (times the usual)",
    "generation_scale": "Generation (times the usual)",
    "inverter_efficiency": "Inverter efficiency (0 to 1)",
    "battery.min_soc_kwh": "Least battery charge (kWh)",
    "battery.cv_from_kwh": "Charge at which charging slows (kWh)",
    "battery.initial_soc_kwh": "Battery charge at the start (kWh)",
    "battery.charge_kw": "Battery charging power (kW)",
    "battery.discharge_kw": "Battery discharging power (kW)",
    "battery.charge_efficiency": "Charging efficiency (0 to 1)",
    "battery.discharge_efficiency": "Discharging efficiency (0 to 1)",
    "battery.self_discharge_per_hour": "Self-discharge (share per hour)",
    "car": "Homes have a car",
    "car.smart": "Smart charging",
}
_UNITS = {"_per_kwh": "per kWh", "_kwh": "kWh", "_kw": "kW", "_hours": "hours", "_seconds": "seconds"}
_TABLE = re.compile(r"(?:households(?:\[(\d+)\])?\.(?:link\.)?|network\.)?(.*)", re.DOTALL)


def key_label(key: str) -> str:
    """A key with no label of its own, such as a field of a user's tariff, is spelt out as words."""
    found = _TABLE.fullmatch(key)
    assert found
    group, name = found.groups()
    label = _LABELS.get(name) or _spelt_out(name)
    return label if group is None else f"{label}, in households[{group}]"


def key_labels(keys: list[str]) -> list[str]:
    """Keys that would share a label keep their names beside it."""
    labels = [key_label(key) for key in keys]
    return [label + f" [{key}]" * (labels.count(label) > 1) for key, label in zip(keys, labels, strict=True)]


def value_text(value: object) -> str:
    """As it is written on the command line."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def _spelt_out(name: str) -> str:
    ending = next((ending for ending in _UNITS if name.endswith(ending)), "")
    words = re.sub(r"[._]", " ", name.removesuffix(ending)).capitalize()
    return f"{words} ({_UNITS[ending]})" if ending else words
