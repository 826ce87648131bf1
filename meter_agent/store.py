"""The file that keeps a meter's state through a crash."""

import json
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, ValidationError

from meter_agent.devices.day import DeviceRecord
from meter_agent.standing_plan import StandingPlan, Totals
from meter_agent.state import DayRecord, Gap, MeterState
from protocol.arrays import Floats
from protocol.clock import Calendar
from protocol.database import Database
from protocol.home_series import READING, SCHEDULE
from protocol.tariff import Tariff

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
    """
    ALTER TABLE days ADD COLUMN plan_first INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE days ADD COLUMN planned_at INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE days ADD COLUMN device TEXT
    """,
    "ALTER TABLE days ADD COLUMN gaps TEXT",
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
        fields |= {
            key: date.fromisoformat(fields[key]) for key in ("first_day", "wall_since") if fields.get(key)
        }
        state = MeterState(Calendar(**fields))
        query = "SELECT * FROM days WHERE meter = ? ORDER BY day"
        for _, *row, gaps in self.sql.execute(query, (meter,)):
            record = _record(state.calendar, *row)
            record.gaps = {int(t): Gap(*gap) for t, gap in json.loads(gaps or "{}").items()}
            state.records[record.day] = record
        return state

    def save(self, meter: str, state: MeterState, changed: list[DayRecord], *, tidy: bool) -> None:
        """Store the records that changed. `tidy` also stores the calendar and drops forgotten days."""
        rows = [(meter, *_row(record)) for record in changed]
        with self.sql:
            self.sql.executemany("INSERT OR REPLACE INTO days VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)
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


class _StoredDevice(BaseModel):
    """The device's record, and its part in the plan."""

    record: DeviceRecord
    planned_kwh: list[float] | None = None
    knows_until: int = 0
    totals: tuple[dict[str, Any], list[float], list[float]] | None = None


def _row(record: DayRecord) -> tuple[object, ...]:
    plan, device = record.plan, record.device and _StoredDevice.model_construct(record=record.device)
    if device and plan and plan.device_kwh is not None:
        device.planned_kwh, device.knows_until = plan.device_kwh.tolist(), plan.knows_until
        if plan.totals:
            tariff, generation, others = plan.totals
            device.totals = tariff.model_dump(mode="json"), generation.tolist(), others.tolist()
    return (
        *(record.day.isoformat(), record.start_soc, _blob(record.readings), plan and _blob(plan.values)),
        *(record.planned_at is not None, record.usual_start_soc, plan.span.first if plan else 0),
        *(record.planned_at or 0, device and device.model_dump_json()),
        json.dumps(record.gaps) if record.gaps else None,
    )


def _record(calendar: Calendar, *row: Any) -> DayRecord:
    day, soc, readings, plan, agreed, usual_soc, first, planned_at, device_text = row
    record = DayRecord(date.fromisoformat(day), soc, _array(readings, len(READING)), usual_soc)
    record.planned_at = planned_at if agreed else None
    device = _StoredDevice.model_validate_json(device_text) if device_text else None
    record.device = device.record if device else None
    if plan:
        values, totals = _array(plan, len(SCHEDULE)), None
        record.plan = StandingPlan(calendar.span.between(first, first + values.shape[1]), values)
        if device and device.planned_kwh is not None:
            with suppress(ValidationError):  # a user's tariff may not be defined in this process
                totals = device.totals and Totals(
                    Tariff.model_validate(device.totals[0]), *np.array(device.totals[1:])
                )
            record.plan = StandingPlan(
                record.plan.span, values, np.array(device.planned_kwh), totals, device.knows_until
            )
    return record


def _blob(values: Floats) -> bytes:
    """Little-endian doubles, row after row."""
    return values.astype("<f8").tobytes()


def _array(blob: bytes, rows: int) -> Floats:
    return np.frombuffer(blob, "<f8").reshape(rows, len(blob) // 8 // rows)
