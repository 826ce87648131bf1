"""A meter as a Home Assistant device, by MQTT discovery. `meter_agent.home_assistant.sensors` publishes it.

    homeassistant/sensor/<meter>/<sensor>/config    what the sensor is
    meternet/v1/<community>/home/<meter>/<sensor>   its state

Both are retained, and the meter's presence is their availability. The classes are pairs that Home Assistant
allows: `energy` and `monetary` with `total`, `timestamp` and `enum` with none, and the others with
`measurement`. A price per kWh has no device class. Totals are `total` and not `total_increasing` because
settling may lower them.
"""

import json
import re
from typing import TYPE_CHECKING, NamedTuple

from protocol.topics import Topics, level

if TYPE_CHECKING:
    from meter_agent.home import HomeSpec

_NODE_ID = re.compile(r"[A-Za-z0-9_-]+")
PLUGGED_IN, UNPLUGGED = "plugged in", "unplugged"


class _Sensor(NamedTuple):
    name: str
    unit_of_measurement: str | None
    device_class: str | None
    state_class: str | None
    suggested_display_precision: int | None = 2
    options: tuple[str, ...] | None = None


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
_OF_THE_CAR = {
    "car_power": _Sensor("Car charging power", "kW", "power", "measurement"),
    "car_charged": _Sensor("Energy charged into the car", "kWh", "energy", "total"),
    "car_needed": _Sensor("Energy that the car still needs", "kWh", "energy_storage", "measurement"),
    "car_departure": _Sensor("Car departure", None, "timestamp", None, None),
    "car_plug": _Sensor("Car plug", None, "enum", None, None, (PLUGGED_IN, UNPLUGGED)),
}
_OF_THE_ADVICE = {
    "battery_advice": _Sensor("Advised battery power", "kW", "power", "measurement"),
    "car_advice": _Sensor("Advised car charging power", "kW", "power", "measurement"),
}
_ALL = _SENSORS | _OF_THE_CAR | _OF_THE_ADVICE
_FIELDS_OF_THE_ADVICE = {"battery_advice": "battery_kw", "car_advice": "car_kw"}
ADVICE_SENSORS = tuple(_OF_THE_ADVICE)
"""These have no state topic of their own: they read the advice."""
CAR_SENSORS = tuple(_OF_THE_CAR)
BILL_PARTS = {"usual_bill": "usual_cost", "reward": "rewards"}
"""The fields that a bill has under `reward`, each with its total. Each is announced with its value."""
_NEED_A_BATTERY = ("charge", "battery", "battery_advice")
_NEED_A_CAR = (*CAR_SENSORS, "car_advice")


def config_topic(meter: str, key: str) -> str:
    return f"homeassistant/sensor/{level(meter)}/{key}/config"


def state_topic(topics: Topics, meter: str, key: str) -> str:
    return f"{topics.prefix}/home/{level(meter)}/{key}"


def advice_topic(topics: Topics, meter: str) -> str:
    return state_topic(topics, meter, "advice")


def online_topic(topics: Topics, meter: str) -> str:
    """It stands in for the meter's presence on a house's own broker."""
    return state_topic(topics, meter, "online")


def retained_topics(topics: Topics, meter: str) -> list[str]:
    """Every topic of a meter's sensors and advice. Clearing them removes the device."""
    states = [state_topic(topics, meter, key) for key in _SENSORS | _OF_THE_CAR]
    return [
        *(config_topic(meter, key) for key in _ALL),
        *states,
        advice_topic(topics, meter),
        online_topic(topics, meter),
    ]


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


def _config(topics: Topics, spec: "HomeSpec", currency: str, key: str, availability: str) -> bytes:
    """Empty for a sensor that this home lacks, which removes one that it once had."""
    sensor = _ALL[key]
    if (key in _NEED_A_BATTERY and not spec.battery.capacity_kwh) or (key in _NEED_A_CAR and not spec.device):
        return b""
    device, unit = f"{topics.prefix}/{level(spec.id)}", sensor.unit_of_measurement
    config = sensor._asdict() | {
        "unit_of_measurement": unit and unit.format(currency=currency),
        "unique_id": f"{device}/{key}",
        "state_topic": state_topic(topics, spec.id, key),
        "value_template": "{{ value_json.value }}",
        "last_reset_value_template": "{{ value_json.since }}" if sensor.state_class == "total" else None,
        "availability_topic": availability,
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
    if field := _FIELDS_OF_THE_ADVICE.get(key):
        config |= {
            "state_topic": advice_topic(topics, spec.id),
            "value_template": f"{{{{ value_json.{field} }}}}",
            "json_attributes_topic": advice_topic(topics, spec.id),
        }
    return json.dumps({name: value for name, value in config.items() if value is not None}).encode()


def configs(
    topics: Topics, spec: "HomeSpec", currency: str, *, had_car: bool, availability: str | None = None
) -> dict[str, bytes]:
    """The discovery messages of a home, by sensor. One that never had a car says nothing of cars.

    `availability` is the topic that says whether the meter is online, if that is not its presence.
    """
    keys = [key for key in _ALL if spec.device or had_car or key not in _NEED_A_CAR]
    availability = availability or topics.from_meter(spec.id, "presence")
    return {key: _config(topics, spec, currency, key, availability) for key in keys}
