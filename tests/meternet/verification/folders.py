"""A small run, and ways to edit its folder."""

import csv
import json
import sqlite3
from contextlib import closing, contextmanager

from meternet.output.run_folder import write_tables
from meternet.verification import verify_run
from utility_broker.ledger import Ledger

HOMES = ["007", '=1+1, "x"', "flat", "müller"]
SCENARIO = {
    "start": "2025-06-05",
    "days": 3,
    "intervals": 8,
    "utc_offset": "+02:00",
    "warmup_days": 2,
    "tariff": {"kind": "marginal"},
    "utility": {"mean_kw_per_home": 0.1},
    "households": [
        {"id": HOMES[0], "generator_kw": 8, "battery": {"capacity_kwh": 5}},
        {"id": HOMES[1], "battery": {"capacity_kwh": 10}},
        {"id": HOMES[2], "generator": "none", "battery": False},
        {"id": HOMES[3], "generator": "none", "battery": {"capacity_kwh": 7}},
    ],
}


@contextmanager
def editing(path, **dialect):
    """A CSV file's rows, which are written back afterwards."""
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    header = list(rows[0])
    yield rows
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]) if rows else header, **dialect)
        writer.writeheader()
        writer.writerows(rows)


def row_of(rows, day, interval, home):
    return rows[(day * SCENARIO["intervals"] + interval) * len(HOMES) + HOMES.index(home)]


def add(row, column, amount):
    row[column] = float(row[column]) + amount


def change_ledger(folder, script):
    with closing(sqlite3.connect(folder / "ledger.sqlite")) as sql:
        sql.executescript(script)


def report_again(folder):
    with Ledger(folder / "ledger.sqlite", read_only=True) as ledger:
        write_tables(ledger, folder)


def replayed(folder):
    """The report of a folder that must be sound, without the search."""
    report = verify_run(folder, sample=0)
    assert report.sound, report.fault
    return report


def fault_of(folder):
    fault = verify_run(folder, sample=0).fault
    assert fault, "the folder was passed"
    return fault


def saved_game(folder, name):
    """A game and its result, as data."""
    return [json.loads((folder / f"games/{name}.{kind}.json").read_bytes()) for kind in ("game", "result")]
