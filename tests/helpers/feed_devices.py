"""Meters and gateways that publish as their documentation says. Nothing here comes from the presets."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime


@dataclass
class Dial:
    """What one measuring element shows: signed kW, and the kWh that it has counted in and out."""

    kw: float
    kwh_in: float
    kwh_out: float


@dataclass
class Moment:
    """`blank` is set while the gateway cannot read its meter."""

    time: float
    grid: Dial
    phases: list[Dial]
    solar: Dial
    low_tariff: Dial
    blank: bool = False


def iso(time):
    return datetime.fromtimestamp(time, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def local(time):
    return iso(time + 3600)[:-1]


def watts(dial):
    return round(dial.kw * 1000, 1)


def watt_hours(kwh):
    return round(kwh * 1000, 1)


INVERTER = {"topic": "inverter/yield", "unit": "MWh"}


def inverter(moment):
    """The solar counter beside a three-phase meter, which has no channel to spare."""
    return "inverter/yield", f"{moment.solar.kwh_in / 1000:.6f}"


class Device:
    """`will` is the availability topic with its words for up and down. `feed` is its owner's settings."""

    seconds = 30
    will = None
    only_changes = False

    def messages(self, moment):
        raise NotImplementedError


class DsmrJson(Device):
    seconds = 5

    def __init__(self):
        self.feed = {"preset": "dsmr-reader"}

    def fields(self, moment):
        grid, low = moment.grid, moment.low_tariff
        numbers = {
            "electricity_delivered_1": low.kwh_in,
            "electricity_delivered_2": grid.kwh_in - low.kwh_in,
            "electricity_returned_1": low.kwh_out,
            "electricity_returned_2": grid.kwh_out - low.kwh_out,
            "electricity_currently_delivered": max(grid.kw, 0),
            "electricity_currently_returned": max(-grid.kw, 0),
        }
        return {name: None if moment.blank else f"{value + 1e-9:.3f}" for name, value in numbers.items()}

    def messages(self, moment):
        yield "dsmr/json", json.dumps({"timestamp": iso(moment.time)} | self.fields(moment))


class DsmrSplit(DsmrJson):
    only_changes = True

    def __init__(self):
        self.feed = {"preset": "dsmr-reader-split"}

    def messages(self, moment):
        for name, text in self.fields(moment).items():
            yield f"dsmr/reading/{name}", text or ""


class Tasmota(Device):
    """A meter at the grid, and a plug behind the inverter that has no export counter."""

    seconds = 300
    will = "tele/house/LWT", "Online", "Offline"

    def __init__(self):
        self.feed = {
            "grid": {"preset": "tasmota", "prefix": "tele/house"},
            "generation": {"preset": "tasmota", "prefix": "tele/solar"},
        }

    def messages(self, moment):
        for name, dial in (("house", moment.grid), ("solar", moment.solar)):
            energy = {"Total": round(dial.kwh_in, 3), "Today": 6.1, "Period": 70, "Power": round(watts(dial))}
            if name == "house":
                energy["ExportActive"] = round(dial.kwh_out, 3)
            body = {"Time": local(moment.time)} | ({} if moment.blank else {"ENERGY": energy})
            yield f"tele/{name}/SENSOR", json.dumps(body)


class TasmotaSml(Device):
    seconds = 300
    will = "tele/meter/LWT", "Online", "Offline"

    def __init__(self):
        self.feed = {"preset": "tasmota-sml", "prefix": "tele/meter"}

    def messages(self, moment):
        grid = moment.grid
        sml = {
            "Total_in": round(grid.kwh_in, 4),
            "Total_out": round(grid.kwh_out, 4),
            "Power_curr": watts(grid),
        }
        body = {"Time": local(moment.time), "SML": dict.fromkeys(sml) if moment.blank else sml}
        yield "tele/meter/SENSOR", json.dumps(body)


class ShellyEm(Device):
    root = "shellies/shellyem-A1B2C3"

    def __init__(self):
        self.will = f"{self.root}/online", "true", "false"
        shelly = {"preset": "shelly-em", "prefix": self.root}
        self.feed = {"grid": shelly, "generation": shelly | {"channel": 1}}

    def dials(self, moment):
        return moment.grid, moment.solar

    def messages(self, moment):
        for index, dial in enumerate(self.dials(moment)):
            values = watts(dial), watt_hours(dial.kwh_in), watt_hours(dial.kwh_out)
            for name, value in zip(("power", "total", "total_returned"), values, strict=True):
                yield f"{self.root}/emeter/{index}/{name}", "nan" if moment.blank else str(value)


class Shelly3Em(ShellyEm):
    root = "shellies/shellyem3-A1B2C3"

    def __init__(self):
        super().__init__()
        self.feed = {"grid": {"preset": "shelly-3em", "prefix": self.root}, "generation": INVERTER}

    def dials(self, moment):
        return moment.phases

    def messages(self, moment):
        yield from super().messages(moment)
        yield inverter(moment)


class ShellyPro3Em(Device):
    seconds = 15
    will = "pro3em/online", "true", "false"

    def __init__(self):
        self.feed = {"grid": {"preset": "shelly-pro-3em", "prefix": "pro3em"}, "generation": INVERTER}

    def messages(self, moment):
        power = {f"{name}_act_power": watts(dial) for name, dial in zip("abc", moment.phases, strict=True)}
        total = None if moment.blank else round(sum(power.values()), 1)
        yield "pro3em/status/em:0", json.dumps({"id": 0, **power, "total_act_power": total})
        if moment.time % 60 < self.seconds:
            counters = {
                "total_act": watt_hours(sum(dial.kwh_in for dial in moment.phases)),
                "total_act_ret": watt_hours(sum(dial.kwh_out for dial in moment.phases)),
            }
            yield "pro3em/status/emdata:0", json.dumps({"id": 0} | counters)
            yield inverter(moment)


class ShellyProEm(Device):
    seconds = 15
    will = "proem/online", "true", "false"

    def __init__(self):
        shelly = {"preset": "shelly-pro-em", "prefix": "proem"}
        self.feed = {"grid": shelly, "generation": shelly | {"channel": 1}}

    def messages(self, moment):
        for index, dial in enumerate((moment.grid, moment.solar)):
            power = None if moment.blank else watts(dial)
            yield f"proem/status/em1:{index}", json.dumps({"id": index, "act_power": power})
            if moment.time % 60 < self.seconds:
                counters = {
                    "total_act_energy": watt_hours(dial.kwh_in),
                    "total_act_ret_energy": watt_hours(dial.kwh_out),
                }
                yield f"proem/status/em1data:{index}", json.dumps({"id": index} | counters)


class Evcc(Device):
    """Its grid meter counts each phase alone."""

    will = "evcc/status", "online", "offline"

    def __init__(self):
        self.feed = {"preset": "evcc"}

    def messages(self, moment):
        values = {
            "pvPower": watts(moment.solar),
            "pvEnergy": moment.solar.kwh_in,
            "grid/power": watts(moment.grid),
            "grid/energy": sum(dial.kwh_in for dial in moment.phases),
            "grid/returnEnergy": sum(dial.kwh_out for dial in moment.phases),
        }
        for name, value in values.items():
            yield f"evcc/site/{name}", "" if moment.blank else f"{value:.3f}".rstrip("0").rstrip(".")


class Statestream(Device):
    """Counters with two decimals, and a solar inverter that is unavailable in the dark."""

    seconds = 10
    will = "homeassistant/status", "online", "offline"
    only_changes = True

    def __init__(self):
        stream = {"preset": "home-assistant", "prefix": "ha"}
        self.feed = {
            "grid": stream
            | {
                "power": {"entity": "sensor.grid_power", "unit": "W"},
                "import_energy": {"entity": "sensor.grid_import", "unit": "kWh"},
                "export_energy": {"entity": "sensor.grid_export", "unit": "kWh"},
            },
            "generation": stream | {"entity": "sensor.solar_yield", "unit": "kWh"},
        }

    def messages(self, moment):
        states = {
            "grid_power": str(round(watts(moment.grid))),
            "grid_import": f"{moment.grid.kwh_in:.2f}",
            "grid_export": f"{moment.grid.kwh_out:.2f}",
            "solar_yield": f"{moment.solar.kwh_in:.3f}" if moment.solar.kw else "unavailable",
        }
        for name, state in states.items():
            yield f"ha/sensor/{name}/state", "unknown" if moment.blank else state


class AmsReader(Device):
    """No preset: power all the time, and counters only on the hour."""

    seconds = 10

    def __init__(self):
        self.feed = {
            "grid": {
                "topic": "ams",
                "import_power": {"field": "data.P", "unit": "W"},
                "export_power": {"field": "data.PO", "unit": "W"},
                "import_energy": {"field": "data.tPI", "unit": "kWh"},
                "export_energy": {"field": "data.tPO", "unit": "kWh"},
                "time_field": "t",
            }
        }

    def messages(self, moment):
        grid = moment.grid
        data = {
            "P": round(max(grid.kw, 0) * 1000),
            "PO": round(max(-grid.kw, 0) * 1000),
            "meterId": "7359992",
        }
        if moment.time % 3600 < self.seconds:
            data |= {"tPI": round(grid.kwh_in, 3), "tPO": round(grid.kwh_out, 3)}
        yield "ams", json.dumps({"t": 0 if moment.blank else int(moment.time), "data": data})


DEVICES = {
    "dsmr-reader": DsmrJson,
    "dsmr-reader-split": DsmrSplit,
    "tasmota": Tasmota,
    "tasmota-sml": TasmotaSml,
    "shelly-em": ShellyEm,
    "shelly-3em": Shelly3Em,
    "shelly-pro-3em": ShellyPro3Em,
    "shelly-pro-em": ShellyProEm,
    "evcc": Evcc,
    "home-assistant": Statestream,
    "AMS reader, by hand": AmsReader,
}
