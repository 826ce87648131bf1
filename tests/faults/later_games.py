"""A small community that plans again every six hours, and a link that loses chosen messages."""

from functools import cache

import numpy as np

from protocol.transport.endpoint import Wrapper
from tests.helpers.world import World, matches

TIMEOUT = 10
GAMES = [0, 2, 4, 6]
NOON = 4
STAYS = [(1, 10.5, 12), (11, 11.5, 9), (13, 31, 20), (37, 47, 6)]


def community(days=1, game=None, tariff="marginal", **settings):
    """Three homes and eight intervals. m-1 has a car, which arrives between games."""
    game = {"replan_hours": 6, "horizon_hours": 24} if game is None else game
    settings = {"grace_seconds": 60} | settings
    world = World(3, settings, days=days, intervals=8, game=game, tariff={"kind": tariff})
    return world.give_car("m-1", STAYS)


@cache
def unbroken(*arguments, **keys):
    return community(*arguments, **keys).start().finish().books()


def assert_same_days(books, others):
    for book, other in zip(books, others, strict=True):
        assert np.array_equal(book.readings, other.readings)
        assert np.array_equal(book.settle().cost, other.settle().cost)
        assert book.jobs == other.jobs


def games_played(book, meter):
    """The first interval of each game that gave it a plan."""
    return [game.span.first for game in book.games if game.planned[book.rows[meter]]]


class Losing(Wrapper):
    """Loses the messages to and from a meter that match, and keeps them in `lost`."""

    def __init__(self, meter, ending, **fields):
        super().__init__(meter)
        self.lost, self.ending, self._fields = [], ending, fields

    def receive(self, packet, now):
        return super().receive(packet, now) if self._passes(packet) else []

    def forward(self, packets, now):
        return list(filter(self._passes, super().forward(packets, now)))

    def _passes(self, packet):
        if self.ending and matches(packet, self.ending, **self._fields):
            self.lost.append(packet)
            return False
        return True


def losing(ending, **fields):
    return lambda meter: Losing(meter, ending, **fields)
