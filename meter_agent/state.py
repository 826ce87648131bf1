"""What a meter remembers, and the file that keeps it through a crash."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np

from protocol.arrays import Floats
from protocol.clock import Span
from protocol.database import Database
from protocol.home_series import DEMAND, GENERATION, READING, SCHEDULE, SOC


@dataclass(frozen=True)
class Calendar:
    """The days of one utility's ledger, as a meter first met them."""

    ledger: str
    intervals: int
    utc_offset: str
    first_day: date

    @property
    def span(self) -> Span:
        return Span.day(self.intervals)


@dataclass(frozen=True, slots=True)
class StandingPlan:
    """What a home means to do. Outside the span it has no plan."""

    span: Span
    values: Floats
    """The series of `SCHEDULE`, by the span's intervals."""

    def by_interval(self) -> dict[int, list[float]]:
        return dict(enumerate(self.values.T.tolist(), self.span.first))


@dataclass(slots=True)
class DayRecord:
    day: date
    start_soc: float
    readings: Floats
    """The series of `READING`, by the intervals lived so far."""
    usual_start_soc: float
    """The charge that its battery would have had at midnight, had it always acted as usual."""
    plan: StandingPlan | None = None
    agreed: bool = False
    """Whether the plan is the game's outcome, and not only the last schedule that the meter knew of."""

    @property
    def lived(self) -> int:
        return int(self.readings.shape[1])

    @property
    def net_demand(self) -> Floats:
        net: Floats = self.readings[DEMAND] - self.readings[GENERATION]
        return net

    @property
    def soc(self) -> float:
        return float(self.readings[SOC, -1]) if self.lived else self.start_soc


@dataclass
class MeterState:
    calendar: Calendar
    records: dict[date, DayRecord] = field(default_factory=dict)
    """Recent days, oldest first. The last is today."""


_MIGRATIONS = [
    """
    CREATE TABLE meters (meter TEXT PRIMARY KEY, calendar TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE days (
        meter TEXT, day TEXT, start_soc_kwh REAL NOT NULL, readings BLOB NOT NULL, plan BLOB, agreed INTEGER
        NOT NULL, PRIMARY KEY (meter, day) )
    """,
    """
    ALTER TABLE days ADD COLUMN usual_start_soc_kwh REAL;
    UPDATE days SET usual_start_soc_kwh = start_soc_kwh
    """,
]


class MeterStore(Database):
    """The state of one meter or of a fleet. With no path, it is kept in memory."""

    def __init__(self, path: Path | None = None, *, read_only: bool = False) -> None:
        super().__init__(
            path, what="meter state", application_id=0x4D4E4D53, migrations=_MIGRATIONS, read_only=read_only
        )

    def load(self, meter: str) -> MeterState | None:
        found = self.sql.execute("SELECT calendar FROM meters WHERE meter = ?", (meter,)).fetchone()
        if found is None:
            return None
        fields = json.loads(found[0])
        state = MeterState(Calendar(**fields | {"first_day": date.fromisoformat(fields["first_day"])}))
        query = "SELECT * FROM days WHERE meter = ? ORDER BY day"
        for _, text, soc, readings, plan, agreed, usual_soc in self.sql.execute(query, (meter,)):
            day = date.fromisoformat(text)
            standing = plan and StandingPlan(state.calendar.span, _array(plan, len(SCHEDULE)))
            state.records[day] = DayRecord(
                day, soc, _array(readings, len(READING)), usual_soc, standing, bool(agreed)
            )
        return state

    def save(self, meter: str, state: MeterState, changed: list[DayRecord], *, tidy: bool) -> None:
        """Store the records that changed. `tidy` also stores the calendar and drops forgotten days."""
        rows = [
            (
                meter,
                r.day.isoformat(),
                r.start_soc,
                _blob(r.readings),
                r.plan and _blob(r.plan.values),
                r.agreed,
                r.usual_start_soc,
            )
            for r in changed
        ]
        with self.sql:
            self.sql.executemany("INSERT OR REPLACE INTO days VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
            if tidy:
                calendar = json.dumps(vars(state.calendar), default=str)
                self.sql.execute("INSERT OR REPLACE INTO meters VALUES (?, ?)", (meter, calendar))
                stored = self.sql.execute("SELECT day FROM days WHERE meter = ?", (meter,)).fetchall()
                forgotten = [
                    (meter, day) for (day,) in stored if date.fromisoformat(day) not in state.records
                ]
                self.sql.executemany("DELETE FROM days WHERE meter = ? AND day = ?", forgotten)

    def take_over(self, path: Path, meters: Iterable[str]) -> None:
        """Copy from another file each meter that this one lacks, or that has lived further there."""
        with MeterStore(path, read_only=True) as other:
            for meter in meters:
                if theirs := other.load(meter):
                    ours = self.load(meter)
                    if ours is None or (
                        ours.calendar == theirs.calendar and _progress(ours) < _progress(theirs)
                    ):
                        self.save(meter, theirs, list(theirs.records.values()), tidy=True)


def _progress(state: MeterState) -> tuple[date, int]:
    today = max(state.records)
    return today, state.records[today].lived


def _blob(values: Floats) -> bytes:
    """Little-endian doubles, row after row."""
    return values.astype("<f8").tobytes()


def _array(blob: bytes, rows: int) -> Floats:
    return np.frombuffer(blob, "<f8").reshape(rows, len(blob) // 8 // rows)
