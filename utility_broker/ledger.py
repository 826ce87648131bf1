"""The utility's books on disk. Each write is one transaction, made before its result is published."""

import json
import secrets
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from protocol.arrays import Floats
from protocol.codec import Refused, decode, encode
from protocol.database import Database, StorageError
from protocol.home_series import FLOWS, READING
from protocol.messages import Outcome, Outlook
from utility_broker.book import Book
from utility_broker.counters import Counters

_APPLICATION_ID = 0x4D4E4C47
_MIGRATIONS = [
    """
    CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE members (meter TEXT PRIMARY KEY, missed_days INTEGER NOT NULL) WITHOUT ROWID;
    CREATE TABLE days (
        day TEXT PRIMARY KEY, outlook TEXT NOT NULL, outcome TEXT NOT NULL, actual_generation_kwh TEXT,
        through INTEGER NOT NULL DEFAULT 0, revision INTEGER NOT NULL DEFAULT 0
    );
    CREATE TABLE accounts (
        day TEXT, meter TEXT, played INTEGER NOT NULL, start_soc_kwh REAL,
        amount REAL, intervals_missing INTEGER NOT NULL DEFAULT 0,
        PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
    CREATE INDEX estimated ON accounts (meter, day) WHERE intervals_missing > 0;
    CREATE TABLE plans (
        day TEXT, meter TEXT, interval INTEGER,
        demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL, battery_kwh REAL NOT NULL, share_kwh REAL NOT
        NULL, PRIMARY KEY (day, meter, interval) ) WITHOUT ROWID; CREATE TABLE readings ( day TEXT, meter
        TEXT, interval INTEGER, demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL, battery_kwh REAL NOT
        NULL, share_kwh REAL NOT NULL, soc_kwh REAL, PRIMARY KEY (day, meter, interval) ) WITHOUT ROWID
    """
]


class Ledger(Database):
    """With no path, the books are kept in memory."""

    def __init__(self, path: Path | None = None, *, read_only: bool = False) -> None:
        super().__init__(
            path, what="ledger", application_id=_APPLICATION_ID, migrations=_MIGRATIONS, read_only=read_only
        )
        if self.fact("id") is None and not read_only:
            self.note(id=secrets.token_hex(4))
        self.id: str = self.fact("id")

    def fact(self, name: str) -> Any:
        row = self.sql.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()
        return row and json.loads(row[0])

    def note(self, **facts: object) -> None:
        with self.sql:
            for name, value in facts.items():
                self._put(name, value)

    def require_unchanged(self, name: str, value: object) -> None:
        """Note a setting that must never change, or raise StorageError if it has."""
        known = self.fact(name)
        if known is None:
            self.note(**{name: value})
        elif known != value:
            raise StorageError(
                f"{self.path}: this ledger was begun with {name} = {known!r}, not {value!r}; "
                "restore the setting or begin a new ledger"
            )

    def counters(self) -> Counters:
        return Counters(**self.fact("counters") or {}, refused=Counter(self.fact("refused") or {}))

    def members(self) -> dict[str, int]:
        """Each member, with the days that it has missed in a row."""
        return dict(self.sql.execute("SELECT meter, missed_days FROM members"))

    def dismiss(self, meter: str) -> None:
        with self.sql:
            self.sql.execute("DELETE FROM members WHERE meter = ?", (meter,))

    def days(self, *, billed: bool = False) -> list[date]:
        """Every day that has a plan, or only those billed, in order. Only the last can be unbilled."""
        rows = self.sql.execute("SELECT day FROM days WHERE revision >= ? ORDER BY day", (billed,))
        return [date.fromisoformat(day) for (day,) in rows]

    def meters(self) -> list[str]:
        """Everyone who has ever been billed, in order."""
        query = "SELECT DISTINCT meter FROM accounts WHERE amount IS NOT NULL ORDER BY meter"
        return [meter for (meter,) in self.sql.execute(query)]

    def owed(self, meter: str | None = None) -> list[tuple[str, date, int]]:
        """The meter, day and number of missing intervals of each estimated bill, or of one meter's."""
        query = "SELECT meter, day, intervals_missing FROM accounts WHERE intervals_missing > 0"
        only, values = ("", ()) if meter is None else ("AND meter = ?", (meter,))
        rows = self.sql.execute(f"{query} {only} ORDER BY meter, day", values)
        return [(who, date.fromisoformat(day), missing) for who, day, missing in rows]

    def open_day(self, book: Book, members: dict[str, int]) -> None:
        """Store a day's plans, and the roster as it now stands."""
        day = book.day.isoformat()
        accounts = zip(book.meters, book.played.tolist(), book.start_soc.tolist(), strict=True)
        plans = zip(book.meters, book.plans.transpose(1, 2, 0), strict=True)
        with self.sql:
            self.sql.execute(
                "INSERT INTO days (day, outlook, outcome) VALUES (?, ?, ?)",
                (day, encode(book.outlook).decode(), encode(book.outcome).decode()),
            )
            self.sql.executemany(
                "INSERT INTO accounts (day, meter, played, start_soc_kwh) VALUES (?, ?, ?, ?)",
                ((day, *account) for account in accounts),
            )
            self.sql.executemany(
                "INSERT INTO plans VALUES (?, ?, ?, ?, ?, ?, ?)",
                ((day, meter, t, *row) for meter, plan in plans for t, row in enumerate(plan.tolist())),
            )
            self.sql.execute("DELETE FROM members")
            self.sql.executemany("INSERT INTO members VALUES (?, ?)", members.items())

    def save(self, book: Book, counters: Counters, amounts: Floats | None = None) -> None:
        """Store the clock and the new readings, and with `amounts` the day's bills too."""
        day = book.day.isoformat()
        actual = None if book.actual_generation is None else json.dumps(book.actual_generation.tolist())
        with self.sql:
            self.sql.executemany("INSERT INTO readings VALUES (?, ?, ?, ?, ?, ?, ?, ?)", _new_readings(book))
            self.sql.execute(
                "UPDATE days SET through = ?, revision = ?, actual_generation_kwh = ? WHERE day = ?",
                (book.through, book.revision, actual, day),
            )
            if amounts is not None:
                bills = zip(amounts.tolist(), (book.intervals - book.read).tolist(), book.meters, strict=True)
                self.sql.executemany(
                    "UPDATE accounts SET amount = ?, intervals_missing = ? WHERE meter = ? AND day = ?",
                    ((*bill, day) for bill in bills),
                )
            self._put("counters", counters.totals())
            self._put("refused", counters.refused)
        book.stored = book.read.copy()

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Within the block, reads see one state of the ledger, though a utility may be writing to it."""
        if self.sql.in_transaction:
            yield
            return
        self.sql.execute("BEGIN")
        with self.sql:
            yield

    def load(self, day: date) -> Book | None:
        with self.snapshot():
            return self._load(day)

    def _load(self, day: date) -> Book | None:
        key = (day.isoformat(),)
        found = self.sql.execute(
            "SELECT outlook, outcome, actual_generation_kwh, through, revision FROM days WHERE day = ?", key
        ).fetchone()
        if found is None:
            return None
        try:
            outlook = decode(Outlook, found[0].encode())
        except Refused as refused:
            raise StorageError(
                f"{self.path}: cannot read {day} ({refused.detail}); open it with the meternet that wrote it"
            ) from None
        query = "SELECT meter, played, start_soc_kwh FROM accounts WHERE day = ? ORDER BY meter"
        meters, played, start_soc = zip(*self.sql.execute(query, key), strict=True)
        plans = self._numbers("plans", FLOWS, key)
        book = Book(
            outlook=outlook,
            outcome=Outcome.model_validate_json(found[1]),
            meters=list(meters),
            plans=plans.reshape(len(FLOWS), len(meters), -1),
            start_soc=np.array(start_soc, dtype=np.float64),
            played=np.array(played, dtype=bool),
            actual_generation=found[2] and np.array(json.loads(found[2])),
            through=found[3],
            revision=found[4],
        )
        for meter, count in self.sql.execute(
            "SELECT meter, count(*) FROM readings WHERE day = ? GROUP BY meter", key
        ):
            book.read[book.rows[meter]] = count
        book.stored = book.read.copy()
        readings = self._numbers("readings", READING, key)
        book.readings[:, np.arange(book.intervals) < book.read[:, None]] = readings
        return book

    def _numbers(self, table: str, columns: Sequence[str], day: tuple[str]) -> Floats:
        """A row for each column, in the order of meter and interval. NULL is NaN."""
        rows = self.sql.execute(
            f"SELECT {', '.join(columns)} FROM {table} WHERE day = ? ORDER BY meter, interval", day
        )
        values = np.fromiter(chain.from_iterable(rows), np.float64)
        return values.reshape(-1, len(columns)).T.copy()

    def books(self) -> Iterator[Book]:
        """Every billed day, in order, one at a time."""
        return filter(None, map(self.load, self.days(billed=True)))

    def _put(self, name: str, value: object) -> None:
        self.sql.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", (name, json.dumps(value)))


def _new_readings(book: Book) -> Iterator[tuple[object, ...]]:
    day = book.day.isoformat()
    for row in np.flatnonzero(book.read > book.stored).tolist():
        first, meter = int(book.stored[row]), book.meters[row]
        for t, values in enumerate(book.readings[:, row, first : book.read[row]].T.tolist(), first):
            yield (day, meter, t, *values)
