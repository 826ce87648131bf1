"""The keys of `[households.feed]` that say what the house publishes."""

import difflib
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

from meter_agent.feed.presets import PRESETS, Keys
from meter_agent.feed.wiring import ENERGY_UNITS, POWER_UNITS, UNITS, Role, Wire, Wiring

_PARTS = {
    "power": (POWER_UNITS, 1),
    "import_power": (POWER_UNITS, 1),
    "export_power": (POWER_UNITS, -1),
    "import_energy": (ENERGY_UNITS, 1),
    "export_energy": (ENERGY_UNITS, -1),
    "net_energy": (ENERGY_UNITS, 1),
}
_SIGNED = {"power": ("import_power", "export_power"), "net_energy": ("import_energy", "export_energy")}
"""The parts that have a sign, and the pair that each replaces."""

_UNIT_SPELLINGS = {unit.lower(): unit for unit in UNITS if unit != "MWh"} | {"watt-minutes": "Wmin"}


def _topic(text: str) -> str:
    if "+" in text or "#" in text:
        raise ValueError(f"{text!r} has a wildcard; write the whole topic, without + or #")
    if not text or not text.isprintable() or len(text) > 1000:
        raise ValueError('should be a topic, such as "house/power"')
    return text


def _unit(text: str) -> str:
    unit = _UNIT_SPELLINGS.get(text.lower(), text)
    if unit not in UNITS:
        raise ValueError(f"{text!r} is not a unit of a feed; choose from {', '.join(UNITS)}")
    return unit


def _preset(name: str) -> str:
    if name not in PRESETS:
        near = difflib.get_close_matches(name.lower(), PRESETS, n=1)
        hint = f"did you mean {near[0]!r}? The presets are" if near else "choose from"
        raise ValueError(f"there is no preset {name!r}; {hint} {', '.join(PRESETS)}")
    return name


def _entity(name: str) -> str:
    if name.count(".") != 1 or not name.replace(".", "_").isidentifier():
        raise ValueError(f'{name!r} is not the id of an entity; write one such as "sensor.grid_power"')
    return name


def _several(given: object) -> object:
    return (given,) if isinstance(given, str) else given


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise ValueError(f"{twice!r} would be counted twice; name it once")
    return names


Topic = Annotated[str, AfterValidator(_topic)]
PresetName = Annotated[str, AfterValidator(_preset)]
Channel = Annotated[int, Field(ge=0, le=2)]
_Path = Annotated[str, Field(min_length=1)]
_Entity = Annotated[str, AfterValidator(_entity)]


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class ValueSettings(_Table):
    """Where a number is published. Several topics, fields or entities are added up."""

    topic: Annotated[tuple[Topic, ...], BeforeValidator(_several), AfterValidator(_distinct)] = ()
    field: Annotated[tuple[_Path, ...], BeforeValidator(_several), AfterValidator(_distinct)] = ()
    entity: Annotated[tuple[_Entity, ...], BeforeValidator(_several), AfterValidator(_distinct)] = ()
    unit: Annotated[str, AfterValidator(_unit)] | None = None


Part = ValueSettings | Literal[False] | None
"""`false` leaves out a part of a preset."""


class SourceSettings(ValueSettings):
    """The grid, the generation or a real battery. Its own `unit` makes it one number, without parts."""

    preset: PresetName | None = None
    prefix: Topic | None = None
    channel: Channel | None = None
    power: Part = None
    import_power: Part = None
    export_power: Part = None
    energy: Part = None
    import_energy: Part = None
    export_energy: Part = None
    net_energy: Part = None
    reverse: bool = False
    net: bool | None = None
    on_change: bool | None = None
    time_field: _Path | None = None
    availability: Topic | None = None
    silence_seconds: Annotated[float, Field(ge=10, le=86_400)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_preset()
        if self.energy is not None and self.import_energy is not None:
            raise ValueError("energy and import_energy are two names for one counter; remove one of them")
        if self.field and not self.unit:
            raise ValueError(f"field needs a unit beside it; add one of {', '.join(UNITS)}")
        self.wiring("grid")
        return self

    def _check_preset(self) -> None:
        if self.preset is None:
            if self.prefix or self.channel is not None:
                raise ValueError("prefix and channel belong to a preset; add preset, or write the topic")
            return
        preset = PRESETS[self.preset]
        if not self.prefix and not preset.has_default_prefix:
            raise ValueError(
                f"the preset {self.preset} needs the start of the device's topics; "
                f'add it, as in prefix = "{preset.example_prefix}"'
            )
        if self.channel is not None and not preset.has_channels:
            raise ValueError(f"the preset {self.preset} has no channels; remove channel")

    def wiring(self, role: Role, *, optional: bool = False) -> Wiring:
        keys: Keys = {}
        if self.preset:
            keys = PRESETS[self.preset].others.get(role, PRESETS[self.preset].keys)
        wires = tuple(self._wires(role, keys))
        if not wires:
            raise ValueError(
                'names no entity; add one, as in entity = "sensor.grid_power", unit = "W"'
                if self.preset == "home-assistant"
                else 'names nothing to read; give a preset, or a topic and a unit such as "W" or "kWh"'
            )
        places = [(wire.topic, wire.field) for wire in wires]
        if twice := next((place for place in places if places.count(place) > 1), None):
            raise ValueError(f"two parts read the same number on {twice[0]}; give each its topic or field")
        availability = keys.get("availability")
        return Wiring(
            role,
            wires,
            net=bool(self.net_energy) or (keys.get("net", False) if self.net is None else self.net),
            on_change=keys.get("on_change", False) if self.on_change is None else self.on_change,
            optional=optional,
            time_field=self.time_field or keys.get("time_field"),
            availability=self.availability or (availability and self._filled(availability)),
            silence_seconds=self.silence_seconds,
        )

    def _given_parts(self) -> dict[str, Part]:
        parts: dict[str, Part] = {name: getattr(self, name) for name in _PARTS}
        if self.energy is not None:
            parts["import_energy"] = self.energy
        if self.unit:
            name = "power" if self.unit in POWER_UNITS else "import_energy"
            if parts[name] is not None:
                raise ValueError(f"unit and {name} both describe one number; move unit into {name}")
            parts[name] = ValueSettings(field=self.field, entity=self.entity, unit=self.unit)
        elif self.entity:
            raise ValueError(f"entity needs a unit beside it; add one of {', '.join(UNITS)}")
        for signed, pair in _SIGNED.items():
            unsigned = any(parts[name] for name in pair)
            if parts[signed] and unsigned:
                raise ValueError(f"{signed} has a sign, so it replaces {' and '.join(pair)}; give one form")
            if parts[signed]:
                parts.update(dict.fromkeys(pair, False))
            elif unsigned:
                parts[signed] = False
        return parts

    def _wires(self, role: Role, keys: Keys) -> Iterator[Wire]:
        for name, given in self._given_parts().items():
            if given is False or not (given or name in keys):
                continue
            part, usual = given or ValueSettings(), keys.get(name, {})
            units, sign = _PARTS[name]
            unit = part.unit or usual.get("unit")
            if unit not in units:
                raise ValueError(f"{name} needs one of the units {', '.join(units)}")
            topics = self._topics(part, usual.get("topic") or keys.get("topic"))
            if not topics:
                raise ValueError(f"{name} has no topic; add {'entity' if self.preset else 'topic'}")
            quantity = f"{role} {name.replace('_', ' ')}".replace("generation import", "generation")
            for topic in topics:
                for field in part.field or _names(usual.get("field")) or (None,):
                    yield Wire(quantity, topic, field, unit, -sign if self.reverse else sign, name in _SIGNED)

    def _topics(self, part: ValueSettings, usual: Any) -> tuple[str, ...]:
        if not part.entity:
            return part.topic or self.topic or tuple(map(self._filled, _names(usual)))
        if self.preset != "home-assistant" or part.topic:
            raise ValueError('entity goes with preset = "home-assistant", in place of a topic')
        return tuple(self._filled(f"{{prefix}}/{name.replace('.', '/')}/state") for name in part.entity)

    def _filled(self, topic: str) -> str:
        assert self.preset
        prefix = self.prefix or PRESETS[self.preset].example_prefix
        return topic.format(prefix=prefix.rstrip("/"), channel=self.channel or 0)


def _names(given: str | list[str] | None) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given or ())


class FeedSettings(_Table):
    """A `preset` here stands for the grid, and for whatever else the device publishes."""

    preset: PresetName | None = None
    prefix: Topic | None = None
    channel: Channel | None = None
    grid: SourceSettings | None = None
    generation: SourceSettings | None = None
    battery: SourceSettings | None = None
    max_kw: Annotated[float, Field(gt=0, le=100_000)] = 50

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.preset and self.grid:
            raise ValueError("preset and grid both describe the grid; move preset into grid")
        if self.preset == "home-assistant":
            raise ValueError(
                'the preset home-assistant needs entities; write grid = { preset = "home-assistant", '
                'prefix = "statestream", entity = "sensor.grid_power", unit = "W" }'
            )
        if not self.preset and not self.grid:
            raise ValueError(
                'needs a preset or a grid, such as grid = { topic = "house/power", unit = "W" }; '
                f"the presets are {', '.join(PRESETS)}"
            )
        if not self.preset and (self.prefix or self.channel is not None):
            raise ValueError("prefix and channel belong beside their preset; move them there")
        readers: dict[tuple[str, str | None], Role] = {}
        for wiring in self.wirings():
            for wire in wiring.wires:
                if (first := readers.setdefault((wire.topic, wire.field), wiring.role)) != wiring.role:
                    raise ValueError(
                        f"{first} and {wiring.role} read the same number on {wire.topic}; "
                        "give each its own topic, field or channel"
                    )
        return self

    def wirings(self) -> list[Wiring]:
        """The grid first, then the generation and the battery where the feed has them."""
        given: dict[Role, SourceSettings | None] = {
            "grid": self.grid,
            "generation": self.generation,
            "battery": self.battery,
        }
        wirings = []
        for role, source in given.items():
            if source:
                wirings.append(source.wiring(role))
            elif self.preset and (role == "grid" or role in PRESETS[self.preset].others):
                whole = SourceSettings.model_construct(
                    preset=self.preset, prefix=self.prefix, channel=self.channel
                )
                whole._check_preset()
                wirings.append(whole.wiring(role, optional=role != "grid"))
        return wirings
