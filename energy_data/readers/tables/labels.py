"""Columns that say whose a row is, and which register's.

A column labels rows if it names units or flows, or if it tells apart rows that share a time.
"""

import re

import numpy as np

from energy_data.readers.cells import words
from energy_data.readers.cells.dates import is_stamp
from energy_data.readers.cells.numbers import is_missing, is_number
from energy_data.readers.options import options_text
from energy_data.readers.reading import Account
from energy_data.readers.tables.table import Column, Table
from energy_data.readers.tracks import choose_home, same_home
from energy_data.series import HOUR, Ints
from energy_data.source import Floats

MOST_LABELS = 2000
_MOST_REGISTERS = 8
_WHOLE = re.compile(r"\d+(\.0)?").fullmatch


def keep_one_home(table: Table, account: Account) -> tuple[Table, bool]:
    """The rows of one home, and whether the option was used up in choosing them."""
    wanted = account.options.home
    named = [column for column in table.columns if _is_key(column) and words.says(words.HOME, column.header)]
    if wanted is None:
        flows = combine([c for c in table.columns if _names_flows(c)], len(table.lines))
        columns = [
            column for column in named if _varies_within(column, flows) and not _chosen(column, account)
        ]
    else:
        keys = named + [column for column in table.columns if _is_key(column)]
        columns = [c for c in keys if any(same_home(cell, wanted) for cell in c.cells)] or named
    if not columns:
        return table, wanted is None
    home = _choose_home(columns[0], account)
    return table.take(columns[0].where(home.__eq__)), True


def label_columns(columns: list[Column], wall: Floats, account: Account) -> list[Column]:
    keys = [column for column in columns if _is_key(column) and not words.says(words.STATUS, column.header)]
    keys = [column for column in keys if not names_units(column) and not is_told(column, account)]
    labels = [c for c in keys if _names_flows(c) or _names_track(c) or _chosen(c, account)]
    units = [column for column in columns if names_units(column)]
    times = np.unique(wall, return_inverse=True)[1]

    def clashes(columns: list[Column]) -> Floats:
        """The times of rows that nothing in `columns` tells from an earlier row."""
        firsts = np.unique(combine(units + columns, len(wall)) * len(wall) + times, return_index=True)[1]
        return np.delete(wall, firsts)

    while len(left := clashes(labels)) > 0.02 * len(wall) and (np.ptp(left) >= HOUR or np.ptp(wall) <= HOUR):
        rest = [c for c in keys if c not in labels and 1 < len(c.cells) <= len(wall) / 2]
        best = min(rest, key=lambda column: len(clashes([*labels, column])), default=None)
        if best is None or len(clashes([*labels, best])) > len(left) - 0.02 * len(wall):
            break
        if not _could_be_registers(best):
            _choose_home(best, account)
        labels.append(best)
    return labels


def _choose_home(column: Column, account: Account) -> str:
    homes = _homes(column)
    marks = [mark(column, home) for home in homes[:2]]
    flags = options_text({"demand": marks[:1], "generation": marks[1:]})
    registers = f" If they are registers of one home, name each one's flow, as in {flags}."
    return choose_home(homes, account, registers if len(homes) <= _MOST_REGISTERS else "")


def _chosen(column: Column, account: Account) -> bool:
    """Whether the options name cells of a column as flows."""
    told = set(map(words.plain, account.options.demand + account.options.generation))
    few = told and 1 < len(column.cells) <= MOST_LABELS
    return bool(few) and any(words.plain(mark(column, cell)) in told for cell in _homes(column))


def mark(column: Column, cell: str) -> str:
    """What a label calls its rows. A small number alone would mean a column's number."""
    return f"{column.name} {cell}" if cell.isdigit() and len(cell) < 3 else cell


def is_told(column: Column, account: Account) -> bool:
    """Whether the options name a column as a flow."""
    told = map(words.plain, account.options.demand + account.options.generation)
    return any(name in (words.plain(column.header), str(column.number)) for name in told)


def combine(columns: list[Column], rows: int) -> Ints:
    """A number for each row, the same for rows that agree in all of `columns`."""
    key = np.zeros(rows, dtype=np.int64)
    for column in columns:
        key = np.unique(key * len(column.cells) + column.codes, return_inverse=True)[1]
    return key


def names_units(column: Column) -> bool:
    if column.mostly(is_number):
        return False
    return words.says(words.UNIT, column.header) or column.mostly(words.is_unit)


def is_identifier(column: Column) -> bool:
    """Whether a column's whole numbers name or count something rather than measure it."""
    header, rows, distinct = column.header, len(column.codes), len(column.cells)
    measure = words.says(words.VALUE, header) or words.says(words.SURELY_COUNTER, header)
    if words.unit(header) or (measure and header.lower() != "index") or not column.mostly(_WHOLE):
        return False
    if distinct <= 2 < rows and column.mostly(lambda cell: len(cell) > 5):
        return True
    if words.flow(words.HOME.sub("", words.plain(header))) not in ("unknown", "other"):
        return False
    if words.says(words.HOME, header):
        return distinct <= max(1, rows / 2)
    counts_rows = distinct == rows > 3 and (np.diff(list(map(_as_count, column.cells[:99]))) == 1).all()
    named = any(words.says(p, header) for p in (words.IDENTIFIER, words.LABEL, words.STATUS))
    return named or bool(counts_rows) or distinct <= min(_MOST_REGISTERS, rows / 6)


def _as_count(cell: str) -> float:
    return float(cell) if _WHOLE(cell) else np.nan


def _is_key(column: Column) -> bool:
    if not column.sample or (column.mostly(is_stamp) and not is_identifier(column)):
        return False
    return is_identifier(column) or not column.mostly(is_number)


def _names_flows(column: Column) -> bool:
    if len(column.cells) > MOST_LABELS or words.says(words.STATUS, column.header) or not _is_key(column):
        return False
    if words.says(words.HOME, column.header):
        return False
    roles = {words.role(cell) for cell in column.cells if cell != column.header}
    return len(roles - {"unknown"}) > 1


def _names_track(column: Column) -> bool:
    if len(column.cells) > MOST_LABELS or not words.says(words.LABEL, column.header):
        return False
    sensors = words.says(words.SENSOR, column.header) and 1 < len(column.cells) < len(column.codes) / 2
    return sensors or any(words.role(cell) != "unknown" or words.unit(cell) for cell in column.cells)


def _could_be_registers(column: Column) -> bool:
    if words.says(words.LABEL, column.header) or any(words.role(cell) != "unknown" for cell in column.cells):
        return True
    return len(column.cells) <= _MOST_REGISTERS and not words.says(words.METER, column.header)


def _homes(column: Column) -> list[str]:
    return [cell for cell in column.cells if not is_missing(cell) and cell != column.header]


def _varies_within(column: Column, flows: Ints) -> bool:
    """A home's import and export may have an identifier each, and a footer's one row is no home."""
    homes = set(_homes(column))
    rows = column.where(homes.__contains__) & (np.bincount(column.codes)[column.codes] > 1)
    pairs = np.unique(flows[rows] * len(column.cells) + column.codes[rows])
    return len(pairs) > len(np.unique(flows[rows]))
