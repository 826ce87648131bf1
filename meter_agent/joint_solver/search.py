"""The compiled search: a survey, then ever finer lattices through the best path so far, then exchanges."""

import math
from typing import NamedTuple

from meter_agent.general_solver.programme import Indices
from meter_agent.joint_solver.costs import SLACK, Path, Problem, cost_of, slot_with
from meter_agent.joint_solver.exchange import exchange
from meter_agent.joint_solver.lattice import Lattice, improve
from meter_agent.joint_solver.survey import Grid, Singles, lay_rows, survey
from meter_agent.solver.interval import (
    Store,
    charge_limit,
    compiled,
    feasible,
    gain_of,
    larger,
    merged,
    smaller,
)
from meter_agent.solver.search import LARGEST, TIE, Money, fill_slots
from protocol.arrays import Floats

NET, POOL, REST, PRICE, HINT_DEVICE, HINT_USE, RATE, LEAST, MOST, DEVICE = range(10)  # rows of `day`
PATHS = 10  # where the four rows of two paths begin, which two more rows of room follow
ROWS = PATHS + 6

MOST_PASSES = 80
NARROWING = 3.0  # from one lattice's step to the next
NEAR_KWH = 0.05  # a hint is refined too if it is dearer by less than this at the typical price


class Effort(NamedTuple):
    rows: int  # of the survey
    columns: int  # a multiple of 8
    reach: int  # of a lattice
    steps_per_kwh: int  # that the last lattice comes near


@compiled
def add_needs(needs: Floats, rate: Floats, least: Floats, most: Floats) -> float:
    """Add up the limits of v, and the bounds on its sum. Return the widest gap between those.

    A row of `needs` holds the limit in each interval, the least and the most in all.
    """
    count, widest = needs.shape[1] - 2, 0.0
    for i in range(len(needs)):
        total, before = 0.0, 0.0
        for t in range(count):
            total += needs[i, t]
        owed = smaller(needs[i, count], total)
        # A sum cannot tell one need's spare energy from the next one's, so only the last need has any.
        wanted = larger(needs[i, count + 1], owed) if i == len(needs) - 1 else owed
        for t in range(count):
            before += needs[i, t]
            rate[t] += needs[i, t]
            least[t + 1] += larger(owed - (total - before), 0.0)
            most[t + 1] += smaller(before, wanted)
            widest = larger(most[t + 1] - least[t + 1], widest)
    return widest


@compiled
def lawful_take(problem: Problem, t: int, taken: float, device: float) -> float:
    """The nearest v that the needs allow after `taken`. It lies exactly on a corner that it is at."""
    device = smaller(larger(device, problem.least[t + 1] - taken), problem.most[t + 1] - taken)
    for corner in (-problem.net[t], problem.rate[t], 0.0):
        device = corner if math.fabs(device - corner) < 10.0 * SLACK else device
    return smaller(larger(device, 0.0), problem.rate[t])


@compiled
def follow(problem: Problem, devices: Floats, uses: Floats, path: Path) -> float:
    """Write the path of these moves, cut to what is open, and return its cost."""
    store, total = problem.store, 0.0
    for t in range(len(problem.net)):
        soc, device = path.soc[t], lawful_take(problem, t, path.taken[t], devices[t])
        limit = charge_limit(store, soc)
        use = feasible(store, slot_with(problem, t, device), soc, limit, uses[t])
        path.soc[t + 1], path.taken[t + 1] = soc + gain_of(store, use), path.taken[t] + device
        total += cost_of(problem, t, device, use, limit)
    return total


@merged
def refine(problem: Problem, path: Path, first: Lattice, finest: float, price: float) -> float:
    """Improve a path on finer and finer lattices, and return its cost."""
    store, step, cost, charging = problem.store, first.column_step, math.inf, False
    for _ in range(MOST_PASSES):
        # A move can keep the load as it is only if the steps match: in turn for a discharge and a charge.
        ratio = 1.0 / store.gain_in if charging else store.yield_out
        steps = step if first.row_step else 0.0, step * ratio
        lattice = Lattice(*steps, first.reach, first.inertia, first.values, first.choices, first.costs)
        found, at_edge = improve(problem, path, lattice)
        if not at_edge or cost - found < price * finest:  # a path that still gains at the edge walks on
            step, charging = step / NARROWING, not charging
        cost = found
        if step < finest:
            break
    return cost


def solve(
    day: Floats,
    needs: Floats,
    numbers: tuple[float, ...],
    prices: tuple[float, ...],
    sizes: tuple[int, ...],
    has_hint: bool,
    curves: Floats,
    valleys: Floats,
    starts: Indices,
    slots: Floats,
    values: Singles,
    moves: Floats,
    tables: Floats,
    choices: Indices,
    costs: Floats,
) -> bool:
    """Write v into the row DEVICE of `day`, whose rows from RATE on must hold zeros. False for bad input.

    `numbers`, `prices` and `sizes` hold the fields of a `Store`, a `Money` and an `Effort`. The arrays from
    `slots` on are room to work in.
    """
    store, money, effort, count = Store(*numbers), Money(*prices), Effort(*sizes), len(slots)
    widest, price = add_needs(needs, day[RATE], day[LEAST], day[MOST]), money.typical_price
    size = 0.0
    for t in range(count):
        size += day[RATE, t] + day[MOST, t + 1]
    if not (fill_slots(slots, day, store, money) and size < LARGEST):
        return False
    token = TIE * price
    problem = Problem(
        store=store,
        net=day[NET, :count],
        pool=day[POOL],
        rate=day[RATE],
        least=day[LEAST],
        most=day[MOST],
        slots=slots,
        feed_in_price=money.feed_in_price,
        share_price=money.feed_in_price + token,
        first_price=-3.0 * token,  # so that energy which could wait is taken where it is free
        delay_price=0.1 * token / count,
        curves=curves,
        valleys=valleys,
        starts=starts,
    )
    path, hinted = Path(day[PATHS], day[PATHS + 1]), Path(day[PATHS + 2], day[PATHS + 3])
    path.soc[0] = hinted.soc[0] = store.start
    origin, row_step, rows = lay_rows(store, count, effort.rows)
    survey(problem, Grid(origin, row_step, rows, effort.columns, values, moves), path)
    step = larger(larger(row_step if rows > 1 else 0.0, widest / effort.columns), 1e-6) / 2.0
    lattice = Lattice(step if rows > 1 else 0.0, step, effort.reach, 1e-6 * token, tables, choices, costs)
    cost, finest = math.inf, smaller(1.0 / effort.steps_per_kwh, step / 16.0)
    for start in range(1 + has_hint):
        if start and follow(problem, day[HINT_DEVICE], day[HINT_USE], hinted) > cost + NEAR_KWH * price:
            break
        trial = hinted if start else path
        found = refine(problem, trial, lattice, finest, price)
        if found < cost:
            path, cost = trial, found
    for turn in range(3 if rows > 1 else 1):
        exchange(problem, path, turn == 1, day[PATHS + 4], day[PATHS + 5])
    taken = 0.0
    for t in range(count):
        day[DEVICE, t] = lawful_take(problem, t, taken, path.taken[t + 1] - path.taken[t])
        taken += day[DEVICE, t]
    return True
