"""A meter's running totals, which count each day once however often it is reported.

A day's figure comes with a rank. A figure of a higher rank replaces the one before it, and the total moves by
the difference; any other changes nothing. The totals carry on from one ledger to the next.
"""

from collections.abc import Mapping
from datetime import UTC, date, datetime
from pathlib import Path

from protocol.database import Database

_FIGURES_KEPT = 2000
"""Far more than the days for which anything can still be corrected."""

_MIGRATIONS = [
    """
    CREATE TABLE totals (name TEXT PRIMARY KEY, value REAL NOT NULL, since TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE figures (
        ledger TEXT, day TEXT, name TEXT, rank INTEGER NOT NULL, value REAL NOT NULL,
        UNIQUE (ledger, day, name) )
    """
]


class Totals(Database):
    """With no path, they are kept in memory."""

    def __init__(self, path: Path | None = None) -> None:
        super().__init__(path, what="file of totals", application_id=0x4D4E5454, migrations=_MIGRATIONS)
        self.skip_disk_sync()

    def all(self) -> dict[str, tuple[float, str]]:
        """Each total, with the time at which it was zero."""
        return {name: (value, since) for name, value, since in self.sql.execute("SELECT * FROM totals")}

    def enter(self, ledger: str, day: date, rank: int, figures: Mapping[str, float]) -> None:
        now = datetime.now(UTC).isoformat(timespec="milliseconds")
        with self.sql:
            for name, value in figures.items():
                key = (ledger, day.isoformat(), name)
                query = "SELECT rank, value FROM figures WHERE (ledger, day, name) = (?, ?, ?)"
                old_rank, old_value = self.sql.execute(query, key).fetchone() or (-1, 0)
                if rank > old_rank:
                    self.sql.execute("REPLACE INTO figures VALUES (?, ?, ?, ?, ?)", (*key, rank, value))
                    self.sql.execute(
                        "INSERT INTO totals VALUES (?, ?, ?) "
                        "ON CONFLICT (name) DO UPDATE SET value = value + excluded.value",
                        (name, value - old_value, now),
                    )
            self.sql.execute(
                "DELETE FROM figures WHERE rowid <= (SELECT max(rowid) FROM figures) - ?", (_FIGURES_KEPT,)
            )
