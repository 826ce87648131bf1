"""A book's arrays and flags as rows of the ledger's tables, and back. The caller holds the transaction."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat
from sqlite3 import Connection

import numpy as np

from protocol.arrays import Floats
from protocol.home_series import EXTRAS, FLOWS, READING, SOC
from protocol.messages import FinishedJob
from utility_broker.book import Book, Mask
from utility_broker.played_game import Extras

_HOMES_AT_ONCE = 200  # the rows of 10,000 would take 60 MB


def save_plans(sql: Connection, book: Book) -> None:
    everywhere = np.ones_like(book.unsaved)
    for table, series in {
        "plans": book.plans,
        **{f"{k}_plans": v for k, v in book.extra_plans.items()},
    }.items():
        query = f"INSERT INTO {table} VALUES (?, ?, ?{', ?' * len(series)})"
        sql.executemany(query, _cells(book, series, everywhere))


def save_newcomers(sql: Connection, book: Book, meters: list[str], first: int) -> None:
    """Homes that join at an interval planned nothing for the day, and used nothing before that."""
    day = book.day.isoformat()

    def zeros(intervals: int, series: int, *more: None) -> list[tuple[object, ...]]:
        return [(day, meter, t, *[0.0] * series, *more) for meter in meters for t in range(intervals)]

    sql.executemany("INSERT INTO accounts (day, meter, played) VALUES (?, ?, 0)", ((day, m) for m in meters))
    replace_rows(sql, "joins", [(day, meter, first) for meter in meters])
    replace_rows(sql, "plans", zeros(book.intervals, len(FLOWS)))
    replace_rows(sql, "readings", zeros(first, len(FLOWS), None))
    for name in book.games[0].extras:
        replace_rows(sql, f"{name}_plans", zeros(book.intervals, len(EXTRAS[name])))
    for name in book.extra_readings:
        replace_rows(sql, f"{name}_readings", zeros(first, len(EXTRAS[name])))


def load_extra_plans(sql: Connection, day: tuple[str], homes: int) -> Extras:
    found = {name: load_series(sql, f"{name}_plans", series, day) for name, series in EXTRAS.items()}
    return {name: values.reshape(len(values), homes, -1) for name, values in found.items() if values.size}


def save_readings(sql: Connection, book: Book) -> None:
    """The readings that were accepted since the last save, and their jobs."""
    day, new = book.day.isoformat(), book.unsaved_accepted
    replace_rows(sql, "readings", _cells(book, book.readings, new))
    for name, values in book.extra_readings.items():
        replace_rows(sql, f"{name}_readings", _cells(book, values, new))
    jobs = [(meter, job) for meter in book.jobs if new[book.rows[meter]].any() for job in book.jobs[meter]]
    replace_rows(sql, "jobs", [(day, meter, *job.model_dump(mode="json").values()) for meter, job in jobs])


def save_estimates(sql: Connection, book: Book) -> None:
    """Where an estimate has come to stand in since the last save, or no longer does, and what was refused."""
    day, new = book.day.isoformat(), book.unsaved_accepted
    at_place, no_series = "WHERE (day, meter, interval) = (?, ?, ?)", book.readings[:0]
    if sql.execute("SELECT 1 FROM estimates WHERE day = ?", (day,)).fetchone():
        sql.executemany(f"DELETE FROM estimates {at_place}", _cells(book, no_series, new))
    replace_rows(sql, "estimates", _cells(book, book.readings[:SOC], book.unsaved & book.set_aside))
    if sql.execute("SELECT 1 FROM meter_estimates WHERE day = ?", (day,)).fetchone():
        sql.executemany(f"UPDATE meter_estimates SET corrected = 1 {at_place}", _cells(book, no_series, new))
    places = _cells(book, no_series, new & book.provisional)
    replace_rows(sql, "meter_estimates", [(*place, False) for place in places])
    refused = book.unsaved_refused.items()
    replace_rows(sql, "refused_readings", [(day, book.meters[row], t, *sent) for (row, t), sent in refused])


def save_flags(sql: Connection, book: Book) -> None:
    day = book.day.isoformat()
    sql.execute("DELETE FROM flags WHERE day = ?", (day,))
    replace_rows(
        sql, "flags", [(day, meter, *flag) for meter in book.flags for flag in book.flags[meter].items()]
    )


def replace_rows(sql: Connection, table: str, rows: Iterable[tuple[object, ...]]) -> None:
    rest = iter(rows)
    if first := next(rest, None):
        sql.executemany(f"REPLACE INTO {table} VALUES ({', '.join('?' * len(first))})", chain([first], rest))


def load_readings(sql: Connection, book: Book, day: tuple[str]) -> None:
    """A home's intervals that were read run from midnight without a gap, each accepted or refused."""
    query = "SELECT meter, count(*) FROM readings WHERE day = ? GROUP BY meter"
    for meter, count in sql.execute(query, day):
        book.read[book.rows[meter]] = count
    refused = _mask(
        sql,
        book,
        "refused_readings AS r WHERE day = ? AND NOT EXISTS "
        "(SELECT 1 FROM readings WHERE (day, meter, interval) = (r.day, r.meter, r.interval))",
        day,
    )
    book.read += refused.sum(axis=1)
    accepted = (np.arange(book.intervals) < book.read[:, None]) & ~refused
    book.readings[:, accepted] = load_series(sql, "readings", READING, day)
    for name, series in EXTRAS.items():
        if (values := load_series(sql, f"{name}_readings", series, day)).size:
            book.add_extra(name)
        if name in book.extra_readings:  # readings from before a device was heard of have no rows
            stored = (
                accepted
                if values.shape[1] == accepted.sum()
                else _mask(sql, book, f"{name}_readings WHERE day = ?", day)
            )
            book.extra_readings[name][:, accepted] = 0
            book.extra_readings[name][:, stored] = values
    query = f"SELECT meter, {', '.join(FinishedJob.model_fields)} FROM jobs WHERE day = ?"
    for meter, *fields in sql.execute(query, day):
        book.jobs.setdefault(meter, []).append(
            FinishedJob(**dict(zip(FinishedJob.model_fields, fields, strict=True)))
        )
    book.provisional = _mask(sql, book, "meter_estimates WHERE day = ? AND NOT corrected", day)
    book.set_aside = _mask(sql, book, "estimates WHERE day = ?", day)
    book.readings[:SOC, book.set_aside] = load_series(sql, "estimates", FLOWS, day)
    book.readings[SOC, book.set_aside] = np.nan


def _mask(sql: Connection, book: Book, rows: str, day: tuple[str]) -> Mask:
    mask = np.zeros_like(book.set_aside)
    for meter, t in sql.execute(f"SELECT meter, interval FROM {rows}", day):
        mask[book.rows[meter], t] = True
    return mask


def load_series(sql: Connection, table: str, columns: Sequence[str], day: tuple[str]) -> Floats:
    """A row for each column, in the order of meter and interval. NULL is NaN."""
    rows = sql.execute(
        f"SELECT {', '.join(columns)} FROM {table} WHERE day = ? ORDER BY meter, interval", day
    )
    values = np.fromiter(chain.from_iterable(rows), np.float64)
    return values.reshape(-1, len(columns)).T.copy()


def load_flags(sql: Connection, book: Book, day: tuple[str]) -> None:
    for meter, kind, detail in sql.execute("SELECT meter, kind, detail FROM flags WHERE day = ?", day):
        book.flags.setdefault(meter, {})[kind] = detail


def _cells(book: Book, series: Floats, mask: Mask) -> Iterator[tuple[object, ...]]:
    """Rows of a table, with the values of some series wherever `mask` is set."""
    day, homes = book.day.isoformat(), len(book.meters)
    for first in range(0, homes, _HOMES_AT_ONCE):
        part = slice(first, first + _HOMES_AT_ONCE)
        rows, intervals = mask[part].nonzero()
        meters = map(book.meters[part].__getitem__, rows.tolist())
        yield from zip(repeat(day), meters, intervals.tolist(), *series[:, part][:, mask[part]].tolist())
