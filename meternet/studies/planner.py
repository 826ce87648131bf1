"""A lower bound on the mismatch: a central optimiser that knows the whole period.

It runs every battery and every smart car. It solves a convex relaxation, so whatever any scheme can do, it
can do too. Beyond that it may:

- charge and discharge a battery in turns within one step;
- charge along tangents that lie above the constant-voltage curve;
- let a battery leak, at up to a full one's self-discharge, in any step, and use the charge below the minimum
  that self-discharge could have taken;
- in a large study, treat a group of batteries as one, with the best and the worst of their efficiencies;
- bend the rules for cars a little, as `planner_cars` says.

Only the community's load is unique at the optimum, so the rest is of the one plan that was found.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from meter_agent.battery import Battery
from meternet.studies.least_squares import Block, Programme
from meternet.studies.period import Period
from meternet.studies.planner_cars import CarFlows, Room, add_cars, room_of
from protocol.arrays import Floats

MOST_BATTERY_STEPS = 80_000
MOST_GROUPS = 24
_STEEPEST = 50.0

T = TypeVar("T")


class Bound(NamedTuple):
    load: Floats
    """L in each step, in kWh."""
    mismatch_rms_kwh: float
    """No scheme's RMS of L - g is lower."""
    spilled_kwh: float
    bought_kwh: Floats
    """Each home's part of the total of L."""
    released: Floats
    """What the batteries deliver, as homes by steps."""
    put_off_kwh: float
    """The usual charging that cars have left for after the period."""


class _Store(NamedTuple):
    """One battery, with its home's row, inverter efficiency, and the most need and surplus it can have."""

    row: int
    battery: Battery
    inverter: float
    need: Floats
    surplus: Floats


class _Flows(NamedTuple):
    bought: Block
    """Into the batteries through the inverter, from the grid or the pool."""
    stored: Block
    """Into them from their homes' own surplus."""
    released: Block
    most_in: Floats
    """What each of the batteries can take in a step."""
    most_out: Floats
    """What each can deliver, as batteries by steps."""


def plan(period: Period, g: Floats) -> Bound:
    room, line = room_of(period), period.line_efficiency
    need, surplus, most_need = room.need, room.surplus, room.need + room.most_added
    homes = zip(
        range(len(need)), period.batteries, period.inverter_efficiencies, most_need, surplus, strict=True
    )
    stores = [store for store in map(_Store._make, homes) if store.battery.capacity_kwh]
    programme = Programme(len(g))
    groups = _groups(stores, len(g))
    flows = [_add_batteries(programme, group, period.hours) for group in groups]
    cars = _add_all_cars(programme, period, room, groups, flows)
    needed, most_needed, offered = need.sum(axis=0), most_need.sum(axis=0), line * surplus.sum(axis=0)

    drawn = programme.variable(0, offered * (most_needed > 0))
    not_offered = [*(each.stored for each in flows), *(each.own for each in cars)]
    programme.at_most([(1, drawn), *((line, block) for block in not_offered)], offered, wherever=drawn)
    relief = [*((1.0, each.released) for each in flows), *((-1.0, each.added) for each in cars)]
    by_takers = [
        (-1.0 * np.any([store.need for store in group], axis=0), each.bought)
        for group, each in zip(groups, flows, strict=True)
    ]
    programme.at_most([(1, drawn), *relief, *by_takers], needed, wherever=drawn)

    most_bought = sum(store.battery.charge_limit(0, period.hours) for store in stores)
    mismatch = programme.variable(-g - 1, most_needed + most_bought - g + 1)  # a range that never binds
    programme.equal([(1, mismatch), (1, drawn), *relief, *((-1, each.bought) for each in flows)], needed - g)
    values, least = programme.least_squares(mismatch)
    load, draws = np.maximum(g + values, 0), programme.values(drawn)
    kept = sum(programme.values(block).sum() for block in not_offered)
    spilled = max(0.0, float(offered.sum() - line * kept - draws.sum()))
    for each in cars:
        need[each.rows] += _parts(room.most_added[each.rows]) * programme.values(each.added)
    bought, given_out = _by_home(programme, need, groups, flows)
    wanted = np.maximum(need + bought - given_out, 0)
    own = (wanted - draws * _parts(wanted * (most_need > 0))).sum(axis=1)
    put_off = float(sum(programme.values(each.behind)[-1] for each in cars))
    return Bound(load, math.sqrt(least / len(g)), spilled, load.sum() * _parts(own), given_out, put_off)


def _add_all_cars(
    programme: Programme, period: Period, room: Room, groups: list[list[_Store]], flows: list[_Flows]
) -> list[CarFlows]:
    """A car is in the group of its home's battery. Cars with no battery make groups of their own."""
    cars = []
    for group, batteries in zip(groups, flows, strict=True):
        rows = [store.row for store in group]
        if any(row in period.smart_cars for row in rows):
            cars.append(car := add_cars(programme, period, room, rows))
            need, surplus = room.need[rows].sum(axis=0), room.surplus[rows].sum(axis=0)
            programme.at_most([(1, batteries.released), (-1, car.added)], need, wherever=car.added)
            programme.at_most([(1, batteries.stored), (1, car.own)], surplus, wherever=car.own)
    alone = [row for row in period.smart_cars if not period.batteries[row].capacity_kwh]
    return cars + [add_cars(programme, period, room, rows) for rows in _split(alone, room.need.shape[1])]


def _by_home(
    programme: Programme, need: Floats, groups: list[list[_Store]], flows: list[_Flows]
) -> tuple[Floats, Floats]:
    """What each battery buys and delivers. Those of a group take part in proportion to their limits."""
    bought, released = np.zeros((2, *need.shape))
    for group, each in zip(groups, flows, strict=True):
        rows = [store.row for store in group]
        bought[rows] = _parts(each.most_in)[:, None] * programme.values(each.bought)
        released[rows] = _parts(each.most_out) * programme.values(each.released)
    return bought, released


def _parts(amounts: Floats) -> Floats:
    """Each row's share of the sum of the rows."""
    total = amounts.sum(axis=0)
    shares: Floats = np.divide(amounts, total, out=np.zeros_like(amounts), where=total > 0)
    return shares


def group_count(batteries: int, steps: int) -> int:
    """How many batteries the planner tells apart, which keeps its time and memory bounded."""
    return min(batteries, MOST_GROUPS, max(1, MOST_BATTERY_STEPS // steps))


def _groups(stores: list[_Store], steps: int) -> list[list[_Store]]:
    """Batteries go together that are alike in efficiency, and then in size beside their homes' need."""

    def likeness(store: _Store) -> tuple[float, float]:
        battery = store.battery
        round_trip = battery.charge_efficiency * battery.discharge_efficiency * store.inverter**2
        return round_trip, store.need.sum() / battery.capacity_kwh

    return _split(sorted(stores, key=likeness), steps)


def _split(items: list[T], steps: int) -> list[list[T]]:
    count = group_count(len(items), steps)
    return [items[len(items) * n // count : len(items) * (n + 1) // count] for n in range(count)]


def _add_batteries(programme: Programme, group: Sequence[_Store], hours: float) -> _Flows:
    """The sum of each battery's own constraints."""
    batteries, steps = [store.battery for store in group], len(group[0].need)
    surplus_gain = np.array([battery.charge_efficiency for battery in batteries])
    grid_gain = surplus_gain * [store.inverter for store in group]
    drain = np.array([1 / (store.inverter * store.battery.discharge_efficiency) for store in group])
    kept = np.array([(1 - battery.self_discharge_per_hour) ** hours for battery in batteries])
    capacity = np.array([battery.capacity_kwh for battery in batteries])
    most_in = np.array([battery.charge_limit(0, hours) for battery in batteries])
    full_out = [s.battery.discharge_limit(s.battery.capacity_kwh, hours, s.inverter) for s in group]
    most_out = np.minimum([store.need for store in group], np.array(full_out)[:, None])
    most_stored = np.minimum([store.surplus for store in group], most_in[:, None])

    flows = _Flows(
        bought=programme.variable(0, most_in.sum()),
        stored=programme.variable(0, most_stored.sum(axis=0)),
        released=programme.variable(0, most_out.sum(axis=0)),
        most_in=most_in,
        most_out=most_out,
    )
    floor = np.array([min(battery.min_soc_kwh, battery.initial_soc_kwh) for battery in batteries])
    soc = programme.variable(floor @ kept[:, None] ** np.arange(1, steps + 1), capacity.sum())
    before, initial = np.append(-1, soc[:-1]), np.zeros(steps)
    initial[0] = sum(battery.initial_soc_kwh for battery in batteries)
    # The balance below uses the group's best efficiencies, and the leak makes room for the others'.
    leak = programme.variable(
        0,
        capacity @ (1 - kept)
        + most_in @ (grid_gain.max() - grid_gain)
        + (surplus_gain.max() - surplus_gain) @ most_stored
        + (drain - drain.min()) @ most_out,
    )
    gains = [(-grid_gain.max(), flows.bought), (-surplus_gain.max(), flows.stored)]
    programme.equal([(1, soc), (-1, before), (1, leak), *gains, (drain.min(), flows.released)], initial)

    charging = [(1.0, flows.bought), (1.0, flows.stored)]
    crowding = np.minimum(_STEEPEST, (most_in[:, None] / np.maximum(most_out, 1e-12)).min(axis=0))
    programme.at_most([*charging, (crowding, flows.released)], most_in.sum(), wherever=flows.bought)
    steepest = float(np.mean([_tail_slope(battery, hours) for battery in batteries]))
    for slope in (steepest, steepest / 2):
        height = sum(_tangent(battery, hours, slope) for battery in batteries)
        programme.at_most([*charging, (slope, before)], height - slope * initial, wherever=flows.bought)
    return flows


def _tail_slope(battery: Battery, hours: float) -> float:
    """How fast the charge limit falls with the charge, near the top."""
    taper = battery.capacity_kwh - battery.cv_from_kwh
    return -math.expm1(-battery.charge_kw * hours / taper) if taper > 0 else 1.0


def _tangent(battery: Battery, hours: float, slope: float) -> float:
    """The least h for which φ⁺(s) <= h - slope s at every charge s. φ⁺ is concave, so it touches once."""
    taper = battery.capacity_kwh - battery.cv_from_kwh
    touch = battery.cv_from_kwh - battery.charge_kw * hours - taper * math.log(max(1 - slope, 1e-300))
    charges = (min(max(touch, 0), battery.capacity_kwh), battery.capacity_kwh)
    return max(battery.charge_limit(soc, hours) + slope * soc for soc in charges)
