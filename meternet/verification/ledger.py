"""What the CSV files do not say, read from a ledger: batteries, and each day's tariff, members and plan."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from meternet.errors import InputError
from meternet.verification.equilibrium import DEFAULT_EPSILON, Plan
from meternet.verification.game_files import Status
from meternet.verification.inputs import Amount, Efficiency, Epsilon, Floats, Number, Record, parsed
from meternet.verification.own_tariff import OwnTariff, tariff_of
from meternet.verification.replay import Day
from meternet.verification.storage import Battery, Storage

LEDGER = "ledger.sqlite"
_APPLICATION_ID = int.from_bytes(b"MNLG")
_NEWEST_FORMAT = 4
_SINCE_FORMAT = {"refused_readings": 2, "estimates": 2, "flags": 2, "usual_plans": 3, "usual_readings": 3}
_SENT, _USUAL = ("demand_kwh", "generation_kwh", "battery_kwh"), ("usual_load_kwh", "usual_share_kwh")


class _Rules(Record):
    epsilon: Epsilon = DEFAULT_EPSILON


class _Scenario(Record):
    game: _Rules = _Rules()


class _Facts(Record):
    intervals: int = Field(ge=1)
    utc_offset: str = Field(pattern=r"^[+-][01]\d:[0-5]\d$")
    scenario: _Scenario = _Scenario()
    equipment: dict[str, tuple[Battery, Efficiency]] = Field(default_factory=dict)


class _Outlook(Record):
    tariff: dict[str, Any]
    line_efficiency: Efficiency
    utility_generation_kwh: list[Amount]


class _Outcome(Record):
    status: Status
    frozen: list[str]
    price: list[Number]


class _DayRow(Record):
    outlook: _Outlook
    outcome: _Outcome
    actual_generation_kwh: list[Amount] | None
    revision: int


@dataclass(frozen=True)
class BilledDay:
    date: date
    times: list[str]
    """The start of each interval."""
    plan: Plan
    planned_price: Floats
    actual_generation: Floats
    revision: int
    amounts: Floats
    """Each home's bill."""
    sent: Floats
    """Demand, generation and battery use as the meters sent them, even if refused or voided, or else NaN."""
    usual: Floats | None
    """The usual load and offer: as read, or as planned where no reading counts. Not yet cut to size."""
    flags: list[set[str]]
    """The kinds of flag on each home's bill."""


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
        self._lacks = {table for table, since in _SINCE_FORMAT.items() if since > version}
        self.has_usual_loads = bool(
            "usual_plans" not in self._lacks and sql.execute("SELECT 1 FROM usual_plans").fetchone()
        )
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
        facts = parsed(_Facts, stored, f"{path}: facts")
        self.intervals, self.epsilon = facts.intervals, facts.scenario.game.epsilon
        self.zone: tzinfo | None = datetime.strptime(facts.utc_offset, "%z").tzinfo
        self.storage = {
            home: Storage(sheet, inverter, 24 / self.intervals)
            for home, (sheet, inverter) in facts.equipment.items()
        }
        """Empty for a utility that ran by itself, since meters do not tell it about their batteries."""

    def starts(self, day: date) -> list[datetime]:
        midnight = datetime(day.year, day.month, day.day, tzinfo=self.zone)
        return [midnight + timedelta(days=1) * t / self.intervals for t in range(self.intervals)]

    def day(self, day: date) -> BilledDay:
        homes, key, source = self.members[day], (day.isoformat(),), f"{self.path}: {day}"
        with self._reading(str(day)):
            outlook, outcome, actual, revision = self._sql.execute(
                "SELECT outlook, outcome, actual_generation_kwh, revision FROM days WHERE day = ?", key
            ).fetchone()
            stored = {"outlook": json.loads(outlook), "outcome": json.loads(outcome), "revision": revision}
            row = parsed(_DayRow, stored | {"actual_generation_kwh": json.loads(actual or "null")}, source)
            broadcast = row.outlook.utility_generation_kwh
            curves = [broadcast, row.actual_generation_kwh or broadcast, row.outcome.price]
            generation, actual_generation, price = np.array(curves).reshape(3, self.intervals)
            start_soc, amounts = self._numbers(
                "SELECT start_soc_kwh, amount FROM accounts WHERE day = ? ORDER BY meter", key
            )
            net, use, share = self._numbers(
                "SELECT demand_kwh - generation_kwh, battery_kwh, share_kwh FROM plans WHERE day = ? "
                "ORDER BY meter, interval",
                key,
            ).reshape(3, len(homes), self.intervals)
            accepted = self._series("readings", _SENT, day)
            sent = np.where(np.isnan(accepted), self._series("refused_readings", _SENT, day), accepted)
            planned_usual, usual = self._usual(day)
            flags: dict[str, set[str]] = {home: set() for home in homes}
            for home, kind in self._rows("flags", ("kind",), day):
                flags[home].add(kind)
        tariff = tariff_of(row.outlook.tariff, generation, np.maximum(net, 0).sum(axis=0), source, self._own)
        if tariff.has_usual_load and usual is None:
            raise InputError(f"{source}: is damaged (it has no usual loads); restore it from a copy")
        planned = Day(
            homes=homes,
            storage=[self.storage.get(home) for home in homes],
            tariff=tariff,
            line_efficiency=row.outlook.line_efficiency,
            generation=generation,
            net=net,
            use=use,
            share=share,
            usual=planned_usual,
        )
        plan = Plan(planned, start_soc, row.outcome.status == "equilibrium", set(row.outcome.frozen))
        times = [start.isoformat() for start in self.starts(day)]
        return BilledDay(
            day,
            times,
            plan,
            price,
            actual_generation,
            row.revision,
            amounts,
            sent,
            usual,
            list(flags.values()),
        )

    def _usual(self, day: date) -> tuple[Floats, Floats] | tuple[None, None]:
        """The planned usual load, and the usual load and offer that the bills rest on."""
        planned = self._series("usual_plans", _USUAL, day)
        if np.isnan(planned).all():
            return None, None
        if np.isnan(planned).any():
            raise ValueError("some usual loads are missing")
        read = self._series("usual_readings", _USUAL, day)
        counts = ~np.isnan(read) & np.isnan(self._series("estimates", _SENT[:1], day))
        return planned[0], np.where(counts, read, planned)

    def _rows(self, table: str, columns: tuple[str, ...], day: date) -> list[Any]:
        query = f"SELECT meter, {', '.join(columns)} FROM {table} WHERE day = ?"
        return [] if table in self._lacks else self._sql.execute(query, (day.isoformat(),)).fetchall()

    def _series(self, table: str, columns: tuple[str, ...], day: date) -> Floats:
        """Columns by homes by intervals, with NaN where the table has no row."""
        places = {home: place for place, home in enumerate(self.members[day])}
        values = np.full((len(columns), len(places), self.intervals), np.nan)
        if rows := self._rows(table, ("interval", *columns), day):
            homes, intervals, *cells = zip(*rows, strict=True)
            values[:, [places[home] for home in homes], intervals] = cells
        return values

    def _numbers(self, query: str, key: tuple[str]) -> Floats:
        """A row for each column of the query. NULL is NaN."""
        return np.array(self._sql.execute(query, key).fetchall(), dtype=np.float64).T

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
