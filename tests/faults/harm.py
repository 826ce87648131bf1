"""How far each of one meter's mistakes moves its neighbours' bills: `python -m tests.faults.harm`."""

import itertools
import logging
from datetime import date

import numpy as np

from protocol.home_series import READING
from tests.helpers.mistakes import MISTAKES, Mistaken
from tests.helpers.world import World

CASES = list(itertools.product(range(3), ("paper", "marginal"), (45, None), (0, 60)))


def last_digit(kind, message):
    """No mistake, but the rounding that a trip through Wh and back leaves."""
    for name in message.keys() & set(READING):
        message[name] = (1000 * np.array(message[name]) / 1000).tolist()


def neighbours_bills(mistake, seed, tariff, limit, day_seconds):
    """With no limit the mistake begins on the second day, since a newcomer may send anything."""
    keys = {"days": 3, "intervals": 24, "warmup_days": 14, "seed": seed, "connection_kw": limit}
    world = World(homes=4, settings={"day_seconds": day_seconds}, tariff={"kind": tariff}, **keys)
    world.start(m_2=lambda meter: Mistaken(meter, mistake, date(2025, 5, 5 if limit else 6))).finish().check()
    return sum(book.settle().cost.sum(axis=1) for book in world.books())[[0, 2, 3]]


def main():
    logging.disable(logging.WARNING)
    clean = np.array([neighbours_bills(None, *case) for case in CASES])
    print(f"{'the largest change in a neighbour’s bill':42} median    worst  runs over 10 %")
    for name, mistake in (MISTAKES | {"no mistake, last digit rounded": last_digit}).items():
        bills = np.array([neighbours_bills(mistake, *case) for case in CASES])
        change = np.abs(bills / clean - 1).max(axis=1)
        print(
            f"{name:42} {np.median(change):6.1%} {change.max():8.1%}  {(change > 0.1).sum()} of {len(CASES)}"
        )


if __name__ == "__main__":
    main()
