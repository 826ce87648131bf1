"""Columns that say whose a row is, and which register's.

A column labels rows if it names units or flows, or if it tells apart rows that share a time.
"""

import numpy as np

from energy_data.readers.cells import words
from energy_data.readers.cells.dates import is_stamp
from energy_data.readers.cells.numbers import is_missing, is_number
from energy_data.readers.reading import Account
from energy_data.readers.tables.table import Column, Table
from energy_data.readers.tracks import choose_home, same_home
from energy_data.series import Ints
from energy_data.source import Floats

MOST_LABELS = 2000


def keep_one_home(table: Table, account: Account) -> tuple[Table, bool]:
    """The rows of one home, and whether the option was used up in choosing them."""
    wanted = account.options.home
    named = [column for column in table.columns if _is_key(column) and words.says(words.HOME, column.header)]
    if wanted is None:
        flows = combine([c for c in table.columns if _names_flows(c)], len(table.lines))
        columns = [column for column in named if _varies_within(column, flows)]
    else:
        keys = named + [column for column in table.columns if _is_key(column)]
        columns = [c for c in keys if any(same_home(cell, wanted) for cell in c.cells)] or named
    if not columns:
        return table, wanted is None
    home = choose_home(_homes(columns[0]), account)
    return table.take(columns[0].where(home.__eq__)), True


def label_columns(columns: list[Column], wall: Floats, account: Account) -> list[Column]:
    keys = [column for column in columns if _is_key(column) and not words.says(words.STATUS, column.header)]
    labels = [
        column for column in keys if names_units(column) or _names_flows(column) or _names_track(column)
    ]
    times = np.unique(wall, return_inverse=True)[1]

    def distinct(columns: list[Column]) -> int:
        return len(np.unique(combine(columns, len(wall)) * len(wall) + times))

    while (known := distinct(labels)) < 0.98 * len(wall):
        rest = [c for c in keys if c not in labels and 1 < len(c.cells) <= len(wall) / 2]
        best = max(rest, key=lambda column: distinct([*labels, column]), default=None)
        if best is None or distinct([*labels, best]) < known + 0.02 * len(wall):
            break
        if not _could_be_registers(best):
            choose_home(_homes(best), account)
        labels.append(best)
    return labels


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
    """Whether a column's numbers name something rather than measure it."""
    header = column.header
    if words.unit(header) or words.says(words.VALUE, header):
        return False
    if words.says(words.HOME, header) and not words.says(words.MEASURED, header):
        return column.mostly(str.isdigit) and len(column.cells) <= max(1, len(column.codes) / 2)
    named = any(words.says(p, header) for p in (words.IDENTIFIER, words.LABEL, words.STATUS))
    return named and words.role(header) in ("unknown", "other") and column.mostly(str.isdigit)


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
    return any(words.role(cell) != "unknown" or words.unit(cell) for cell in column.cells)


def _could_be_registers(column: Column) -> bool:
    return words.says(words.LABEL, column.header) or any(
        words.role(cell) != "unknown" or (len(cell) > 1 and words.says(words.TARIFF, cell))
        for cell in column.cells
    )


def _homes(column: Column) -> list[str]:
    return [cell for cell in column.cells if not is_missing(cell) and cell != column.header]


def _varies_within(column: Column, flows: Ints) -> bool:
    """A home's import and export may have an identifier each, and a footer's one row is no home."""
    homes = set(_homes(column))
    rows = column.where(homes.__contains__) & (np.bincount(column.codes)[column.codes] > 1)
    pairs = np.unique(flows[rows] * len(column.cells) + column.codes[rows])
    return len(pairs) > len(np.unique(flows[rows]))
