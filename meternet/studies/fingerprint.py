"""A digest of what a user's function or class does, which is the same in every process.

It covers the code and whatever the code reads: defaults, closures, global values, and the user's other
functions. It leaves out where the code stands, so running a notebook's cell again changes nothing. Installed
libraries count by name alone, and files that the code opens are not seen.
"""

import dis
import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType

import numpy as np
from pydantic import BaseModel

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_DEEPEST = 100
_OUR_PACKAGES = ("meternet", "meter_agent", "utility_broker", "protocol", "energy_data")
_LIBRARY_FOLDERS = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())


def fingerprint(value: object) -> str:
    known: dict[int, tuple[object, str]] = {}  # holds each object too, so that its id is not used again

    def digest(value: object, depth: int) -> str:
        if type(value) in _PLAIN:
            return repr(value)
        if id(value) not in known and depth < _DEEPEST:
            known[id(value)] = value, "itself"
            parts = [digest(part, depth + 1) for part in _parts(value)]
            text = repr(
                [type(value).__name__, sorted(parts) if isinstance(value, set | frozenset) else parts]
            )
            known[id(value)] = value, hashlib.sha256(text.encode()).hexdigest()
        return known.get(id(value), (None, "deep"))[1]

    return digest([value], 0)


def _parts(value: object) -> list[object]:
    match value:
        case dict():
            return list(value.items())
        case list() | tuple() | set() | frozenset():
            return list(value)
        case np.ndarray() if not value.dtype.hasobject:
            return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()]
        case CodeType():
            return [value.co_code, value.co_consts, value.co_names]
        case ModuleType():
            return [value.__name__]
        case FunctionType() | type() if in_library(value.__module__):
            return [value.__module__, value.__qualname__, getattr(value, "__wrapped__", None)]
        case FunctionType():
            return [value.__code__, value.__defaults__, value.__kwdefaults__, *_read_by(value)]
        case type():
            return [value.__bases__, *_members(value)]
        case property():
            return [value.fget]
    return _state(value)


def in_library(module: str | None) -> bool:
    """Whether a module is Python's, meternet's or an installed package's, and so not the user's own."""
    if module in (None, "__main__"):
        return False
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    package = (module or "").partition(".")[0]
    return package in (*_OUR_PACKAGES, *sys.builtin_module_names) or file.startswith(_LIBRARY_FOLDERS)


def _read_by(function: FunctionType) -> Iterator[object]:
    steps = list(_instructions(function.__code__))
    names = sorted({step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")})
    attributes = sorted({step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD")})
    values = [function.__globals__.get(name) for name in names]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not yet assigned
            values.append(cell.cell_contents)
    for value in values:
        yield value
        if isinstance(value, ModuleType) and not in_library(value.__name__):
            yield [vars(value).get(name) for name in attributes]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _members(cls: type) -> Iterator[object]:
    for name, member in sorted(vars(cls).items()):
        if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_", "model_")):
            yield name, member
    if issubclass(cls, BaseModel):
        yield {name: field.default for name, field in cls.model_fields.items()}


def _state(value: object) -> list[object]:
    """What pickle would keep of an object, or its class alone if it cannot be pickled."""
    with suppress(Exception):
        if wrapped := getattr(value, "__wrapped__", None):  # a cached, compiled, static or class function
            return [wrapped]
    with suppress(Exception):
        reduced = value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return [reduced]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]
    return [type(value)]
