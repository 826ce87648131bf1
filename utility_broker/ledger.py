"""The utility's books on disk. Each write is one transaction, made before its result is published."""

import json
import secrets
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from protocol.arrays import Floats
from protocol.codec import Refused, decode, encode
from protocol.database import Database, StorageError
from protocol.home_series import FLOWS
from protocol.messages import Outcome, Outlook
from utility_broker.book import Book
from utility_broker.counters import Counters
from utility_broker.ledger_format import APPLICATION_ID, MIGRATIONS
from utility_broker.ledger_games import load_games, save_absence, save_game
from utility_broker.ledger_rows import (
    load_extra_plans,
    load_flags,
    load_readings,
    load_series,
    replace_rows,
    save_estimates,
    save_flags,
    save_newcomers,
    save_plans,
    save_readings,
)
from utility_broker.played_game import PlayedGame


class Ledger(Database):
    """With no path, the books are kept in memory."""

    def __init__(
        self, path: Path | None = None, *, read_only: bool = False, beside_writer: bool = False
    ) -> None:
        super().__init__(
            path,
            what="ledger",
            application_id=APPLICATION_ID,
            migrations=MIGRATIONS,
            read_only=read_only,
            beside_writer=beside_writer,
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

    @property
    def wall_since(self) -> date | None:
        """The day on which it began, if it follows the real time."""
        since = self.fact("wall_since")
        return date.fromisoformat(since) if since else None

    def require_clock(self, wall_since: date | None) -> None:
        """Note which clock its days follow, or raise StorageError if it was begun on the other."""
        known = self.wall_since
        if (known and not wall_since) or (wall_since and not known and self.days()):
            began = "wall" if known else "emulated"
            raise StorageError(
                f"{self.path}: this ledger follows the {began} clock; use --clock {began}, "
                "or begin a new ledger with another --out"
            )
        if wall_since:
            self.require_unchanged("wall_since", wall_since.isoformat())

    @property
    def has_usual_loads(self) -> bool:
        """Whether any day was under a tariff that uses them."""
        return self.sql.execute("SELECT 1 FROM usual_plans").fetchone() is not None

    @property
    def has_devices(self) -> bool:
        """Whether any home has reported a device, such as a car."""
        query = "SELECT 1 FROM device_plans UNION ALL SELECT 1 FROM device_readings"
        return self.sql.execute(query).fetchone() is not None

    @property
    def has_horizons(self) -> bool:
        """Whether any game has had a horizon."""
        return self.sql.execute("SELECT 1 FROM games").fetchone() is not None

    @property
    def has_later_games(self) -> bool:
        return self.sql.execute("SELECT 1 FROM games WHERE first > 0").fetchone() is not None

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
        """The meter, day and number of intervals of each bill that waits for readings, or of one meter's."""
        query = (
            "SELECT meter, day, intervals_missing FROM accounts WHERE intervals_missing > 0 "
            "AND (day, meter) NOT IN (SELECT day, meter FROM voids)"
        )
        only, values = ("", ()) if meter is None else ("AND meter = ?", (meter,))
        rows = self.sql.execute(f"{query} {only} ORDER BY meter, day", values)
        return [(who, date.fromisoformat(day), missing) for who, day, missing in rows]

    def refused(self, since: date, meter: str | None = None) -> list[tuple[str, date, int]]:
        """The meter, day and first interval of each billed day with refused readings, or of one meter's."""
        rows = self.sql.execute(
            "SELECT meter, day, min(interval) FROM estimates JOIN days USING (day) "
            "WHERE day >= ? AND revision > 0 AND meter = coalesce(?, meter) "
            "AND (day, meter) NOT IN (SELECT day, meter FROM voids) GROUP BY day, meter",
            (since.isoformat(), meter),
        )
        return [(who, date.fromisoformat(day), first) for who, day, first in rows]

    def provisional(self, since: date, meter: str | None = None) -> list[tuple[str, date, int, int]]:
        """The meter, the day, and the first and stop of the intervals that hold its own estimates."""
        rows = self.sql.execute(
            "SELECT meter, day, min(interval), max(interval) + 1 FROM meter_estimates "
            "WHERE day >= ? AND NOT corrected AND meter = coalesce(?, meter) "
            "AND (day, meter) NOT IN (SELECT day, meter FROM voids) GROUP BY day, meter",
            (since.isoformat(), meter),
        )
        return [(who, date.fromisoformat(day), first, stop) for who, day, first, stop in rows]

    def history(self) -> list[tuple[str, float | None, float, float, float]]:
        """For each meter: its highest charge at midnight, its peak in kW, and all that went in and out."""
        return self.sql.execute(
            "SELECT meter, charge, peak, took, gave "
            "FROM (SELECT meter, max(start_soc_kwh) AS charge FROM accounts GROUP BY meter) JOIN ("
            "SELECT meter, max(peak_kw) AS peak, sum(battery_in_kwh) AS took, sum(battery_out_kwh) AS gave "
            "FROM day_totals GROUP BY meter) USING (meter)"
        ).fetchall()

    def peak_kw(self, meter: str) -> float:
        query = "SELECT coalesce(max(peak_kw), 0) FROM day_totals WHERE meter = ?"
        return float(self.sql.execute(query, (meter,)).fetchone()[0])

    def day_totals(self, day: date) -> dict[str, tuple[float, float]]:
        """What each battery took in and gave out, as that day was last billed."""
        query = "SELECT meter, battery_in_kwh, battery_out_kwh FROM day_totals WHERE day = ?"
        return {meter: (took, gave) for meter, took, gave in self.sql.execute(query, (day.isoformat(),))}

    def ask_void(self, day: date, meter: str) -> None:
        now = datetime.now(UTC).isoformat(timespec="seconds")
        with self.sql:
            query = "INSERT OR IGNORE INTO voids (day, meter, asked_at) VALUES (?, ?, ?)"
            self.sql.execute(query, (day.isoformat(), meter, now))

    def pending_voids(self) -> list[tuple[date, str]]:
        """The voids whose day has not been billed again yet."""
        rows = self.sql.execute("SELECT day, meter FROM voids WHERE revision IS NULL ORDER BY day, meter")
        return [(date.fromisoformat(day), meter) for day, meter in rows]

    def unsent_voids(self) -> list[date]:
        """The days that were billed again for a void while no utility was there to send the bills."""
        rows = self.sql.execute("SELECT DISTINCT day FROM voids WHERE revision IS NOT NULL AND NOT sent")
        return [date.fromisoformat(day) for (day,) in rows]

    def note_voids_sent(self) -> None:
        with self.sql:
            self.sql.execute("UPDATE voids SET sent = 1 WHERE revision IS NOT NULL")

    def open_day(self, book: Book, members: dict[str, int]) -> None:
        """Store a day's plans, and the roster as it now stands."""
        day = book.day.isoformat()
        replanning = [meter in book.replanning for meter in book.meters]
        accounts = zip(book.meters, book.played.tolist(), book.start_soc.tolist(), replanning, strict=True)
        with self.sql:
            self.sql.execute(
                "INSERT INTO days (day, outlook, outcome) VALUES (?, ?, ?)",
                (day, encode(book.outlook).decode(), encode(book.outcome).decode()),
            )
            self.sql.executemany(
                "INSERT INTO accounts (day, meter, played, start_soc_kwh, replanning) VALUES (?, ?, ?, ?, ?)",
                ((day, *account) for account in accounts),
            )
            self._save_plans(book)
            for game in book.horizon_games:
                save_game(self.sql, game, book.meters)
            save_flags(self.sql, book)
            self.sql.execute("DELETE FROM members")
            self.sql.executemany("INSERT INTO members VALUES (?, ?)", members.items())

    def admit(self, book: Book, meters: list[str], first: int) -> Book:
        """The day's book, in which these meters are now called to later games.

        Those that it lacked are billed from the interval `first` on. The book must have been saved.
        """
        day, new = book.day.isoformat(), [meter for meter in meters if meter not in book.rows]
        with self.sql:
            save_newcomers(self.sql, book, new, first)
            for game in book.horizon_games:
                save_absence(self.sql, game, new)
            query = "UPDATE accounts SET replanning = 1 WHERE day = ? AND meter = ?"
            self.sql.executemany(query, ((day, meter) for meter in meters))
            replace_rows(self.sql, "members", [(meter, 0) for meter in meters])
        wider = self.load(book.day)
        assert wider is not None
        return wider

    def add_game(self, book: Book, game: PlayedGame) -> None:
        """Store a later game of the day. The table `plans` keeps the plans of midnight."""
        with self.sql:
            save_game(self.sql, game, book.meters)
            save_flags(self.sql, book)

    def save(self, book: Book, counters: Counters, amounts: Floats | None = None) -> None:
        """Store the clock and the new readings, and with `amounts` the day's bills too."""
        day = book.day.isoformat()
        actual = None if book.actual_generation is None else json.dumps(book.actual_generation.tolist())
        with self.sql:
            self._save_readings(book)
            save_estimates(self.sql, book)
            save_flags(self.sql, book)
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
                totals = zip(book.meters, np.transpose(book.totals()).tolist(), strict=True)
                replace_rows(self.sql, "day_totals", [(day, meter, *row) for meter, row in totals])
                self.sql.executemany(
                    "UPDATE voids SET revision = ? WHERE day = ? AND meter = ? AND revision IS NULL",
                    ((book.revision, day, meter) for meter in filter(book.is_voided, book.flags)),
                )
            self._put("counters", counters.totals())
            self._put("refused", counters.refused)
        book.unsaved[:] = False
        book.unsaved_refused.clear()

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
            mend = "open it with the meternet that wrote it"
            if refused.detail.startswith("tariff"):
                mend += ", and if the tariff is your own, from Python with its class defined"
            raise StorageError(f"{self.path}: cannot read {day} ({refused.detail}); {mend}") from None
        query = "SELECT meter, played, start_soc_kwh, replanning FROM accounts WHERE day = ? ORDER BY meter"
        meters, played, start_soc, replanning = zip(*self.sql.execute(query, key), strict=True)
        plans = load_series(self.sql, "plans", FLOWS, key)
        games = list(load_games(self.sql, key, 24 / len(outlook.utility_generation_kwh)))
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
            extra_plans=load_extra_plans(self.sql, key, len(meters)),
            replanning=frozenset(compress(meters, replanning)),
            horizon_games=games[:1],
        )
        for game in games[1:]:
            book.replan(game)
        load_flags(self.sql, book, key)
        load_readings(self.sql, book, key)
        return book

    def books(self) -> Iterator[Book]:
        """Every billed day, in order, one at a time."""
        return filter(None, map(self.load, self.days(billed=True)))

    def _save_plans(self, book: Book) -> None:
        save_plans(self.sql, book)

    def _save_readings(self, book: Book) -> None:
        save_readings(self.sql, book)

    def _put(self, name: str, value: object) -> None:
        self.sql.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", (name, json.dumps(value)))
