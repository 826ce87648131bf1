"""CSV files as spreadsheets save them again, and as people damage them."""

import csv
from datetime import UTC, date, datetime

import pytest

import meternet
from meternet.verification import verify_run
from meternet.verification.tables import number
from tests.meternet.verification.folders import SCENARIO, add, editing, fault_of, replayed, row_of

FILES = ("intervals.csv", "bills.csv", "community.csv")


def resave(folder, *, point=".", day="%Y-%m-%d", stamp=None, encoding="utf-8", head="", **dialect):
    """As a spreadsheet does it: nine digits, TRUE and FALSE, ids without their mark, and 007 as 7."""

    def cell(column, text):
        if column == "date":
            return date.fromisoformat(text).strftime(day)
        if column == "timestamp":
            return stamp(datetime.fromisoformat(text)) if stamp else text
        try:
            return f"{float(text):.9G}".replace(".", point)
        except ValueError:
            return text.upper() if column == "estimated" else text.removeprefix("'")

    for name in FILES:
        with editing(folder / name, **dialect) as rows:
            rows[:] = [{column: cell(column, text) for column, text in row.items()} for row in rows]
        text = (folder / name).read_text(encoding="utf-8")
        blank = f"\n{dialect.get('delimiter', ',') * 3}\n"
        (folder / name).write_text(head + text + blank, encoding=encoding, newline="\r\n")


@pytest.mark.parametrize(
    "form",
    [
        {"encoding": "utf-8-sig", "day": "%m/%d/%Y"},
        {"encoding": "cp1252", "delimiter": ";", "point": ",", "day": "%d.%m.%Y", "head": "sep=;\n"},
        {"encoding": "utf-16", "delimiter": "\t", "day": "%d/%m/%y", "head": "My run\n\n"},
        {"quoting": csv.QUOTE_ALL, "point": ",", "day": "%Y/%m/%d"},
        {"stamp": lambda at: str(at.astimezone(UTC))},
        {"stamp": lambda at: f"{at:%m/%d/%Y %I:%M %p}"},
    ],
)
def test_resaved_files_are_sound_and_a_changed_cost_is_still_found(folder, form):
    original = {name: (folder / name).read_bytes() for name in FILES}
    resave(folder, **form)
    assert replayed(folder).days == 3
    for name, content in original.items():
        (folder / name).write_bytes(content)
    with editing(folder / "intervals.csv") as rows:
        add(row_of(rows, 2, 5, "007"), "cost", 0.001)
    resave(folder, **form)
    fault = fault_of(folder)
    assert (fault.home, fault.time) == ("007", "2025-06-07T15:00:00+02:00")


def test_rounding_is_no_fault_under_a_steep_tariff_or_a_leaky_battery(tmp_path):
    homes = [{"count": 3, "battery": {"capacity_kwh": 9, "self_discharge_per_hour": 0.01}}]
    meternet.run(SCENARIO | {"tariff": {"scale": 1e7}, "households": homes}, out=tmp_path)
    resave(tmp_path)
    assert replayed(tmp_path).days == 3


def test_rows_and_columns_may_stand_in_any_order_and_new_columns_are_passed_over(folder):
    for name in FILES:
        with editing(folder / name) as rows:
            rows[:] = [dict(reversed(row.items())) | {"note": "x"} for row in reversed(rows)]
    assert replayed(folder).days == 3


def test_decomposed_accents_and_dates_as_counts_of_days_are_understood(folder):
    with editing(folder / "bills.csv") as rows:
        for row in rows:
            row["date"] = (date.fromisoformat(row["date"]) - date(2025, 1, 1)).days + 45658
            row["household"] = row["household"].replace("ü", "u\u0308")
    assert replayed(folder).days == 3


def test_ids_that_are_written_alike_are_told_apart_by_their_order(tmp_path):
    homes = [{"id": name} for name in ("=a", "'=a", "7", "007", "nan")]
    meternet.run({"days": 1, "intervals": 2, "warmup_days": 0, "households": homes}, out=tmp_path)
    assert replayed(tmp_path).homes == 5


def test_a_file_too_large_to_hold_is_read_a_line_at_a_time(folder, monkeypatch):
    monkeypatch.setattr("meternet.verification.tables.MAX_BYTES", 100)
    monkeypatch.setattr("meternet.verification.tables.read_text", None)
    assert replayed(folder).days == 3


@pytest.mark.parametrize("cell", ["-1234.5", "-1234,5", "−1 234,5", "-1,234.5", "-1.234,50", "-1,2345E+03"])
def test_a_number_is_read_in_each_spelling(cell):
    assert number(cell) == -1234.5


@pytest.mark.parametrize(
    ("name", "edit", "words"),
    [
        (
            "intervals.csv",
            lambda rows: rows.pop(6),
            "home flat, interval 1 (2025-06-05T03:00:00+02:00): the row is",
        ),
        ("intervals.csv", lambda rows: rows.append(rows[2]), "line 98 repeats an earlier row"),
        (
            "intervals.csv",
            lambda rows: rows[2].update(household="x"),
            "line 4 names a home that was no member",
        ),
        (
            "intervals.csv",
            lambda rows: rows[0].update(timestamp="2025-06-05T00:10+02:00"),
            "not the start of",
        ),
        (
            "intervals.csv",
            lambda rows: rows[0].update(demand_kwh=-1),
            "demand_kwh is -1, which is below zero",
        ),
        (
            "intervals.csv",
            lambda rows: rows.__delitem__(slice(64, None)),
            "06-07T00:00:00+02:00): the row is",
        ),
        ("intervals.csv", list.clear, "06-05T00:00:00+02:00): the row is missing"),
        ("bills.csv", list.pop, "home müller, 2025-06-07: the row is missing"),
        ("bills.csv", lambda rows: rows[0].update(date="2025-06-08"), "on no day that the ledger has billed"),
        ("community.csv", list.pop, "community.csv: interval 7"),
    ],
)
def test_a_missing_repeated_or_foreign_row_is_a_fault(folder, name, edit, words):
    with editing(folder / name) as rows:
        edit(rows)
    assert words in str(fault_of(folder))


@pytest.mark.parametrize(
    ("name", "column", "cell", "message"),
    [
        ("intervals.csv", "cost", "", "line 5: cost should be a number, not ''"),
        ("intervals.csv", "cost", "nan", "line 5: cost should be a number"),
        ("intervals.csv", "soc_kwh", "#VALUE!", "line 5: soc_kwh should be a number"),
        ("intervals.csv", "battery_kwh", "1e300", "line 5: battery_kwh should be a number"),
        ("intervals.csv", "timestamp", "noon", "line 5: 'noon' is not a date or a time"),
        ("bills.csv", "estimated", "perhaps", "line 5: estimated should be true or false"),
    ],
)
def test_a_cell_that_cannot_be_read_is_bad_input(folder, name, column, cell, message):
    with editing(folder / name) as rows:
        rows[3][column] = cell
    with pytest.raises(meternet.InputError, match=f"{name}: {message}"):
        verify_run(folder)


def test_a_line_that_is_cut_short_or_a_lost_column_is_bad_input(folder):
    path = folder / "intervals.csv"
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(meternet.InputError, match=r"line 97 has \d cells and the header has \d+"):
        verify_run(folder)
    path.write_bytes(path.read_bytes().replace(b"soc_kwh", b"charge"))
    with pytest.raises(meternet.InputError, match="the header has no column soc_kwh"):
        verify_run(folder)
