"""Compiles a solver's entry point for its one signature, and the kernels of `protocol.kernels` for theirs."""

import hashlib
import inspect
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from types import ModuleType
from typing import Any, cast

from numba import njit, types
from numba.extending import register_jitable

from meter_agent import cells
from meter_agent.solver.interval import OPTIONS
from protocol import arrays, kernels

_TYPES: dict[object, object] = {
    arrays.Floats: types.float64[::1],
    kernels.Table: types.float64[:, ::1],
    cells.SheetNumbers: types.UniTuple(types.float64, len(cells.Sheet._fields)),
    float: types.float64,
    int: types.int64,
    bool: types.boolean,
}
_KERNEL_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_compiling = threading.Lock()


def compile_entry(
    function: Callable[..., object],
    signature: tuple[object, ...],
    calls: Sequence[ModuleType],
    options: Mapping[str, object] = OPTIONS | {"nogil": True},
) -> object:
    """From numba's cache, or uncached where none can be kept. `calls` are the other modules that it uses."""
    try:
        # numba notices a change only in the entry point's own file, so the others go into the cache's name.
        sources = "".join(map(inspect.getsource, calls))
        function.__qualname__ = f"{function.__name__}_{hashlib.sha256(sources.encode()).hexdigest()[:12]}"
        return njit(signature, cache=True, **options)(function)
    except (RuntimeError, OSError):
        return njit(signature, **options)(function)


def compile_kernels() -> None:
    """Those of the modules that have been imported. They then stay compiled."""
    with _compiling:
        for helper in kernels.HELPERS:
            _register(helper)
        for kernel in kernels.KERNELS:
            if kernel.compiled is None:
                arguments = inspect.signature(kernel.plain).parameters.values()
                signature = tuple(_TYPES[argument.annotation] for argument in arguments)
                compiled = compile_entry(kernel.plain, signature, _modules_of_helpers(), _KERNEL_OPTIONS)
                kernel.compiled = cast(Callable[..., Any], compiled)


@cache
def _register(helper: Callable[..., object]) -> None:
    register_jitable(helper)


def _modules_of_helpers() -> list[ModuleType]:
    return [arrays, *(sys.modules[name] for name in sorted({each.__module__ for each in kernels.HELPERS}))]
