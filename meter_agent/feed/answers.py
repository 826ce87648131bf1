"""Intervals that were answered for good, and the energy that those answers left out."""

from dataclasses import dataclass
from typing import Literal

from meter_agent.feed.house import House, Pair

_CATCH_UP_KW = 10
"""Energy that is owed enters later intervals at no more than this power."""


@dataclass(frozen=True)
class Measured:
    demand_kwh: float
    generation_kwh: float
    quality: Literal["measured", "estimated", "absent"]


@dataclass
class Unsettled:
    """A final answer that was partly extrapolated, and the energy that is booked for it so far."""

    start: float
    end: float
    expected_kw: Pair
    booked: Pair
    tracks_behind: int


@dataclass
class Carry:
    """Moves the difference between final answers and later knowledge into the next answers."""

    owed: Pair
    unsettled: list[Unsettled]

    def settle(self, house: House) -> None:
        ends = house.track_ends()
        for interval in self.unsettled:
            behind = sum(end < interval.end for end in ends)
            if behind != interval.tracks_behind:
                before, interval.tracks_behind = interval.booked, behind
                interval.booked = _book(house, interval.start, interval.end, interval.expected_kw)
                self._owe(interval.booked[0] - before[0], interval.booked[1] - before[1])
        self.unsettled = [interval for interval in self.unsettled if interval.tracks_behind]

    def answer(self, house: House, start: float, end: float, expected_kw: Pair) -> Measured:
        self.settle(house)
        booked = _book(house, start, end, expected_kw)
        if behind := sum(reach < end for reach in house.track_ends()):
            self.unsettled.append(Unsettled(start, end, expected_kw, booked, behind))
        most = _CATCH_UP_KW * (end - start) / 3600
        demand, generation = (
            max(kwh + min(owed, most), 0.0) for kwh, owed in zip(booked, self.owed, strict=True)
        )
        self._owe(booked[0] - demand, booked[1] - generation)
        return Measured(demand, generation, "measured")

    def _owe(self, demand: float, generation: float) -> None:
        self.owed = self.owed[0] + demand, self.owed[1] + generation


def _book(house: House, start: float, end: float, expected_kw: Pair) -> Pair:
    house.pin(start)
    house.pin(end)
    return house.kwh(start, end, expected_kw)
