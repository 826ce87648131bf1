"""The compiled entry points."""

from collections.abc import Callable
from functools import cache
from typing import cast

from numba import types

from meter_agent.general_solver import curve, moves, programme
from meter_agent.solver import interval
from meter_agent.solver.compiling import compile_entry

_REAL, _WHOLE = types.float64, types.int64
_TABLE = _REAL[:, ::1]
_CALLS = (interval, curve, moves)


@cache
def rank_points() -> Callable[..., None]:
    signature = (_TABLE, _TABLE, _REAL, _TABLE)
    return cast(Callable[..., None], compile_entry(curve.rank_points, signature, _CALLS))


@cache
def solve() -> Callable[..., bool]:
    store = types.UniTuple(_REAL, len(interval.Store._fields))
    given = (store, _TABLE, _TABLE, _REAL[::1], _WHOLE[:, ::1], _TABLE, _WHOLE, _REAL)
    room = (_REAL[:, :, ::1], _WHOLE[::1], _TABLE, _TABLE)
    return cast(Callable[..., bool], compile_entry(programme.solve, given + room, _CALLS))
