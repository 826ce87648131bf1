"""Scenario keys by their dotted names.

`tariff.scale` is a key of a table. `households.count` is that key in every households table, and may be
shortened to `count` unless the scenario has a key of that name itself. `households[0].count` is that key in
the first table alone. A key of `network` is also set on the links that households have of their own.
A key of `car` is set only where there is a car, and `car = true` keeps a car that is there.
A field of a user's tariff is a key of `tariff`.
"""

import copy
import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from meternet.errors import InputError
from meternet.scenarios.schema import Scenario
from meternet.scenarios.validation import models_in, validate
from protocol.tariff import BUILT_IN, KINDS
from protocol.transport.faults import PRESETS

_ONE_TABLE = re.compile(r"households\[(\d{1,9})\]")


def _dotted(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        inner = next(models_in(field.annotation), None)
        if inner is None or name in ("battery", "car"):  # which may be false
            yield prefix + name
        if inner and name != "outages":
            yield from _dotted(inner, f"{prefix}{name}.")


KEYS = tuple(key for key in _dotted(Scenario) if key not in ("version", "tariff.parameters"))


def own_keys(kinds: Iterable[str]) -> list[str]:
    """The fields of those of the tariffs that are a user's, as keys. Other names are passed over."""
    classes = [KINDS[kind] for kind in kinds if kind in KINDS and kind not in BUILT_IN]
    return [f"tariff.{name}" for tariff in classes for name in tariff.model_fields if name != "kind"]


def full_key(key: str, *, others: tuple[str, ...] = ()) -> str:
    """A key's whole name. Raises InputError, which suggests the nearest of the keys and `others`."""
    general = _ONE_TABLE.sub("households", key, count=1)
    if general in (*KEYS, *others):
        return key
    if f"households.{key}" in KEYS:
        return f"households.{key}"
    spellings = {
        name.split(".", depth)[-1]: name for depth in (2, 1, 0) for name in (*reversed(KEYS), *others)
    }
    inside = [name for name in spellings if name.startswith(general)]
    near = difflib.get_close_matches(general.lower(), spellings, 1, 0.8) or inside
    near = near or difflib.get_close_matches(general.lower(), spellings, 1, 0.5)
    hint = (
        f"did you mean {spellings[near[0]]!r}?" if near else "write one of a scenario's, such as tariff.scale"
    )
    raise InputError(f"{key}: unknown key; {hint}")


def varied(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """A copy with keys replaced, each given by its whole name. Raises InputError."""
    data = scenario.given()
    data["households"] = [
        table.model_dump(mode="json", exclude_unset=True, exclude_none=True) for table in scenario.households
    ]
    for key, value in sorted(values.items(), key=lambda item: not item[0].endswith(".car")):
        first, *rest = key.split(".")
        if rest[:1] == ["car"]:
            _put_in_cars(_tables(data["households"], first), key, value, values)
        elif first.startswith("households"):
            for table in _tables(data["households"], first):
                _put(table, rest, value)
        elif first == "tariff" and key not in KEYS:
            _put(data, [first, "parameters", *rest], value)
        else:
            _put(data, [first, *rest], value)
        if first == "network" and rest != ["patience_seconds"]:
            for table in data["households"]:
                if "link" in table:
                    _put(table["link"], rest, value)
    return validate(Scenario, data, ", ".join(f"{key}={value}" for key, value in values.items()))


def _tables(tables: list[dict[str, Any]], name: str) -> list[dict[str, Any]]:
    if (one := _ONE_TABLE.fullmatch(name)) is None:
        return tables
    if int(one[1]) >= len(tables):
        raise InputError(f"{name}: the scenario's households tables are numbered 0 to {len(tables) - 1}")
    return [tables[int(one[1])]]


def _put_in_cars(tables: list[dict[str, Any]], key: str, value: Any, values: Mapping[str, Any]) -> None:
    path = key.split(".")[1:]
    with_cars = [table for table in tables if isinstance(table.get("car"), dict)]
    if path == ["car"]:
        for table in tables:
            table["car"] = table.get("car") or {} if value is True else copy.deepcopy(value)
    elif not with_cars and not any(name.endswith(".car") for name in values):
        raise InputError(f"{key}: there is no car to change; give a household car = true")
    else:
        for table in with_cars:
            _put(table, path, value)


def _put(table: dict[str, Any], path: list[str], value: Any) -> None:
    for name in path[:-1]:
        table[name] = table.get(name) or {}
        table = table[name]
    if path[-1] == "preset" and table.get("preset") in PRESETS:  # what the old preset filled in goes with it
        for name, filled in PRESETS[table["preset"]].items():
            if table.get(name) == filled:
                del table[name]
    table[path[-1]] = value
