"""Compiles a solver's entry point for its one signature."""

import hashlib
import inspect
from collections.abc import Callable, Sequence
from types import ModuleType

from numba import njit

from meter_agent.solver.interval import OPTIONS


def compile_entry(
    function: Callable[..., object], signature: tuple[object, ...], calls: Sequence[ModuleType]
) -> object:
    """From numba's cache, or uncached where none can be kept. `calls` are the other modules that it uses."""
    try:
        # numba notices a change only in the entry point's own file, so the others go into the cache's name.
        sources = "".join(map(inspect.getsource, calls))
        function.__qualname__ = f"{function.__name__}_{hashlib.sha256(sources.encode()).hexdigest()[:12]}"
        return njit(signature, cache=True, nogil=True, **OPTIONS)(function)
    except (RuntimeError, OSError):
        return njit(signature, nogil=True, **OPTIONS)(function)
