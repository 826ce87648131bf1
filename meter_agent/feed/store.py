"""The file that keeps a feed's history through a crash."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import TypeAdapter

from meter_agent.feed.answers import Carry, Measured
from meter_agent.feed.source import SourceState
from meter_agent.feed.track import Track
from protocol.database import Database, StorageError

_MIGRATIONS = [
    """
    CREATE TABLE state (id INTEGER PRIMARY KEY CHECK (id = 1), json TEXT NOT NULL);
    CREATE TABLE points (
        at REAL, track TEXT, kwh REAL NOT NULL, blind_seconds REAL NOT NULL, PRIMARY KEY (at, track)
    ) WITHOUT ROWID;
    CREATE TABLE answers (
        start REAL, seconds REAL, demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL,
        PRIMARY KEY (start, seconds)
    ) WITHOUT ROWID
    """
]


@dataclass
class FeedState:
    """`latest` is the latest time that the clock has shown."""

    first_heard: float = math.inf
    listened_at: float = -math.inf
    latest: float = -math.inf
    sources: dict[str, SourceState] = field(default_factory=dict)
    carry: Carry = field(default_factory=lambda: Carry((0, 0), []))


class FeedStore(Database):
    """Everything is read at the start and kept in memory. `save` writes what has changed, all or nothing."""

    def __init__(self, path: Path | None) -> None:
        super().__init__(path, what="feed history", application_id=0x4D4E4644, migrations=_MIGRATIONS)
        self._new_answers: list[tuple[float, float, float, float]] = []
        try:
            self.skip_disk_sync()
            self._load()
        except (ValueError, TypeError, self.sql.Error):
            self.close()
            raise StorageError(f"{path}: this feed history is damaged; move it away to start anew") from None

    def _load(self) -> None:
        stored = self.sql.execute("SELECT json FROM state").fetchone()
        self.state = TypeAdapter(FeedState).validate_python(json.loads(stored[0])) if stored else FeedState()
        points = "SELECT at, kwh, blind_seconds FROM points WHERE track = ? ORDER BY at"
        names = self.sql.execute("SELECT DISTINCT track FROM points").fetchall()
        self._tracks = {name: Track(self.sql.execute(points, (name,))) for (name,) in names}
        self.answers = {
            (start, seconds): Measured(demand, generation, "measured")
            for start, seconds, demand, generation in self.sql.execute("SELECT * FROM answers")
        }

    def track(self, name: str) -> Track:
        return self._tracks.setdefault(name, Track())

    def keep(self, start: float, seconds: float, answer: Measured) -> None:
        self.answers[start, seconds] = answer
        self._new_answers.append((start, seconds, answer.demand_kwh, answer.generation_kwh))

    def save(self) -> None:
        if self.path:
            with self.sql:
                self._write()
        self._new_answers.clear()
        for track in self._tracks.values():
            track.unsaved_from = math.inf

    def _write(self) -> None:
        state = json.dumps(self.state, default=vars)
        self.sql.execute("INSERT OR REPLACE INTO state VALUES (1, ?)", (state,))
        self.sql.executemany("INSERT OR REPLACE INTO answers VALUES (?, ?, ?, ?)", self._new_answers)
        for name, track in self._tracks.items():
            if track.unsaved_from < math.inf:
                self.sql.execute("DELETE FROM points WHERE at >= ? AND track = ?", (track.unsaved_from, name))
                rows = ((at, name, kwh, blind) for at, kwh, blind in track.unsaved())
                self.sql.executemany("INSERT INTO points VALUES (?, ?, ?, ?)", rows)

    def forget_before(self, at: float) -> None:
        self.answers = {key: answer for key, answer in self.answers.items() if sum(key) >= at}
        self.state.carry.unsettled = [one for one in self.state.carry.unsettled if one.start >= at]
        with self.sql:
            self.sql.execute("DELETE FROM answers WHERE start + seconds < ?", (at,))
            for name, track in self._tracks.items():
                track.forget_before(at)
                if track:
                    self.sql.execute("DELETE FROM points WHERE at < ? AND track = ?", (track.times[0], name))

    def forget_after(self, at: float) -> None:
        """Drop what was recorded under a clock that ran far ahead, and all that was known of the devices."""
        self.answers = {key: answer for key, answer in self.answers.items() if sum(key) <= at}
        for track in self._tracks.values():
            track.forget_after(at)
        first_heard = self.state.first_heard if self.state.first_heard <= at else math.inf
        self.state = FeedState(first_heard, latest=at)
        with self.sql:
            self.sql.execute("DELETE FROM answers WHERE start + seconds > ?", (at,))
