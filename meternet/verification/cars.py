"""One car through a whole run: its sessions, and what it may take in each interval.

Time is counted in intervals from the run's first midnight, with fractions. A session is listed only once the
utility has accepted the reading of the interval in which it ended. So sessions may be unlisted before an
interval that has no reading, and one may be at the end of the run.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from meternet.verification.findings import FIGURE, DayCheck, differs
from meternet.verification.inputs import Floats

TINY = 1e-7
"""Of an interval. A time that is this near to an interval's start counts as on it."""


class Session(NamedTuple):
    """A stretch in which unlisted sessions may lie has NaN for both energies."""

    arrive: float
    depart: float
    wanted_kwh: float = math.nan
    delivered_kwh: float = math.nan

    @property
    def listed(self) -> bool:
        return not math.isnan(self.wanted_kwh)

    def plugged_in(self, first: int, stop: int) -> Floats:
        """The part of each of these intervals for which the car is there."""
        return np.asarray(np.diff(np.clip(np.arange(first, stop + 1.0), self.arrive, self.depart)))

    def intervals(self, count: int) -> slice:
        """Those that it touches, of a run of so many."""
        first = min(max(math.floor(self.arrive + TINY), 0), count - 1)
        return slice(first, max(math.ceil(min(self.depart, count) - TINY), first + 1))


@dataclass(frozen=True)
class Car:
    stays: Sequence[Session]
    """Its listed sessions, and the stretches between them that may hold others, in order."""
    full_kwh: float
    """What the charger gives in a whole interval. Infinite if it is not known."""
    smart: bool

    def limits(self, stay: Session, first: int, stop: int) -> Floats:
        there = stay.plugged_in(first, stop)
        return there * self.full_kwh if self.full_kwh < math.inf else np.where(there > TINY, np.inf, 0)

    def usual(self, stay: Session, first: int, stop: int) -> Floats:
        """Full power from arrival. NaN where that cannot be known."""
        if not stay.listed or self.full_kwh == math.inf:
            return np.where(stay.plugged_in(first, stop) > TINY, np.nan, 0)
        since_arrival = np.clip(np.arange(first, stop + 1.0), stay.arrive, stay.depart) - stay.arrive
        return np.asarray(np.diff(np.minimum(self.full_kwh * since_arrival, stay.wanted_kwh)))

    def totals(self, stays: Sequence[Session], first: int, stop: int) -> tuple[Floats, Floats]:
        """The limit and the usual charging of some stays together, in each interval."""
        most, usual = np.zeros((2, stop - first))
        for stay in stays:
            part = stay._replace(arrive=stay.arrive - first, depart=stay.depart - first).intervals(len(most))
            most[part] += self.limits(stay, first + part.start, first + part.stop)
            usual[part] += self.usual(stay, first + part.start, first + part.stop)
        return most, usual


def with_unlisted(sessions: Sequence[Session], taken: Floats) -> list[Session]:
    """Add the stretches that may hold unlisted sessions. `taken` is NaN where there is no reading."""
    unread, stays, since = np.flatnonzero(np.isnan(taken)), [], 0.0
    for session in sessions:
        ends = unread[(unread + 1 > since + TINY) & (unread < session.arrive - TINY)]
        stays += [Session(since, min(float(end) + 1, session.arrive)) for end in ends[-1:]] + [session]
        since = session.depart
    return [*stays, Session(since, math.inf)]


def check_intervals(
    car: Car, stays: Sequence[Session], first: int, kwh: Floats, cut_at: float, check: DayCheck
) -> None:
    """`kwh` has a row of what the car takes, and one of what the meter calls its usual charging.

    The utility may have cut the second to `cut_at`.
    """
    taken, stated = kwh[:, None]
    most, usual = car.totals(stays, first, first + kwh.shape[1])
    check.at_most(-taken, 0 * taken, "the car gives {} kWh, but a car never discharges")
    check.at_most(taken, np.where(most, np.nan, 0)[None], "the car takes {} kWh while it is away")
    check.at_most(taken, most[None], "the car takes {} kWh, but its charger can give only {}")
    usual = np.where((stated > cut_at - FIGURE) & (usual > stated), stated, usual)
    check.same("the car's usual charging", stated, usual, basis="full power from arrival")
    check.at_most(stated, most[None], "the car's usual charging is {} kWh, but its charger can give only {}")
    if not car.smart:
        what = "the car takes {} kWh, but it is not smart, and its usual charging is {}"
        check.forbid(differs(taken, stated), what, taken, stated)


def check_sessions(car: Car, taken: Floats, check: DayCheck) -> int:
    """Each session's energy. Returns how many rest in part on intervals that have no reading.

    Sessions that share an interval may divide its energy in any way that their limits allow.
    """
    count, doubtful = len(taken), 0
    least, most = np.nan_to_num(taken), np.where(np.isnan(taken), np.inf, taken)  # not yet accounted for
    for number, stay in enumerate(car.stays):
        part = stay.intervals(count)
        last = part.stop - 1
        later = [each for each in car.stays[number + 1 : number + 1 + count] if each.arrive < part.stop]
        low, high = least[part].copy(), np.minimum(most[part], car.limits(stay, part.start, part.stop))
        low[-1] = max(low[-1] - car.totals(later, last, part.stop)[0][0], 0)
        own_low, own_high = low[-1], high[-1]
        if stay.listed:
            unknown = stay.arrive < -TINY or np.isnan(taken[part]).any()
            doubtful += bool(unknown)
            _check_energy(car, stay, low.sum(), np.inf if stay.arrive < -TINY else high.sum(), last, check)
            if not unknown:
                own_low = max(own_low, stay.delivered_kwh - high[:-1].sum())
                own_high = min(own_high, stay.delivered_kwh - low[:-1].sum())
        least[last], most[last] = max(least[last] - own_high, 0), most[last] - own_low
    return doubtful


def _check_energy(car: Car, stay: Session, low: float, high: float, t: int, check: DayCheck) -> None:
    delivered, held = stay.delivered_kwh, min(max(stay.delivered_kwh, low), high)
    if differs(delivered, held):
        bound = "" if high - low < FIGURE else "at least " if held > delivered else "at most "
        check.note(f"delivered_kwh is {delivered:.10g}, but its intervals hold {bound}{held:.10g}", 0, t)
    due = min(stay.wanted_kwh, delivered)
    if car.full_kwh < math.inf:
        due = min(stay.wanted_kwh, car.full_kwh * (stay.depart - stay.arrive))
    if differs(delivered, due):
        why = "it wanted" if due == stay.wanted_kwh else "its charger could give"
        check.note(f"the car left with {delivered:.10g} kWh, but {why} {due:.10g}", 0, t)


def check_planned_energy(
    car: Car, stays: Sequence[Session], taken: Floats, planned: Floats, check: DayCheck
) -> None:
    """A plan gives each session at most what it wants, and at least what could not be delivered after it.

    `taken` is what the car had taken in each interval before the plan's first.
    """
    kwh = np.concatenate([taken, planned])
    for stay in (stay for stay in stays if stay.listed):
        part = stay.intervals(len(kwh))
        most, t = car.limits(stay, part.start, part.stop), part.stop - 1 - len(taken)
        high = np.minimum(kwh[part], most).sum() + car.full_kwh * max(stay.depart - len(kwh), 0)
        low = np.maximum(kwh[part] - (car.full_kwh - most), 0).sum()  # the rest may be another session's
        if high < stay.delivered_kwh - FIGURE:
            check.note(f"the car could have only {high:.10g} kWh of its {stay.delivered_kwh:.10g}", 0, t)
        if low > stay.wanted_kwh + FIGURE:
            check.note(f"the car would get {low:.10g} kWh, but it wants {stay.wanted_kwh:.10g}", 0, t)


def check_open_session(car: Car, usual: Floats, check: DayCheck) -> None:
    """At most one session is open at the end, so usual charging then runs without a break."""
    first = math.ceil(car.stays[-1].arrive - TINY)
    if car.full_kwh < math.inf and not np.isnan(usual[max(first - 1, 0) :]).any():
        charging = first + np.flatnonzero(usual[first:] > FIGURE)
        inner = np.arange(charging[0] + 1, charging[-1]) if len(charging) else charging
        for t in inner[usual[inner] < usual[charging].max(initial=0) - FIGURE][:1].tolist():
            check.note("the car's usual charging stops here and begins again, but no session has ended", 0, t)
