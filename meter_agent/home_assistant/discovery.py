"""A meter as a Home Assistant device, by MQTT discovery. `meter_agent.home_assistant.sensors` publishes it.

    homeassistant/sensor/<meter>/<sensor>/config    what the sensor is
    meternet/v1/<community>/home/<meter>/<sensor>   its state

Both are retained, and the meter's presence is their availability. The classes are pairs that Home Assistant
allows: `energy` and `monetary` with `total`, the others with `measurement`. A price per kWh has no device
class. Totals are `total` and not `total_increasing` because settling may lower them.
"""

import json
import re
from typing import TYPE_CHECKING, NamedTuple

from protocol.topics import Topics, level

if TYPE_CHECKING:
    from meter_agent.home import HomeSpec

_NODE_ID = re.compile(r"[A-Za-z0-9_-]+")


class _Sensor(NamedTuple):
    name: str
    unit_of_measurement: str
    device_class: str | None
    state_class: str | None
    suggested_display_precision: int = 2


_SENSORS = {
    "load": _Sensor("Load", "kW", "power", "measurement"),
    "charge": _Sensor("Charge", "kWh", "energy_storage", "measurement"),
    "battery": _Sensor("Battery", "%", "battery", "measurement", 0),
    "bought": _Sensor("Energy bought", "kWh", "energy", "total"),
    "offered": _Sensor("Energy offered to the pool", "kWh", "energy", "total"),
    "drawn": _Sensor("Energy drawn from the pool", "kWh", "energy", "total"),
    "price": _Sensor("Price", "{currency}/kWh", None, "measurement", 3),
    "bill": _Sensor("Latest bill", "{currency}", "monetary", None),
    "cost": _Sensor("Total billed", "{currency}", "monetary", "total"),
    "usual_bill": _Sensor("Latest usual bill", "{currency}", "monetary", None),
    "reward": _Sensor("Latest reward", "{currency}", "monetary", None),
    "usual_cost": _Sensor("Total of usual bills", "{currency}", "monetary", "total"),
    "rewards": _Sensor("Total of rewards", "{currency}", "monetary", "total"),
}
BILL_PARTS = {"usual_bill": "usual_cost", "reward": "rewards"}
"""The fields that a bill has under `reward`, each with its total. Each is announced with its value."""
_OF_THE_BATTERY = ("charge", "battery")


def config_topic(meter: str, key: str) -> str:
    return f"homeassistant/sensor/{level(meter)}/{key}/config"


def state_topic(topics: Topics, meter: str, key: str) -> str:
    return f"{topics.prefix}/home/{level(meter)}/{key}"


def retained_topics(topics: Topics, meter: str) -> list[str]:
    """Every topic on which discovery may retain something for a meter. Clearing them removes the device."""
    return [t for key in _SENSORS for t in (config_topic(meter, key), state_topic(topics, meter, key))]


def check(meter: str, currency: str) -> None:
    """Raise ValueError if Home Assistant would ignore this meter, or not know the currency for one."""
    if not _NODE_ID.fullmatch(meter):
        raise ValueError(
            f"Home Assistant takes only ids of A-Z, a-z, 0-9, _ and -, which {meter!r} is not; "
            "choose another --id, and give the label with --name"
        )
    if not re.fullmatch(r"[A-Z]{3}", currency):
        raise ValueError(
            f"{currency[:20]!r} is not a currency's code; give --currency as EUR, USD or the like"
        )


def _config(topics: Topics, spec: "HomeSpec", currency: str, key: str) -> bytes:
    """Empty for a sensor that this home lacks, which removes one that it once had."""
    sensor = _SENSORS[key]
    if key in _OF_THE_BATTERY and not spec.battery.capacity_kwh:
        return b""
    device = f"{topics.prefix}/{level(spec.id)}"
    config = sensor._asdict() | {
        "unit_of_measurement": sensor.unit_of_measurement.format(currency=currency),
        "unique_id": f"{device}/{key}",
        "state_topic": state_topic(topics, spec.id, key),
        "value_template": "{{ value_json.value }}",
        "last_reset_value_template": "{{ value_json.since }}" if sensor.state_class == "total" else None,
        "availability_topic": topics.from_meter(spec.id, "presence"),
        "availability_template": (
            "{{ 'online' if value_json is defined and value_json.state == 'online' else 'offline' }}"
        ),
        "device": {
            "identifiers": [device],
            "name": spec.name or spec.id,
            "manufacturer": "meternet",
            "model": f"Emulated home, {'synthetic' if spec.synthetic else 'measured'} data",
        },
        "origin": {"name": "meternet"},
    }
    return json.dumps({name: value for name, value in config.items() if value is not None}).encode()


def configs(topics: Topics, spec: "HomeSpec", currency: str) -> dict[str, bytes]:
    """The discovery messages of a home, by sensor."""
    return {key: _config(topics, spec, currency, key) for key in _SENSORS}
