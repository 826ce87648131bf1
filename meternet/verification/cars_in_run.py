"""Checks a run's cars, from `car_kwh` in intervals.csv and from cars.csv as they stand."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from meternet.verification import cars
from meternet.verification.billed_day import CAR, BilledDay, RecordedGame
from meternet.verification.car_search import Window
from meternet.verification.cars import TINY, Car, Session
from meternet.verification.findings import FIGURE, DayCheck, Fault, differs
from meternet.verification.inputs import Flags, Floats
from meternet.verification.ledger import Ledger
from meternet.verification.session_table import read_sessions

_NO_CHARGER = (
    "Cars whose charger is not on record, so its limit and their usual charging were not checked: {:,}."
)
_OPEN = "Cars that charged after their last session in cars.csv, so only their power was checked: {:,}."
_UNREAD = "Car sessions whose energy could only be bounded, since a reading is missing: {:,}."


class _Planned(NamedTuple):
    """A car in one game, over the intervals that its home planned."""

    source: str
    first: int
    kwh: Floats


class Cars:
    """Is shown each day in order, and then checks the sessions. Each method may raise Fault."""

    def __init__(self, folder: Path, ledger: Ledger) -> None:
        self._folder, self._ledger, self._first_day = folder, ledger, min(ledger.members)
        self._zero, self._step = ledger.start(self._first_day), timedelta(days=1) / ledger.intervals
        self._days: list[date] = []
        self._stale: set[date] = set()
        self._lived: dict[str, dict[date, Floats]] = {home: {} for home in ledger.chargers}
        self._read: dict[date, dict[str, Flags]] = {}
        self._planned: dict[str, list[_Planned]] = defaultdict(list)
        self._cars: dict[str, Car] = {}
        self._taken: dict[str, Floats] = {}
        self.left_out: dict[str, int] = defaultdict(int)

    def take_day(self, billed: BilledDay, taken: Floats, read: Flags, *, current: bool) -> None:
        """`read` marks the rows that are readings. A day is not `current` if it has been billed again."""
        self._days.append(billed.date)
        self._stale |= set() if current else {billed.date}
        self._read[billed.date] = dict(zip(billed.homes, read, strict=True))
        for row, home in enumerate(billed.homes):
            kwh = np.where(read[row], [taken[row], billed.accepted[CAR[1]][row]], np.nan)
            if home in self._lived or np.nan_to_num(kwh).any():
                self._lived.setdefault(home, {})[billed.date] = kwh
            # A forecast that was refused, or that never came, says nothing of the car.
            if home in self._ledger.chargers and "forecast_refused" not in billed.flags[row]:
                for game in (game for game in billed.games if home not in game.plan.frozen):
                    kwh = np.array([game.series[name][row, : game.plan.planned[row]] for name in CAR])
                    self._planned[home].append(_Planned(game.source, self._first(billed, game), kwh))

    def check(self) -> int:
        """Returns the number of sessions."""
        listed, faults = self._listed(), []
        count = self._number(self._days[-1] + timedelta(days=1))
        ahead = count + 2 * self._ledger.intervals if self._lived or listed else 0
        times = [self._time(t).isoformat() for t in range(ahead)]
        for home in sorted(self._lived.keys() | listed.keys()):
            try:
                self._check_car(home, listed[home], count, times)
            except Fault as fault:
                faults.append(fault)
        if faults:
            raise min(faults, key=lambda fault: fault.time or "")
        self._check_against_ledger(listed)
        for home, plans in self._planned.items():
            for planned in plans:
                self._check_plan(home, planned, times)
        return sum(map(len, listed.values()))

    def movable(self, billed: BilledDay, game: RecordedGame, row: int) -> tuple[Floats, list[Window]]:
        """A car's charging in a game, and where it could move within each listed session."""
        home, first, windows = billed.homes[row], self._first(billed, game), []
        car, count = self._cars.get(home), int(game.plan.planned[row])
        kwh = np.array([game.series[name][row, :count] for name in CAR])
        whole_days_only = game is not billed.midnight and home not in billed.replanning
        if not car or not car.smart or home not in self._ledger.chargers or whole_days_only:
            return kwh[0], []
        stays = self._known(car, _Planned(game.source, first, kwh))
        total = car.totals(stays, first, first + count)[0]
        for stay in (stay for stay in stays if stay.listed):
            most = car.limits(stay, first, first + count)
            own = np.flatnonzero((most > 0) & (total - most < TINY))
            if len(own) > 1 and kwh[0, own].sum() > FIGURE:
                windows.append(Window(own, most[own]))
        return kwh[0], windows

    def _check_car(self, home: str, sessions: list[Session], count: int, times: list[str]) -> None:
        kwh, per_day = np.full((2, count), np.nan), self._ledger.intervals
        for day in (day for day in self._days if home in self._read[day]):
            otherwise = np.where(self._read[day][home], 0, np.nan)
            kwh[:, self._number(day) :][:, :per_day] = self._lived.get(home, {}).get(day, otherwise)
        charger, self._taken[home] = self._ledger.chargers.get(home), kwh[0]
        full = charger.charger_kw * 24 / per_day if charger else math.inf
        car = self._cars[home] = Car(cars.with_unlisted(sessions, kwh[0]), full, not charger or charger.smart)
        check = DayCheck(f"{self._folder / 'intervals.csv'} and cars.csv", [home], times)
        cars.check_intervals(car, car.stays, 0, kwh, self._ledger.facts.always_accepted_kwh(home), check)
        self.left_out[_UNREAD] += cars.check_sessions(car, kwh[0], check)
        cars.check_open_session(car, kwh[1], check)
        try:
            check.finish()
        except Fault as fault:
            fault.interval = (fault.interval or 0) % per_day
            raise
        self.left_out[_NO_CHARGER] += not charger
        self.left_out[_OPEN] += bool(np.nansum(kwh[0, math.ceil(car.stays[-1].arrive - TINY) :]) > FIGURE)

    def _check_plan(self, home: str, planned: _Planned, times: list[str]) -> None:
        car, (source, first, kwh) = self._cars[home], planned
        check = DayCheck(source, [home], times[first : first + kwh.shape[1]])
        limit = self._ledger.facts.always_accepted_kwh(home)
        cars.check_intervals(car, known := self._known(car, planned), first, kwh, limit, check)
        cars.check_planned_energy(car, known, self._taken[home][:first], kwh[0], check)
        check.finish()

    def _known(self, car: Car, planned: _Planned) -> list[Session]:
        """The stays that a game knew of. A home may have had its own forecaster under perfect forecasts."""
        first, stop = planned.first, planned.first + planned.kwh.shape[1]
        stays = [stay for stay in car.stays if stay.depart > first + TINY and stay.arrive < stop - TINY]
        begun = [stay for stay in stays if stay.arrive < first - TINY]
        if self._ledger.facts.scenario.forecast != "perfect":
            return begun
        most, usual = car.totals(begun, first, stop)
        return (
            stays if differs(planned.kwh[1], usual).any() or (planned.kwh[0] > most + FIGURE).any() else begun
        )

    def _listed(self) -> dict[str, list[Session]]:
        listed: dict[str, list[Session]] = defaultdict(list)
        if (path := self._folder / "cars.csv").exists() or any(self._recorded()):
            for row in read_sessions(path, self._ledger):
                listed[row[0]].append(self._session(*row[1:]))
        for home, sessions in listed.items():
            sessions.sort()
            for before, session in zip([None, *sessions], sessions, strict=False):
                if session.depart < session.arrive:
                    raise self._fault(home, session, "the car leaves before it arrives")
                if before and session.arrive < before.depart - TINY:
                    raise self._fault(home, session, "this session begins before the one before it has ended")
        return listed

    def _recorded(self) -> Iterator[tuple[date, str, Session]]:
        for day in self._days:
            for row in self._ledger.sessions(day):
                yield day, row[0], self._session(*row[1:])

    def _check_against_ledger(self, listed: dict[str, list[Session]]) -> None:
        left = {(home, _key(each)): each for home, sessions in listed.items() for each in sessions}
        for day, home, recorded in self._recorded():
            if (session := left.pop((home, _key(recorded)), None)) is None:
                if day not in self._stale:
                    raise self._fault(
                        home, recorded, "the ledger has a session that begins here, but no row has"
                    )
            elif differs(np.array(session[2:]), np.array(recorded[2:])).any():
                what = "it wanted {:.10g} kWh and got {:.10g}, but the ledger gives {:.10g} and {:.10g}"
                raise self._fault(home, session, what.format(*session[2:], *recorded[2:]))
        for (home, _), session in left.items():
            raise self._fault(home, session, "the ledger has no such session as the one that begins here")

    def _fault(self, home: str, session: Session, what: str) -> Fault:
        t = math.floor(session.arrive + TINY)
        source, when = str(self._folder / "cars.csv"), self._time(t).isoformat()
        return Fault(source, what, home, t % self._ledger.intervals, when)

    def _session(self, arrive: datetime, depart: datetime, wanted: float, delivered: float) -> Session:
        return Session(
            (arrive - self._zero) / self._step, (depart - self._zero) / self._step, wanted, delivered
        )

    def _time(self, t: int) -> datetime:
        return self._ledger.start(self._first_day, t)

    def _number(self, day: date) -> int:
        return (day - self._first_day).days * self._ledger.intervals

    def _first(self, billed: BilledDay, game: RecordedGame) -> int:
        return self._number(billed.date) + game.plan.span.first


def _key(session: Session) -> tuple[float, float]:
    return round(session.arrive, 6), round(session.depart, 6)
