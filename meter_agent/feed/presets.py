"""What known devices publish, written as a user would write it by hand. docs/feeds.md names the sources."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

Keys = Mapping[str, Any]


@dataclass(frozen=True)
class Preset:
    """`{prefix}` and `{channel}` in a topic stand for the keys of those names."""

    keys: Keys
    example_prefix: str
    has_default_prefix: bool = False
    has_channels: bool = False
    others: Mapping[str, Keys] = field(default_factory=dict)
    """The keys for generation and a battery, where the device publishes these beside the grid."""


def _json(fields: str | list[str], unit: str) -> Keys:
    return {"field": fields, "unit": unit}


def _bare(topics: str | list[str], unit: str) -> Keys:
    return {"topic": topics, "unit": unit}


_DSMR = {
    "import_power": (["electricity_currently_delivered"], "kW"),
    "export_power": (["electricity_currently_returned"], "kW"),
    "import_energy": (["electricity_delivered_1", "electricity_delivered_2"], "kWh"),
    "export_energy": (["electricity_returned_1", "electricity_returned_2"], "kWh"),
}
_TASMOTA = {"topic": "{prefix}/SENSOR", "time_field": "Time", "availability": "{prefix}/LWT"}


def _shelly_gen1(*meters: str) -> Keys:
    def topics(name: str) -> list[str]:
        return [f"{{prefix}}/emeter/{meter}/{name}" for meter in meters]

    return {
        "power": _bare(topics("power"), "W"),
        "import_energy": _bare(topics("total"), "Wh"),
        "export_energy": _bare(topics("total_returned"), "Wh"),
        "availability": "{prefix}/online",
        "net": len(meters) > 1,
    }


def _shelly_gen2(power: str, counters: str, fields: tuple[str, str, str]) -> Keys:
    return {
        "power": {"topic": f"{{prefix}}/status/{power}", "field": fields[0], "unit": "W"},
        "import_energy": {"topic": f"{{prefix}}/status/{counters}", "field": fields[1], "unit": "Wh"},
        "export_energy": {"topic": f"{{prefix}}/status/{counters}", "field": fields[2], "unit": "Wh"},
        "availability": "{prefix}/online",
    }


PRESETS: Mapping[str, Preset] = {
    "dsmr-reader": Preset(
        {"topic": "{prefix}/json", "time_field": "timestamp"}
        | {part: _json(fields, unit) for part, (fields, unit) in _DSMR.items()},
        example_prefix="dsmr",
        has_default_prefix=True,
    ),
    "dsmr-reader-split": Preset(
        {"on_change": True}
        | {
            part: _bare([f"{{prefix}}/reading/{name}" for name in names], unit)
            for part, (names, unit) in _DSMR.items()
        },
        example_prefix="dsmr",
        has_default_prefix=True,
    ),
    "tasmota": Preset(
        {
            **_TASMOTA,
            "power": _json("ENERGY.Power", "W"),
            "import_energy": _json("ENERGY.Total", "kWh"),
            "export_energy": _json("ENERGY.ExportActive", "kWh"),
        },
        example_prefix="tele/house",
    ),
    "tasmota-sml": Preset(
        {
            **_TASMOTA,
            "power": _json("SML.Power_curr", "W"),
            "import_energy": _json("SML.Total_in", "kWh"),
            "export_energy": _json("SML.Total_out", "kWh"),
        },
        example_prefix="tele/meter",
    ),
    "shelly-em": Preset(
        _shelly_gen1("{channel}"), example_prefix="shellies/shellyem-A1B2C3", has_channels=True
    ),
    "shelly-3em": Preset(_shelly_gen1("0", "1", "2"), example_prefix="shellies/shellyem3-A1B2C3"),
    "shelly-pro-3em": Preset(
        {**_shelly_gen2("em:0", "emdata:0", ("total_act_power", "total_act", "total_act_ret")), "net": True},
        example_prefix="shellypro3em-a1b2c3d4e5f6",
    ),
    "shelly-pro-em": Preset(
        _shelly_gen2(
            "em1:{channel}", "em1data:{channel}", ("act_power", "total_act_energy", "total_act_ret_energy")
        ),
        example_prefix="shellyproem50-a1b2c3d4e5f6",
        has_channels=True,
    ),
    "evcc": Preset(
        {
            "power": _bare("{prefix}/site/grid/power", "W"),
            "import_energy": _bare("{prefix}/site/grid/energy", "kWh"),
            "export_energy": _bare("{prefix}/site/grid/returnEnergy", "kWh"),
            "net": True,  # the meter behind evcc may count each phase alone
            "availability": "{prefix}/status",
        },
        example_prefix="evcc",
        has_default_prefix=True,
        others={
            "generation": {
                "power": _bare("{prefix}/site/pvPower", "W"),
                "import_energy": _bare("{prefix}/site/pvEnergy", "kWh"),
                "availability": "{prefix}/status",
            },
            "battery": {
                "power": _bare("{prefix}/site/battery/power", "W"),
                "availability": "{prefix}/status",
            },
        },
    ),
    "home-assistant": Preset(
        {"on_change": True, "availability": "homeassistant/status"}, example_prefix="statestream"
    ),
}
