"""Gives each running replica of a service a number: 3 is the home `meter-3`, or a fleet's third shard.

Compose removes containers whatever their numbers, so a container's own number is only a preference.

- No two running replicas have the same number.
- A container that starts again gets the number that it had, if that is still free.
- A new container gets its own number, if that is free and at least so many replicas are running. Otherwise it
  gets the lowest free number. So N new containers have the numbers 1 to N.
- A replica whose home is not in the scenario moves to a lower number that is.

Containers start one after another. So a replica takes a number that was not meant for it only when no new one
has arrived for `GRACE_SECONDS`, and moves only to a number that has been free for as long.
"""

from collections.abc import Callable, Collection, Set
from itertools import count
from typing import NamedTuple

GRACE_SECONDS = 10.0


class Replica(NamedTuple):
    container: str
    """Its name in Docker's DNS."""
    key: str
    """A secret that lasts as long as the container does, whereas a recreated container has the same name."""


class Numbering:
    """`holders` is the last replica to have had each number. `named` gives the scenario's numbers."""

    def __init__(self, holders: dict[int, Replica], named: Callable[[], Collection[int]]) -> None:
        self.holders, self._named = holders, named
        self._waiting: set[Replica] = set()
        self._last_arrival = 0.0
        self._free_since: dict[int, float] = {}

    def held(self, running: Set[str]) -> dict[int, Replica]:
        return {number: each for number, each in self.holders.items() if each.key in running}

    def take(
        self, replica: Replica, own: int, running: Set[str], now: float, highest: int | None = None
    ) -> int | None:
        """The replica's number, or None while it must wait. A number above `highest` is not held for it."""
        held = self.held(running)
        number = self.move_for(replica, running, now)
        number = number or next((n for n, each in held.items() if each == replica), None)
        if number is None:
            if replica not in self._waiting:
                self._waiting.add(replica)
                self._last_arrival = now
            replicas = len(held) + len(self._waiting)
            if own not in held and own <= min(replicas, highest or replicas):
                number = own
            elif now - self._last_arrival >= GRACE_SECONDS:
                number = next(n for n in count(1) if n not in held)
            else:
                return None
        if highest is None or number <= highest:
            others = {n: each for n, each in self.holders.items() if each.container != replica.container}
            self.holders = others | {number: replica}
            self._waiting.discard(replica)
            self._free_since.pop(number, None)
        return number

    def move_for(self, replica: Replica, running: Set[str], now: float) -> int | None:
        """The number for which the replica should give up its own, if there is one."""
        self._waiting = {each for each in self._waiting if each.key in running}
        held = self.held(running)
        free = [number for number in range(1, max(held, default=0)) if number not in held]
        self._free_since = {number: self._free_since.get(number, now) for number in free}
        vacant = [number for number in free if now - self._free_since[number] >= GRACE_SECONDS]
        if not vacant or self._waiting:  # a replica with no number fills a gap without stopping a home
            return None
        named = self._named()
        movers = sorted((number for number in held if number not in named), reverse=True)
        for old, new in zip(movers, (number for number in vacant if number in named), strict=False):
            if held[old] == replica and new < old:
                return new
        return None
