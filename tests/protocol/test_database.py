import sqlite3

import pytest

from protocol.database import Database, StorageError

FIRST, SECOND = "CREATE TABLE t (a); INSERT INTO t VALUES (1)", "ALTER TABLE t ADD b DEFAULT 2"


def opened(path, *migrations, read_only=False, application_id=7):
    return Database(
        path, what="thing", application_id=application_id, migrations=migrations, read_only=read_only
    )


def test_an_old_file_is_migrated_but_not_by_a_reader(tmp_path):
    path = tmp_path / "odd name?.sqlite"
    opened(path, FIRST).close()
    before = path.read_bytes()
    for read_only in (True, False):
        with opened(path, FIRST, SECOND, read_only=read_only) as database:
            assert database.sql.execute("SELECT * FROM t").fetchall() == [(1, 2)]
        assert (path.read_bytes() == before) == read_only
    with pytest.raises(StorageError, match="format 2; upgrade meternet"):
        opened(path, FIRST)


def test_a_failed_migration_changes_nothing(tmp_path):
    opened(tmp_path / "a", FIRST).close()
    with pytest.raises(StorageError, match="cannot be opened"):
        opened(tmp_path / "a", FIRST, "DELETE FROM t; nonsense")
    with opened(tmp_path / "a", FIRST) as database:
        assert database.sql.execute("SELECT * FROM t").fetchall() == [(1,)]


def test_other_files_are_refused_and_left_alone(tmp_path):
    (tmp_path / "text").write_text("my notes, which are not a database at all")
    foreign = sqlite3.connect(tmp_path / "foreign")
    foreign.execute("CREATE TABLE mine (a)")
    foreign.close()
    for name, message in (("text", "cannot be opened as a thing"), ("foreign", "not a meternet thing")):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(StorageError, match=message):
            opened(tmp_path / name, FIRST)
        assert (tmp_path / name).read_bytes() == before


def test_one_writer_at_a_time(tmp_path):
    with opened(tmp_path / "a", FIRST):
        with pytest.raises(StorageError, match="another process is using"):
            opened(tmp_path / "a", FIRST)
        opened(tmp_path / "a", FIRST, read_only=True).close()
    opened(tmp_path / "a", FIRST).close()
