"""The length of a stay: 13:05, 13:05:00, 1d 2h 5min, PT13H5M, or a number in the header's unit."""

import re
from dataclasses import replace

import numpy as np

from energy_data.readers.cells import words
from energy_data.readers.cells.numbers import is_number
from energy_data.readers.options import option
from energy_data.readers.reading import Account, quoted
from energy_data.readers.sessions.words import TIME_UNITS
from energy_data.readers.tables.table import Column, Table
from energy_data.readers.tables.values import column_values
from energy_data.series import DAY, HOUR, MINUTE, Ints
from energy_data.source import Floats

_SECONDS = {"d": DAY, "h": HOUR, "min": MINUTE, "s": 1}
_AMOUNT = r"(\d{1,7}(?:[.,]\d{1,9})?)"
_SPELT = re.compile(
    rf"p?(?:{_AMOUNT} ?(?:d|days?|tage?|j),? ?)?t?(?:{_AMOUNT} ?(?:h|hrs?|hours?|std|u|t)\.?,? ?)?"
    rf"(?:{_AMOUNT} ?(?:m|mins?|minute[sn]?)\.?,? ?)?(?:{_AMOUNT} ?(?:s|se[ck]s?|seconds?)\.?)?",
    re.I | re.ASCII,
)
_CLOCK = re.compile(
    r"(?:(\d{1,3})(?:\.| ?d(?:ays?)?,? ?))?(\d{1,4})[:h]([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h)?",
    re.ASCII,
)


def is_duration(cell: str) -> bool:
    return is_number(cell) or not np.isnan(_spelt(cell))


def stay_seconds(column: Column, lines: Ints, table: Table, unit: str | None, account: Account) -> Floats:
    """For each row, or NaN."""
    if not column.mostly(is_number):
        account.facts["stay"] = quoted(column.name)
        seconds: Floats = np.array([_spelt(cell) for cell in column.cells])[column.codes]
        in_minutes = re.search(r"(?<!:)mm:ss", column.header.lower())
        return np.where(column.where(lambda cell: in_minutes and cell.count(":") == 1), seconds / 60, seconds)
    named = [name for name, pattern in TIME_UNITS.items() if words.says(pattern, column.header)]
    if unit is None and len(named) != 1:
        raise account.error(
            f"{quoted(column.name)} does not say whether it is in hours, minutes or seconds. "
            f'Add {option("duration_unit", "h")}, or "min" or "s".'
        )
    unit = unit or named[0]
    account.facts["stay"] = f"{quoted(column.name)}, in {unit}"
    numbers = replace(column, cells=[cell if is_number(cell) else "" for cell in column.cells])
    return np.round(column_values(numbers, lines, table, account) * _SECONDS[unit])


def _spelt(cell: str) -> float:
    found = _CLOCK.fullmatch(cell) or _SPELT.fullmatch(cell)
    if cell == "0":
        return 0.0
    if found is None or not any(found.groups()):
        return np.nan
    amounts = (float((amount or "0").replace(",", ".")) for amount in found.groups())
    return sum(amount * seconds for amount, seconds in zip(amounts, _SECONDS.values(), strict=True))
