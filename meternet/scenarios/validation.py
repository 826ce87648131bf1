"""Pydantic's complaints about a user's file or flags as one line: the place, the fault and the mend."""

import difflib
from collections.abc import Iterator
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from energy_data.text import short_bounds
from meternet.errors import InputError

M = TypeVar("M", bound=BaseModel)


def validate(model: type[M], data: object, where: str) -> M:
    """`data` as a `model`. Raises InputError, which begins with `where`."""
    try:
        checked = model.model_validate(data)
    except ValidationError as error:
        raise InputError(": ".join(filter(None, [where, *_explain(model, error)]))) from None
    for place in _true_as_number(data, checked):
        problem = "should be a number, not true"
        raise InputError(": ".join(filter(None, [where, place.removeprefix("."), problem])))
    return checked


def _true_as_number(given: object, taken: object, place: str = "") -> Iterator[str]:
    """The place of each true that pydantic has taken for 1. A false is a fair way to write 0."""
    if given is True and type(taken) in (int, float):
        yield place
    elif isinstance(given, dict) and isinstance(taken, BaseModel):
        for key in given:
            yield from _true_as_number(given[key], vars(taken).get(key), f"{place}.{key}")
    elif isinstance(given, list | tuple) and isinstance(taken, list | tuple):
        for number, (one, other) in enumerate(zip(given, taken, strict=False)):
            if type(one) is not float:
                yield from _true_as_number(one, other, f"{place}[{number}]")


def validate_flags(model: type[M], keys: dict[str, Any], **flags: str) -> M:
    """Keys that were given as flags. `flags` names those whose flag is not the key's own name."""
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        place, problem = _explain(model, error)
    flag = flags.get(place, place.rpartition(".")[2]).replace("_", "-")
    raise InputError(f"--{flag}: {problem}" if flag else problem)


def _explain(model: type[BaseModel], error: ValidationError) -> tuple[str, str]:
    faults = error.errors(include_url=False)
    first = next((fault for fault in faults if fault["type"] == "extra_forbidden"), faults[0])
    place, keys = _place(model, first)
    if first["type"] == "extra_forbidden":
        key = str(first["loc"][-1])
        if len(first["loc"]) == 1 and (table := _table_with(model, key)):
            return place, f"unknown key here; it belongs in {table}"
        return place, unknown_key(key, keys)
    # Each branch of a union complains by itself.
    return place, _problem([fault for fault in faults if _place(model, fault)[0] == place])


def _table_with(model: type[BaseModel], key: str) -> str | None:
    """The one table of the model that has this key."""
    tables = [
        name
        for name, field in model.model_fields.items()
        if any(key in table.model_fields for table in models_in(field.annotation))
    ]
    return tables[0] if len(tables) == 1 else None


def unknown_key(key: str, known: list[str]) -> str:
    near = difflib.get_close_matches(key.lower(), known, 1) or [
        name for name in known if name.startswith(key) or name.endswith(f"_{key}")
    ]
    return (
        f"unknown key; did you mean {near[0]!r}?"
        if near
        else f"unknown key; the keys here are {', '.join(known)}"
    )


def _problem(faults: list[ErrorDetails]) -> str:
    kind, given = faults[0]["type"], faults[0]["input"]
    if kind == "missing":
        return "is missing; add it"
    wants = (fault["msg"].removeprefix("Value error, ").removeprefix("Input ") for fault in faults)
    text = short_bounds(", or ".join(dict.fromkeys(wants)))
    if kind in ("model_type", "dict_type"):
        text = "should be a table of keys and values"
    return text if kind == "value_error" or isinstance(given, dict | list) else f"{text}, not {given!r:.60}"


def _place(model: type[BaseModel], fault: ErrorDetails) -> tuple[str, list[str]]:
    """The path as a person would write it, and the keys that are allowed at its end."""
    path, keys = "", list[str]()
    here: type[BaseModel] | None = model
    for position, step in enumerate(fault["loc"], 1):
        if isinstance(step, int):
            path += f"[{step}]"
        elif here and step in here.model_fields:
            path += f".{step}"
            here = next(models_in(here.model_fields[step].annotation), None)
        elif here and fault["type"] == "extra_forbidden" and position == len(fault["loc"]):
            path, keys = f"{path}.{step}", list(here.model_fields)
    return path.removeprefix("."), keys


def models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)
