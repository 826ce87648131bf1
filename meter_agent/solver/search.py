"""The compiled search: a survey of every charge, then ever narrower corridors round the best path so far.

The survey decides between far-apart plans, and the corridors remove what its step costs. Each pass sweeps a
grid backwards and descends it forwards. Tolerances are shares of the bill's scale, as a game measures gains.
"""

import math
from typing import NamedTuple

from meter_agent.solver.backward import Scratch, sweep
from meter_agent.solver.forward import LOAD, SOC, USE, descend, give_back, replay
from meter_agent.solver.interval import Store, compiled, larger, slot_at, smaller
from meter_agent.solver.value_grid import NEVER, Grid
from protocol.arrays import Floats

CORRIDOR_NODES = 8
NARROWING = 4.0  # from one corridor's step to the next
MOST_PASSES = 60
SETTLED = 3e-5  # a pass that gains less has found nothing
ROUNDING = 1e-4  # the most that the last step may cost
LEAST_DIP = 2e-5
LARGEST = 1e25
TIE = 1e-6  # the token price of free energy, as a share of the typical price


class Money(NamedTuple):
    """What is the same in every interval. The first four are those of `protocol.tariff.BillTerms`."""

    slope: float
    curve: float
    height: float
    width: float
    typical_price: float
    feed_in_price: float
    wear_per_kwh: float
    fixed: float  # what the bill has besides the slots' terms


@compiled
def valley(money: Money, price: float, rest: float) -> float:
    """The load above zero at which buying more stops being cheaper than free energy, or else 0."""
    if money.curve > 0.0:
        root = rest * rest - 3.0 * price / money.curve
        return (math.sqrt(root) - 2.0 * rest) / 3.0 if root > 0.0 and rest < 0.0 else 0.0
    if money.slope > 0.0:
        return larger(-price / money.slope - rest, 0.0)
    return math.inf if price < money.feed_in_price else 0.0


@compiled
def fill_slots(slots: Floats, day: Floats, store: Store, money: Money) -> bool:
    """Write one `Slot` per row. Return whether the numbers are finite and small enough to work with.

    `day` has the rows net demand, pool, the others' load less g, and the `price` of the tariff's terms.
    """
    size, inverter = 0.0, store.inverter
    for t in range(len(slots)):
        net, pool, rest, price, row = day[0, t], day[1, t], day[2, t], day[3, t], slots[t]
        surplus = larger(-net, 0.0)
        row[0], row[1] = larger(net, 0.0), surplus
        row[2] = larger(pool, 0.0) if net > 0.0 else surplus / inverter
        row[3] = price + money.curve * rest * rest + money.slope * rest
        row[4], row[5] = 2.0 * money.curve * rest + 0.5 * money.slope, money.curve
        row[6] = valley(money, price, rest)
        row[7] = 1.0 / (1.0 - inverter) if surplus > 0.0 and inverter < 1.0 else 0.0
        row[8] = TIE * money.typical_price + money.feed_in_price * (1.0 if net > 0.0 else inverter)
        row[9] = money.wear_per_kwh / store.yield_out
        row[10], row[11], row[12] = money.height, rest, money.width * money.width
        size += math.fabs(net) + math.fabs(pool) + math.fabs(rest) + 1.0
    return size * (money.typical_price + money.slope + money.curve) < LARGEST


@compiled
def span_day(store: Store, slots: Floats, origins: Floats, nodes: int) -> float:
    """Lay every row over all the charges that can be reached, with a node on the floor. Return the step."""
    count = len(slots)
    spent, kept = 0.0, 1.0
    for t in range(count):
        spent += smaller(slot_at(slots, t).demand / store.yield_out, store.rate_out)
        kept *= store.keep
    low = smaller(store.start, larger(store.start - spent, store.floor)) * kept
    high = larger(smaller(store.top, store.start + count * store.rate_in), low + 1e-6 * (1.0 + low))
    step = (high - low) / (nodes - 2)
    for t in range(count + 1):
        origins[t] = store.floor - math.ceil((store.floor - low) / step) * step
    return step


@compiled
def mean_price(slots: Floats, loads: Floats) -> float:
    """The mean size of the price that these loads would pay per kWh."""
    total = 0.0
    for t in range(len(slots)):
        slot = slot_at(slots, t)
        total += math.fabs(slot.linear + loads[t] * (slot.square + loads[t] * slot.cube))
    return total / len(slots)


@compiled
def curvature(slots: Floats, loads: Floats) -> float:
    """The sum of the bill's second derivatives. Rounding loads to a step h costs up to h^2 / 8 times this."""
    total = 0.0
    for t in range(len(slots)):
        slot = slot_at(slots, t)
        total += larger(2.0 * slot.square + 6.0 * slot.cube * loads[t], 0.0)
        if slot.height > 0.0:
            x = slot.offset + loads[t]
            squared = x * x + slot.width_squared
            total += slot.height * slot.width_squared / (squared * math.sqrt(squared))
    return total


@compiled
def adopt(trial: Floats, plan: Floats) -> float:
    """Copy a trial over the plan, and return the furthest that a charge moved."""
    moved = 0.0
    for t in range(plan.shape[1]):
        moved = larger(math.fabs(trial[SOC, t] - plan[SOC, t]), moved)
        plan[USE, t], plan[LOAD, t], plan[SOC, t] = trial[USE, t], trial[LOAD, t], trial[SOC, t]
    return moved


@compiled
def write_schedule(store: Store, slots: Floats, plan: Floats, battery: Floats, share: Floats) -> None:
    """Turn uses and loads into a and e."""
    for t in range(len(slots)):
        slot, use, load = slot_at(slots, t), plan[USE, t], plan[LOAD, t]
        taken = smaller(larger(slot.demand + use - load, 0.0), slot.free)
        if slot.demand > 0.0:
            battery[t], share[t] = use, 0.0 - taken
        else:
            battery[t], share[t] = load, larger(slot.surplus - taken * store.inverter, 0.0)


def solve(
    day: Floats,
    numbers: tuple[float, ...],
    prices: tuple[float, ...],
    slots: Floats,
    tables: Floats,
    rows: Floats,
    plans: Floats,
    answer: Floats,
) -> tuple[float, float]:
    """Write a and e into the rows of `answer`. Return their cost and the survey's error; NaN for bad input.

    `day` is as `fill_slots` reads it, `numbers` holds the fields of a `Store`, and `prices` those of a
    `Money`. The other arrays are room to work in, and the last axis of `tables` sets the survey's number of
    nodes. The error is how far the cost lies from what the survey promised.
    """
    store, money, count = Store(*numbers), Money(*prices), len(slots)
    base = money.typical_price
    if not fill_slots(slots, day, store, money):
        return math.nan, math.nan
    scratch = Scratch(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6])
    for i in range(len(scratch.padded)):
        scratch.padded[i] = NEVER
    plan, trial, origins = plans[0], plans[1], plans[2, 0]
    trial[SOC, 0] = store.start
    nodes, centre = tables.shape[2], CORRIDOR_NODES // 2
    step, scale = span_day(store, slots, origins, nodes), larger(mean_price(slots, plan[LOAD]), base)
    cost = promise = math.inf
    for number in range(MOST_PASSES):
        grid = Grid(origins, tables[0], tables[1], tables[2], step, nodes, number > 0, LEAST_DIP * scale)
        sweep(store, slots, grid, scratch)
        promised = descend(store, slots, grid, trial)
        found = replay(store, slots, trial)
        if give_back(store, slots, trial):
            found = replay(store, slots, trial)
        gain, moved = cost - found, adopt(trial, plan) if found < cost else 0.0
        cost = smaller(found, cost)
        scale = larger(larger(mean_price(slots, plan[LOAD]), base), math.fabs(cost + money.fixed))
        settled = gain < SETTLED * scale
        if number == 0:
            promise, nodes, step = promised, CORRIDOR_NODES, step / (centre - 1)
        elif settled and number > 1 and curvature(slots, plan[LOAD]) * step * step / 8.0 < ROUNDING * scale:
            break
        elif settled or moved < (centre - 1.5) * step:  # a path that reached the corridor's edge walks on
            step /= NARROWING
        for t in range(count + 1):
            origins[t] = plan[SOC, t] - centre * step
    write_schedule(store, slots, plan, answer[0], answer[1])
    return cost, math.fabs(promise - cost) / scale
