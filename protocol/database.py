"""A versioned SQLite file that one process at a time may write: the ledger, or a meter's state."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

_BUSY_SECONDS = 30


class StorageError(Exception):
    """A stored file cannot be used. The message names the file, the cause and the mend."""


class InUseError(StorageError):
    """Another process holds the right to write the file."""


class Database:
    """`migrations[n]` takes the file from version n to n + 1. With no path, the data stays in memory.

    `beside_writer` opens a file that another process holds, to leave a request in it for that process.
    """

    def __init__(
        self,
        path: Path | None,
        *,
        what: str,
        application_id: int,
        migrations: Sequence[str],
        read_only: bool = False,
        beside_writer: bool = False,
    ) -> None:
        self.path, self._what = path, what
        self._lock: FileLock | None = None
        try:
            self.sql = self._connect(read_only=read_only, beside_writer=beside_writer)
            self._migrate(application_id, migrations, read_only=read_only, beside_writer=beside_writer)
        except Timeout:
            raise InUseError(
                f"{path}: another process is using this {what}; stop it or use another"
            ) from None
        except (OSError, sqlite3.Error) as error:
            self.close()
            raise StorageError(f"{path}: cannot be opened as a {what} ({error})") from None
        except StorageError:
            self.close()
            raise

    def _connect(self, *, read_only: bool, beside_writer: bool) -> sqlite3.Connection:
        if self.path is None:
            return sqlite3.connect(":memory:", check_same_thread=False)
        if read_only or beside_writer:
            uri = f"{self.path.resolve().as_uri()}?mode={'ro' if read_only else 'rw'}"
            return sqlite3.connect(uri, uri=True, timeout=_BUSY_SECONDS, check_same_thread=False)
        self.path.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(f"{self.path}.lock", thread_local=False)
        lock.acquire(timeout=0)
        self._lock = lock
        return sqlite3.connect(self.path, timeout=_BUSY_SECONDS, check_same_thread=False)

    def _migrate(
        self, application_id: int, migrations: Sequence[str], *, read_only: bool, beside_writer: bool
    ) -> None:
        (owner,) = self.sql.execute("PRAGMA application_id").fetchone()
        (version,) = self.sql.execute("PRAGMA user_version").fetchone()
        empty = self.sql.execute("SELECT 1 FROM sqlite_master").fetchone() is None
        if owner != application_id and (read_only or not empty):
            raise StorageError(f"{self.path}: this is not a meternet {self._what}")
        if version > len(migrations):
            raise StorageError(
                f"{self.path}: this {self._what} has format {version}; upgrade meternet to open it"
            )
        if beside_writer and version < len(migrations):
            raise StorageError(f"{self.path}: an older meternet is using this {self._what}; stop it first")
        if read_only and version < len(migrations):  # bring a copy up to date, and leave the file alone
            original, self.sql = self.sql, sqlite3.connect(":memory:", check_same_thread=False)
            original.backup(self.sql)
            original.close()
        for number, script in enumerate(migrations[version:], version + 1):
            stamps = f"PRAGMA application_id = {application_id:d}; PRAGMA user_version = {number:d}"
            self.sql.executescript(f"BEGIN; {script}; {stamps}; COMMIT")
        if self._lock:
            self.sql.execute("PRAGMA journal_mode = WAL")

    def skip_disk_sync(self) -> None:
        """Stop waiting for the disk. A power cut, but not a killed process, may then lose commits."""
        self.sql.execute("PRAGMA synchronous = NORMAL")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Leave one self-contained file behind, unless a reader still has it open."""
        if hasattr(self, "sql"):
            try:
                if self._lock:
                    self.sql.execute("PRAGMA busy_timeout = 0")
                    self.sql.execute("PRAGMA journal_mode = DELETE")
            except sqlite3.Error:
                pass
            self.sql.close()
        if self._lock:
            self._lock.release()
            self._lock = None
