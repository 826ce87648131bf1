"""One interval as the compiled solver sees it: which moves are open, and what each costs.

A move is a `use`: the kWh that would have to pass the inverter to change the charge by as much. That makes
both roles one problem. The home needs `demand + use`, of which up to `free` need not be bought (a taker's
pool, a giver's own surplus), and the rest is its load. The cheapest load for a move has a closed form.

Nothing here allocates or uses fast-math, so equal inputs give equal bits.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar, cast

from numba import njit

from protocol.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., object])

# With no reference counting, passing or slicing an array is free; with no wrappers, compiling is quicker.
OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return cast(Function, njit(no_cpython_wrapper=True, **OPTIONS)(function))


def inlined(function: Function) -> Function:
    """The same for a function that inner loops call, which must be inlined for them to vectorise."""
    return cast(Function, njit(no_cpython_wrapper=True, forceinline=True, **OPTIONS)(function))


def merged(function: Function) -> Function:
    """The same for a function that only sequences others. Merging it saves optimising those once more."""
    return cast(Function, njit(inline="always", **OPTIONS)(function))


class Store(NamedTuple):
    """A battery and its inverter, in kWh per interval."""

    start: float
    floor: float
    knee: float
    top: float
    rate_in: float
    rate_out: float
    inverter: float
    gain_in: float  # charge gained per kWh taken through the inverter
    yield_out: float  # kWh delivered per kWh of charge spent
    keep: float  # share of the charge left after an idle interval
    least: float  # a smaller use counts as none


class Slot(NamedTuple):
    """One interval. Its bill is the cubic `linear` l + `square` l^2 + `cube` l^3 in the load l.

    Where it has a `height`, the bill is `linear` l + `height` sqrt((`offset` + l)^2 + `width_squared`).
    """

    demand: float
    surplus: float
    free: float
    linear: float
    square: float
    cube: float
    valley: float  # the load up to which buying beats using free energy, or 0
    squeeze: float  # load given up per kWh of use beyond the charge limit, which only surplus can reach
    free_price: float  # the feed-in that free energy forgoes, plus a token price which settles ties
    wear: float  # per kWh delivered
    height: float
    offset: float
    width_squared: float


@inlined
def smaller(a: float, b: float) -> float:
    """`min` as one machine instruction."""
    return a if a < b else b


@inlined
def larger(a: float, b: float) -> float:
    """`max` as one machine instruction."""
    return a if a > b else b


@inlined
def slot_at(slots: Floats, t: int) -> Slot:
    """Interval `t` of a table with one row per `Slot`."""
    row = slots[t]
    return Slot(
        row[0],
        row[1],
        row[2],
        row[3],
        row[4],
        row[5],
        row[6],
        row[7],
        row[8],
        row[9],
        row[10],
        row[11],
        row[12],
    )


@compiled
def charge_limit(store: Store, soc: float) -> float:
    """φ⁺, as `Battery.charge_limit` has it."""
    room, taper = larger(store.top - soc, 0.0), store.top - store.knee
    before_knee = larger(store.knee - soc, 0.0)
    if taper <= 0.0 or store.rate_in <= before_knee:
        return smaller(store.rate_in, room)
    return room - smaller(room, taper) * math.exp((before_knee - store.rate_in) / taper)


@inlined
def lowest_use(store: Store, slot: Slot, soc: float) -> float:
    """The deepest discharge, as a use of at most 0."""
    return -smaller(slot.demand, store.yield_out * smaller(store.rate_out, larger(soc - store.floor, 0.0)))


@inlined
def highest_use(store: Store, slot: Slot, limit: float) -> float:
    """The fullest charge, given φ⁺. It exceeds φ⁺ for a giver, whose surplus bypasses the inverter."""
    return limit + smaller(slot.surplus, limit) * (1.0 / store.inverter - 1.0)


@inlined
def gain_of(store: Store, use: float) -> float:
    """The change in charge that a use makes."""
    return use * (store.gain_in if use > 0.0 else 1.0 / store.yield_out)


@inlined
def use_for(store: Store, gain: float) -> float:
    """The use that makes a change in charge."""
    return gain * (1.0 / store.gain_in if gain > 0.0 else store.yield_out)


@inlined
def soc_after(store: Store, soc: float, use: float) -> float:
    """The charge after a move."""
    return soc * store.keep if use == 0.0 else soc + gain_of(store, use)


@inlined
def feasible(store: Store, slot: Slot, soc: float, limit: float, use: float) -> float:
    """The nearest use that is open from `soc`, where φ⁺ is `limit`."""
    use = smaller(larger(use, lowest_use(store, slot, soc)), highest_use(store, slot, limit))
    return use if math.fabs(use) >= store.least else 0.0


@inlined
def cheapest(slot: Slot, use: float, limit: float) -> tuple[float, float]:
    """The cost of a move and the load that achieves it: the lowest load, or the one nearest the valley."""
    need = larger(slot.demand + use, 0.0)
    low = larger(need - slot.free, 0.0)
    wear = slot.wear * smaller(use, 0.0)
    at_low = low * (slot.linear + low * (slot.square + low * slot.cube)) + slot.free_price * (need - low)
    if slot.valley == 0.0:
        if slot.height > 0.0:
            x = slot.offset + low
            at_low += slot.height * math.sqrt(x * x + slot.width_squared)
        return at_low - wear, low
    high = need + smaller((limit - use) * slot.squeeze, 0.0)
    near = larger(smaller(slot.valley, high), low)
    at_near = near * (slot.linear + near * (slot.square + near * slot.cube)) + slot.free_price * (need - near)
    return smaller(at_low, at_near) - wear, low if at_low < at_near else near


# The moves at which an interval's cost or limits have a corner. Those before SWEPT are tried from every
# node, and kinks are traced back along those from FULLEST to before TRACED.
IDLE, ALL_GRID, FULLEST, DEEPEST, ALL_FREE, HOLD, TRICKLE_OUT, VALLEY, VALLEY_AND_FREE = range(9)
SWEPT, TRACED, CORNERS = 5, 6, 9


@inlined
def corner(store: Store, slot: Slot, name: int) -> tuple[bool, float, float]:
    """Whether the interval has this corner, and its use as kWh plus a share of φ⁺, before any limit.

    A trickle is the least move that is not idle, and so loses nothing to self-discharge. HOLD trickles in.
    """
    low, high = lowest_use(store, slot, math.inf), highest_use(store, slot, store.rate_in)
    if name == IDLE:
        return True, 0.0, 0.0
    if name == DEEPEST:
        return low < 0.0, low, 0.0
    if name == FULLEST:
        return True, high, 0.0
    if name == ALL_GRID:
        return slot.squeeze > 0.0 and slot.valley > 0.0, 0.0, 1.0
    if name == HOLD:
        return True, 2.0 * store.least if store.keep < 1.0 else 0.0, 0.0
    if name == TRICKLE_OUT:
        return store.keep < 1.0, -2.0 * store.least, 0.0
    if name != ALL_FREE and slot.valley == 0.0:
        return False, 0.0, 0.0
    use = (0.0 if name == ALL_FREE else slot.valley) + (0.0 if name == VALLEY else slot.free) - slot.demand
    return low < use < high and use != 0.0, use, 0.0
