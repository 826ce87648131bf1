"""A home's cheapest schedule, given what everyone else does. Importing this module imports numba.

Of equally cheap schedules, a giver takes the one that offers more and a taker the one that draws less.
The answer depends on the arguments alone. Solving releases the GIL, and threads may solve at once.
"""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import cast

import numpy as np
from numba import njit, types

from meter_agent import kernel, kernel_model, kernel_path, kernel_sweep
from meter_agent.household import LEAST_FLOW_KWH, Household, Schedule
from meter_agent.kernel_model import OPTIONS, Slot, Store
from protocol.tariff import Floats, Tariff

NODES = 256


def best_response(household: Household, tariff: Tariff, rest_kwh: Floats, pool_kwh: Floats) -> Schedule:
    """The schedule with the lowest bill.

    `rest_kwh` is the others' load less the utility's generation, and `pool_kwh` the pool left to this home.
    """
    net = np.ascontiguousarray(household.net_demand_kwh, np.float64)
    rest, pool = np.ascontiguousarray(rest_kwh, np.float64), np.ascontiguousarray(pool_kwh, np.float64)
    count = len(net)
    if not net.shape == rest.shape == pool.shape:
        raise ValueError("wrong lengths")
    schedule = Schedule(np.empty(count), np.empty(count))
    _solver()(
        net,
        rest,
        pool,
        _store(household, 24 / count),
        tariff.kind == "paper",
        tariff.base_price,
        tariff.scale,
        np.empty((count, len(Slot._fields))),
        np.empty((count + 5, NODES)),
        np.empty((3, 3, count + 1)),
        schedule.battery_kwh,
        schedule.share_kwh,
    )
    return schedule


def warm_up() -> None:
    """Load the compiled solver, or compile it, so that the first turn does not have to."""
    _solver()


def _store(household: Household, hours: float) -> tuple[float, ...]:
    battery, inverter = household.battery, household.inverter_efficiency
    return (
        float(household.soc_kwh),
        battery.min_soc_kwh,
        battery.cv_from_kwh,
        battery.capacity_kwh,
        battery.charge_kw * hours,
        battery.discharge_kw * hours,
        float(inverter),
        inverter * battery.charge_efficiency,
        inverter * battery.discharge_efficiency,
        (1 - battery.self_discharge_per_hour) ** hours,
        LEAST_FLOW_KWH / inverter,
    )


@cache
def _solver() -> Callable[..., None]:
    real, row = types.float64, types.float64[::1]
    given = types.Array(real, 1, "C", readonly=True)
    signature = types.void(
        given,
        given,
        given,
        types.UniTuple(real, len(Store._fields)),
        types.boolean,
        real,
        real,
        real[:, ::1],
        real[:, ::1],
        real[:, :, ::1],
        row,
        row,
    )
    # numba notices a change only in the entry point's own file, so the others go into the cache's name.
    modules = (kernel_model, kernel_path, kernel_sweep)
    digest = hashlib.sha256(b"".join(Path(inspect.getfile(module)).read_bytes() for module in modules))
    kernel.solve.__qualname__ = f"solve_{digest.hexdigest()[:12]}"
    try:
        solver = njit(signature, cache=True, nogil=True, **OPTIONS)(kernel.solve)
    except (RuntimeError, OSError):  # there is nowhere to keep the cache
        solver = njit(signature, nogil=True, **OPTIONS)(kernel.solve)
    return cast(Callable[..., None], solver)
