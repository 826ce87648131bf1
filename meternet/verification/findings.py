"""What a check finds, and how far rounding may carry a number before it counts as a fault."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from meternet.verification.inputs import Flags, Floats

LIMIT_KWH = 1e-6
"""How far a schedule may overstep a limit."""

FIGURE = 1e-5
"""How far a stated figure may be from the one that is worked out."""

ROUNDING = 1e-8
"""The relative error of a number that a spreadsheet has saved, with room to spare. It is allowed on top."""

SOLVER_MARGIN = 0.002
"""Allowed on top of a game's epsilon, since a meter's own best response is not exact either."""

CAR_MARGIN = 0.01
"""The same for a home that also moves a car, whose best response the model holds only to 1 %."""


@dataclass
class Fault(Exception):
    """A broken rule. Intervals count from 0, and `time` is the start of the interval, or the day."""

    source: str
    what: str
    home: str | None = None
    interval: int | None = None
    time: str | None = None

    def __str__(self) -> str:
        place = [] if self.home is None else [f"home {self.home}"]
        if self.interval is not None:
            place.append(f"interval {self.interval}" + (f" ({self.time})" if self.time else ""))
        elif self.time:
            place.append(self.time)
        return ": ".join(filter(None, (self.source, ", ".join(place), self.what)))


@dataclass
class Report:
    """The outcome of a check, which stops at the first fault."""

    fault: Fault | None = None
    days: int = 0
    homes: int = 0
    equilibria: int = 0
    unsettled: int = 0
    schedules: int = 0
    """The schedules that can be searched: one for each game and each home that played from a known charge."""
    to_search: int = 0
    """Those of the games that are searched, before a sample of their homes is taken."""
    searched: int = 0
    later_games: int = 0
    """Of all the games, those that were played after midnight."""
    later_games_searched: int = 0
    sessions: int = 0
    """The rows of cars.csv."""
    cars_searched: int = 0
    """Of the schedules that were searched, those in which a car could be moved too."""
    largest_car_gain: float = 0
    """Like `largest_gain`, with the car moved too."""
    largest_gain: float = 0
    """The most that a home of an equilibrium could save, as a share of its bill."""
    largest_unsettled_gain: float = 0
    allowed_gain: float = 0
    unknown_tariffs: list[str] = field(default_factory=list)
    """The kinds, neither built in nor given, whose prices, bills and equilibria were not checked."""
    not_checked: list[str] = field(default_factory=list)

    @property
    def allowed_car_gain(self) -> float:
        return self.allowed_gain - SOLVER_MARGIN + CAR_MARGIN

    @property
    def sound(self) -> bool:
        return self.fault is None


class DayCheck:
    """Gathers one day's faults. The first is the earliest in the day, and then the one checked for first.

    So causes must be checked before their effects: a wrong schedule also makes every price wrong.
    An array of values is homes by intervals, or one value for each interval. With `whole_day` it is one
    column, of each home's total for the day.
    """

    def __init__(
        self, source: str, homes: Sequence[str], times: Sequence[str] = (), *, whole_day: bool = False
    ) -> None:
        self.source, self.homes, self._times, self._whole_day = source, homes, times, whole_day
        self._first: Fault | None = None

    def fault(self, what: str, row: int | None, t: int) -> Fault:
        home = None if row is None else self.homes[row]
        time = self._times[t] if self._times else None
        return Fault(self.source, what, home, None if self._whole_day else t, time)

    def forbid(self, broken: Flags, what: str, *values: Floats | float) -> None:
        """Note the first place that is `broken`. The `values` at that place fill the braces in `what`."""
        if not broken.any():
            return
        t, *row = np.argwhere(broken.T)[0].tolist()
        shown = (f"{np.broadcast_to(each, broken.shape)[*row, t] + 0.0:.10g}" for each in values)
        self.note(what.format(*shown), row[0] if row else None, t)

    def note(self, what: str, row: int | None, t: int) -> None:
        if self._first is None or t < (self._first.interval or 0):
            self._first = self.fault(what, row, t)

    def at_most(self, value: Floats, limit: Floats, what: str, leeway: Any = 0) -> None:
        """`what` is given the value and the limit. A limit of NaN is unknown, and forbids nothing."""
        self.forbid(value > limit + LIMIT_KWH + ROUNDING * abs(limit) + leeway, what, value, limit)

    def same(
        self, name: str, stated: Floats, true: Floats, leeway: Any = 0, basis: str = "the model"
    ) -> None:
        self.forbid(differs(stated, true, leeway), f"{name} is {{}}, but {basis} gives {{}}", stated, true)

    def finish(self) -> None:
        if self._first:
            raise self._first


def differs(stated: Any, true: Any, leeway: Any = 0) -> Flags:
    """Where two figures disagree. NaN is an unknown figure, which disagrees with nothing."""
    return np.asarray(abs(stated - true) > FIGURE + ROUNDING * abs(true) + leeway)
