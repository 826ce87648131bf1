"""The search for the cheapest plan: a survey of every charge, then narrowing corridors round the best path."""

import math

from meter_agent.kernel_model import Store, compiled, larger, slot_at, smaller
from meter_agent.kernel_path import LOAD, SOC, USE, descend, give_back, replay
from meter_agent.kernel_sweep import NEVER, Grid, Scratch, sweep
from protocol.tariff import Floats

CORRIDOR_NODES = 17
NARROWING = 4.0
FINEST_KWH = 1e-4
MOST_CORRIDORS = 40
TIE = 1e-6


@compiled
def fill_slots(
    slots: Floats,
    net: Floats,
    rest: Floats,
    pool: Floats,
    inverter: float,
    paper: bool,
    base: float,
    k: float,
) -> None:
    """Write one `Slot` per row."""
    for t in range(len(net)):
        r, surplus, row = rest[t], larger(-net[t], 0.0), slots[t]
        row[0], row[1] = larger(net[t], 0.0), surplus
        row[2] = larger(pool[t], 0.0) if net[t] > 0.0 else surplus / inverter
        if paper:
            root = r * r - 3.0 * base / k
            row[3], row[4], row[5] = base + k * r * r, 2.0 * k * r, k
            row[6] = (math.sqrt(root) - 2.0 * r) / 3.0 if root > 0.0 and r < 0.0 else 0.0
        else:
            row[3], row[4], row[5], row[6] = base + k * r, 0.5 * k, 0.0, larger(-base / k - r, 0.0)
        row[7] = 1.0 / (1.0 - inverter) if surplus > 0.0 and inverter < 1.0 else 0.0
        row[8] = TIE * base


@compiled
def survey_grid(store: Store, slots: Floats, origins: Floats, values: Floats, nodes: int) -> Grid:
    """One grid for the whole day that spans every reachable charge, with a node on the floor."""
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
    return Grid(origins, values, step, nodes, 0.0)


@compiled
def copy(source: Floats, target: Floats) -> None:
    """Copy a plan."""
    for row in range(3):
        for t in range(source.shape[1]):
            target[row, t] = source[row, t]


@compiled
def tidy(store: Store, slots: Floats, plan: Floats) -> float:
    """Apply the tie rules to a plan and return its cost."""
    replay(store, slots, plan)
    give_back(store, slots, plan)
    return replay(store, slots, plan)


@compiled
def refine(
    store: Store, slots: Floats, room: Grid, scratch: Scratch, plan: Floats, trial: Floats, finest: float
) -> float:
    """Improve a plan within ever narrower corridors round its path, and return its cost."""
    cost, step, half = tidy(store, slots, plan), room.step, CORRIDOR_NODES // 2
    for _ in range(MOST_CORRIDORS):
        for t in range(len(slots) + 1):
            room.origins[t] = plan[SOC, t] - half * step
        grid = Grid(room.origins, room.values, step, room.nodes, NEVER)
        sweep(store, slots, grid, scratch)
        descend(store, slots, grid, trial, len(slots) * 0)
        found, moved = tidy(store, slots, trial), 0.0
        if found < cost:
            for t in range(len(slots) + 1):
                moved = larger(moved, math.fabs(trial[SOC, t] - plan[SOC, t]))
            if cost - found < 1e-5 * (math.fabs(cost) + slots[0, 8] / TIE):
                moved = 0.0
            cost = found
            copy(trial, plan)
        if moved < (half - 1) * step:
            if step <= finest:
                break
            step /= NARROWING
    return cost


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
    net: Floats,
    rest: Floats,
    pool: Floats,
    numbers: tuple[float, ...],
    paper: bool,
    base: float,
    k: float,
    slots: Floats,
    tables: Floats,
    plans: Floats,
    battery: Floats,
    share: Floats,
) -> None:
    """Write the cheapest schedule into `battery` and `share`."""
    store, count = Store(*numbers), len(net)
    fill_slots(slots, net, rest, pool, store.inverter, paper, base, k)
    scratch = Scratch(tables[count + 1], tables[count + 2], tables[count + 3], tables[count + 4])
    plan, trial = plans[0], plans[1]
    plan[SOC, 0] = trial[SOC, 0] = store.start
    survey = survey_grid(store, slots, plans[2, 0], tables, tables.shape[1])
    sweep(store, slots, survey, scratch)
    descend(store, slots, survey, plan, count * 0)
    room = Grid(plans[2, 1], tables, survey.step / 2, CORRIDOR_NODES, NEVER)
    refine(store, slots, room, scratch, plan, trial, smaller(FINEST_KWH, survey.step / 64))
    write_schedule(store, slots, plan, battery, share)
