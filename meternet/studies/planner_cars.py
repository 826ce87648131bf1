"""The smart cars in the planner's programme.

A car's charging is split in two: what its home's surplus covers, and the rest, which adds to the home's need.
A real car uses up the surplus first. Here it need only keep to the convex hull of that rule, so a home may be
partly a giver and partly a taker in one step. The cars of a group count as one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meternet.studies.charging import Charging
from meternet.studies.least_squares import Block, Programme
from meternet.studies.period import Period
from protocol.arrays import Floats

_LEAST_KWH = 1e-6


class Room(NamedTuple):
    """Homes by steps, without the charging that can be moved."""

    need: Floats
    surplus: Floats
    most_added: Floats
    """The most that the car can add to the need."""


class CarFlows(NamedTuple):
    rows: list[int]
    own: Block
    """From their homes' own surplus."""
    added: Block
    """To their homes' need."""
    behind: Block
    """What they lack, beside usual charging."""


def room_of(period: Period) -> Room:
    net, most = period.demand - period.generation, np.zeros_like(period.demand)
    for row, car in period.smart_cars.items():
        net[row] -= car.movable
        most[row] = car.most
    surplus = np.maximum(-net, 0)
    return Room(np.maximum(net, 0), surplus, np.maximum(most - surplus, 0))


def add_cars(programme: Programme, period: Period, room: Room, homes: Sequence[int]) -> CarFlows:
    """The sum of the constraints of these homes' cars, of which there is at least one."""
    rows = [row for row in homes if row in period.smart_cars]
    cars = [period.smart_cars[row] for row in rows]
    total = Charging(*np.sum(cars, axis=0))
    most_own = np.minimum(room.surplus[rows], [car.most for car in cars])
    most_added = room.most_added[rows]
    flows = CarFlows(
        rows,
        own=programme.variable(0, most_own.sum(axis=0)),
        added=programme.variable(0, most_added.sum(axis=0)),
        behind=programme.variable(0, total.most_behind),
    )
    before = np.append(-1, flows.behind[:-1])
    terms = [(1.0, flows.behind), (-1.0, before), (1.0, flows.own), (1.0, flows.added)]
    programme.equal(terms, total.movable, wherever=np.max([block for _, block in terms], axis=0))
    # For each car, added <= most_added * own / most_own. One with next to no surplus is left free.
    sunny = most_own > _LEAST_KWH
    slope = np.divide(most_added, most_own, out=np.zeros_like(most_own), where=sunny).max(axis=0)
    free = (most_added * ~sunny).sum(axis=0)
    programme.at_most(
        [(1, flows.added), (-slope, flows.own)], free, wherever=np.where(slope > 0, flows.own, -1)
    )
    return flows
