"""What the CSV files do not say, read from a ledger: batteries, and each day's tariff, members and plans."""

import json
import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date, datetime, timedelta, tzinfo
from pathlib import Path
from typing import Any

import numpy as np

from meternet.errors import InputError
from meternet.verification.billed_day import CAR, FLOWS, USUAL, BilledDay, RecordedGame, Series, usual_net
from meternet.verification.facts import Facts
from meternet.verification.game_files import Status
from meternet.verification.inputs import Amount, Efficiency, Floats, Number, Record, parsed
from meternet.verification.own_tariff import OwnTariff, tariff_of
from meternet.verification.plan import Plan
from meternet.verification.replay import Day
from meternet.verification.span import Span
from meternet.verification.storage import Storage

LEDGER = "ledger.sqlite"
_APPLICATION_ID = int.from_bytes(b"MNLG")
_ESTIMATES = ("forecast_refused", "move_refused")
_NEWEST_FORMAT = 5
_ADDED_IN_FORMAT = {
    2: ("refused_readings", "estimates", "flags"),
    3: ("usual_plans", "usual_readings"),
    4: ("games", "device_plans", "device_readings", "jobs"),
    5: ("joins", "meter_estimates"),
}


class _Outlook(Record):
    tariff: dict[str, Any]
    line_efficiency: Efficiency
    utility_generation_kwh: list[Amount]
    generation_cap_kwh: Amount | None = None


class _Outcome(Record):
    status: Status
    frozen: list[str]
    price: list[Number]


class _GameRow(Record):
    outlook: _Outlook
    outcome: _Outcome


class _DayRow(Record):
    actual_generation_kwh: list[Amount] | None
    revision: int


class Ledger:
    """A ledger with at least one billed day."""

    def __init__(self, path: Path, sql: sqlite3.Connection, own: OwnTariff) -> None:
        self.path, self._sql, self._own = path, sql, own
        (owner,), (version,) = (
            sql.execute(f"PRAGMA {name}").fetchone() for name in ("application_id", "user_version")
        )
        if owner != _APPLICATION_ID:
            raise InputError(f"{path}: this is not a meternet ledger; give the folder of a run")
        if version > _NEWEST_FORMAT:
            raise InputError(f"{path}: this ledger has format {version}; upgrade meternet to check it")
        self._lacks = {name for since, names in _ADDED_IN_FORMAT.items() if since > version for name in names}
        self.has_usual_loads = self._has_rows("usual_plans")
        self.members: dict[date, list[str]] = {}
        """The homes of each billed day, in order."""
        query = "SELECT day, meter FROM accounts JOIN days USING (day) WHERE revision > 0 ORDER BY day, meter"
        with self._reading("accounts"):
            for day, home in sql.execute(query):
                self.members.setdefault(date.fromisoformat(day), []).append(home)
        if not self.members:
            raise InputError(f"{path}: no day has been billed yet; try again once one has")
        with self._reading("facts"):
            stored = {name: json.loads(value) for name, value in sql.execute("SELECT name, value FROM facts")}
        self.facts = facts = parsed(Facts, stored, f"{path}: facts")
        self.intervals, self.epsilon = facts.intervals, facts.scenario.game.epsilon
        self.zone: tzinfo | None = datetime.strptime(facts.utc_offset, "%z").tzinfo
        self.storage = {
            home: Storage(sheet, inverter, 24 / self.intervals)
            for home, (sheet, inverter) in facts.equipment.items()
        }
        """Empty for a utility that ran by itself, since meters do not tell it about their batteries."""
        self.chargers = facts.chargers()

    def start(self, day: date, t: int = 0) -> datetime:
        return (
            datetime(day.year, day.month, day.day, tzinfo=self.zone) + timedelta(days=1) * t / self.intervals
        )

    def day(self, day: date) -> BilledDay:
        homes, key = self.members[day], (day.isoformat(),)
        with self._reading(str(day)):
            *messages, actual, revision = self._sql.execute(
                "SELECT outlook, outcome, actual_generation_kwh, revision FROM days WHERE day = ?", key
            ).fetchone()
            stored = {"actual_generation_kwh": json.loads(actual or "null"), "revision": revision}
            row = parsed(_DayRow, stored, f"{self.path}: {day}")
            query = "SELECT start_soc_kwh, amount FROM accounts WHERE day = ? ORDER BY meter"
            start_soc, amounts = np.array(self._sql.execute(query, key).fetchall(), dtype=np.float64).T
            plans = self._series("plans", FLOWS, day) | self._cars("device_plans", day)
            if not np.isnan((usual := self._series("usual_plans", USUAL, day))[USUAL[0]]).all():
                plans |= usual
            midnight = self._game(day, 0, messages, plans, start_soc, [self.intervals] * len(homes))
            games = list(self._games_with_a_horizon(day))
            if len(midnight.times) != self.intervals or (games and games[0].plan.span.first):
                raise ValueError("the game at midnight is missing")
            if any(len(game.times) < self.intervals for game in games[:1]):
                raise ValueError("the game at midnight ends before the day does")
            if any(game.series.keys() != plans.keys() for game in games):
                raise ValueError("only some of its games have usual loads")
            accepted = self._series("readings", FLOWS, day) | self._series("usual_readings", USUAL, day)
            accepted |= self._cars("device_readings", day, 0 * accepted[FLOWS[0]])
            flags: dict[str, set[str]] = {home: set() for home in homes}
            for home, kind in self._rows("flags", "meter, kind", day):
                flags[home].add(kind)
            actual = row.actual_generation_kwh
            return BilledDay(
                date=day,
                midnight=midnight,
                games=games or [midnight],
                replanning={h for h, yes in self._rows("accounts", "meter, replanning", day) if yes}
                if games
                else set(),
                actual=np.array(actual).reshape(self.intervals) if actual else None,
                revision=row.revision,
                amounts=amounts,
                accepted=accepted,
                refused=self._series("refused_readings", FLOWS, day),
                estimates=self._series("estimates", FLOWS, day),
                flags=list(flags.values()),
                corrected=self._series("meter_estimates", ("corrected",), day)["corrected"],
            )

    def sessions(self, day: date) -> list[tuple[str, datetime, datetime, float, float]]:
        """Those that ended on a day: the home, the arrival, the departure, and kWh wanted and delivered."""
        rows = self._rows("jobs", "meter, start, end, wanted_kwh, delivered_kwh", day)
        with self._reading(f"{day}: jobs"):
            moment = datetime.fromisoformat
            return [(home, moment(a), moment(b), float(x), float(y)) for home, a, b, x, y in rows]

    def _games_with_a_horizon(self, day: date) -> Iterator[RecordedGame]:
        query = (
            "SELECT meter, planned, start_soc_kwh, series FROM game_plans WHERE day = ? AND first = ? "
            "ORDER BY meter"
        )
        for first, *messages in sorted(self._rows("games", "first, outlook, outcome", day)):
            rows = self._sql.execute(query, (day.isoformat(), first))
            homes, planned, start_soc, texts = zip(*rows, strict=True)
            if list(homes) != self.members[day] or not 0 <= first < self.intervals:
                raise ValueError(f"its game from interval {first} has other homes or is of another day")
            plans = [json.loads(text) for text in texts]
            names = [*FLOWS, *(name for name in (*USUAL, *CAR) if name in plans[0])]
            series = {name: np.array([plan[name] for plan in plans], dtype=np.float64) for name in names}
            series = dict.fromkeys(CAR, 0 * series[FLOWS[0]]) | series
            yield self._game(day, first, messages, series, np.array(start_soc, dtype=np.float64), planned)

    def _game(
        self, day: date, first: int, messages: list[str], series: Series, start_soc: Floats, planned: Any
    ) -> RecordedGame:
        homes, source = self.members[day], f"{self.path}: {day}"
        row = parsed(
            _GameRow, dict(zip(("outlook", "outcome"), map(json.loads, messages), strict=True)), source
        )
        outlook, outcome = row.outlook, row.outcome
        generation, price = np.array([outlook.utility_generation_kwh, outcome.price])
        span = Span(first, len(generation), self.intervals)
        if not all(v.shape == (len(homes), span.count) and np.isfinite(v).all() for v in series.values()):
            raise ValueError("some values of a plan are missing")
        need = np.maximum(usual_net(series), 0).sum(axis=0)
        tariff = tariff_of(outlook.tariff, span, generation, need, source, self._own)
        if tariff.has_usual_load and USUAL[0] not in series:
            raise ValueError("it has no usual loads")
        planned_day = Day(
            homes=homes,
            storage=[self.storage.get(home) for home in homes],
            tariff=tariff,
            line_efficiency=outlook.line_efficiency,
            generation=generation,
            net=series["demand_kwh"] - series["generation_kwh"],
            use=series["battery_kwh"],
            share=series["share_kwh"],
            usual=series.get(USUAL[0]),
            usual_net=usual_net(series),
        )
        settled, counts = outcome.status == "equilibrium", np.array(planned, dtype=np.int64)
        to_come = {home for home, joins in self._rows("joins", "meter, interval", day) if joins > first}
        for home in to_come:  # it counts as a frozen home that plans nothing at all
            if any(values[homes.index(home)].any() for values in series.values()):
                raise ValueError(f"{home!r} has a plan from before it joined")
            counts[homes.index(home)] = 0 if first else span.count
        estimated = {home for home, kind in self._rows("flags", "meter, kind", day) if kind in _ESTIMATES}
        estimated |= {home for home, soc in zip(homes, start_soc, strict=True) if np.isnan(soc)}
        return RecordedGame(
            source=f"{self.path}, the plan" + (f" of {span.clock}" if first else ""),
            times=[self.start(day, t).isoformat() for t in range(first, span.stop)],
            plan=Plan(planned_day, span, start_soc, settled, {*outcome.frozen, *to_come}, counts, estimated),
            series=series,
            price=price,
            terms=outlook.tariff,
            generation_cap=math.inf if outlook.generation_cap_kwh is None else outlook.generation_cap_kwh,
        )

    def _has_rows(self, table: str) -> bool:
        return table not in self._lacks and bool(self._sql.execute(f"SELECT 1 FROM {table}").fetchone())

    def _rows(self, table: str, columns: str, day: date) -> list[Any]:
        query = f"SELECT {columns} FROM {table} WHERE day = ?"
        return [] if table in self._lacks else self._sql.execute(query, (day.isoformat(),)).fetchall()

    def _series(self, table: str, columns: tuple[str, ...], day: date) -> Series:
        """NaN where the table has no row."""
        places = {home: place for place, home in enumerate(self.members[day])}
        values = np.full((len(columns), len(places), self.intervals), np.nan)
        if rows := self._rows(table, ", ".join(("meter", "interval", *columns)), day):
            homes, intervals, *cells = zip(*rows, strict=True)
            values[:, [places[home] for home in homes], intervals] = cells
        return dict(zip(columns, values, strict=True))

    def _cars(self, table: str, day: date, otherwise: Floats | float = 0) -> Series:
        return {
            name: np.where(np.isnan(v), otherwise, v) for name, v in self._series(table, CAR, day).items()
        }

    @contextmanager
    def _reading(self, place: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (ValueError, TypeError, LookupError) as error:
            raise InputError(f"{self.path}: {place}: is damaged ({error}); restore it from a copy") from None


@contextmanager
def open_ledger(folder: Path, own: OwnTariff = None) -> Iterator[Ledger]:
    """One state of the ledger, though a utility may be writing to it. Nothing is written."""
    path = folder / LEDGER
    if not path.is_file():
        raise InputError(f"{folder}: there is no {LEDGER} here; give the folder of a run or of a utility")
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as sql:
            sql.execute("BEGIN")
            yield Ledger(path, sql, own)
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be read as a ledger ({error}); restore it from a copy") from None
