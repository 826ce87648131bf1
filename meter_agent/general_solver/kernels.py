"""The compiled entry points: from numba's cache, or uncached where none can be kept."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from typing import cast

from numba import njit, types

from meter_agent.general_solver import curve, moves, programme
from meter_agent.solver import interval

_REAL, _WHOLE = types.float64, types.int64
_TABLE = _REAL[:, ::1]


@cache
def rank_points() -> Callable[..., None]:
    return cast(Callable[..., None], _compile(curve.rank_points, (_TABLE, _TABLE, _REAL, _TABLE)))


@cache
def solve() -> Callable[..., bool]:
    store = types.UniTuple(_REAL, len(interval.Store._fields))
    given = (store, _TABLE, _TABLE, _REAL[::1], _WHOLE[:, ::1], _TABLE, _WHOLE, _REAL)
    room = (_REAL[:, :, ::1], _WHOLE[::1], _TABLE, _TABLE)
    return cast(Callable[..., bool], _compile(programme.solve, given + room))


def _compile(function: Callable[..., object], signature: tuple[object, ...]) -> object:
    try:
        # numba notices a change only in the entry point's own file, so the others go into the cache's name.
        sources = "".join(map(inspect.getsource, (interval, curve, moves)))
        function.__qualname__ = f"{function.__name__}_{hashlib.sha256(sources.encode()).hexdigest()[:12]}"
        return njit(signature, cache=True, nogil=True, **interval.OPTIONS)(function)
    except (RuntimeError, OSError):
        return njit(signature, nogil=True, **interval.OPTIONS)(function)
