"""Which column of a sessions file holds the energy, and in what unit.

Where no unit is named, the sizes settle it only if the other unit would make no sense for a car.
"""

import re

import numpy as np

from energy_data.readers.cells import words
from energy_data.readers.cells.numbers import is_missing, is_number
from energy_data.readers.options import option
from energy_data.readers.profiles import kilo
from energy_data.readers.reading import Account, listed, quoted
from energy_data.readers.sessions import words as session_words
from energy_data.readers.sessions.columns import strongest
from energy_data.readers.sessions.reading import SessionAccount
from energy_data.readers.tables.table import Column, Table
from energy_data.readers.tables.values import column_values, unit_in_cells
from energy_data.readers.times.columns import named_column
from energy_data.series import Ints
from energy_data.source import Floats

MOST_KWH = 1000
_LARGE_BATTERY_KWH = 250


def find_energy_column(table: Table, taken: list[Column], told: str | None, account: Account) -> Column:
    if told:
        return named_column(told, table, account)
    numeric = [
        column for column in table.columns if column not in taken and any(map(is_number, column.sample))
    ]
    found = strongest(numeric, _claim, "the energy", "energy", account)
    if found is None and len(numeric) == 1 and not numeric[0].header:
        return numeric[0]
    if found is None:
        raise account.error(
            f"has no clear column of energy among {listed(c.name for c in table.columns)}. "
            f"Name it with {option('energy', 'NAME')}."
        )
    return found


def _claim(column: Column) -> int:
    header, unit = _header(column), _unit(column)
    if words.says(session_words.NOT_DELIVERED, header) or (unit and not unit.endswith("h")):
        return 0
    if any(sign in header for sign in "%/€$£") and not unit:
        return 0
    named = 2 * bool(unit) + words.says(session_words.ENERGY, header)
    return named and 2 * min(named, 2) + words.says(session_words.DELIVERED, header)


def _header(column: Column) -> str:
    return re.sub(r"(?<=Wh)(?=[A-Z])", " ", column.header)  # kWhDelivered


def _unit(column: Column) -> str | None:
    return unit_in_cells(column) or words.unit(_header(column))


def energy_kwh(column: Column, lines: Ints, table: Table, account: SessionAccount) -> Floats:
    name = quoted(column.name)
    if (wrong := ~column.where(is_number)).any():
        cell = column.cell(int(np.argmax(wrong)))
        problem = f"{name} is empty" if is_missing(cell) else f"{quoted(cell)} in {name} is not a number"
        account.refuse(wrong, lines, f"{problem}. Give the session's energy, or remove the row.")
    values = column_values(column, lines, table, account)
    if (wrong := ~(values >= 0)).any():
        cell = quoted(column.cell(int(np.argmax(wrong))))
        problem = (
            "is negative, and a car never discharges" if "-" in cell else "is not an energy of 0 or more"
        )
        account.refuse(wrong, lines, f"the energy {cell} {problem}. Mend it, or remove the row.")
    unit, reason = _settle_unit(column, values, account)
    account.facts["energy"] = f"{name}, in {unit} ({reason})"
    kwh: Floats = np.round(np.abs(values) * kilo(unit), 9)
    if (wrong := kwh > MOST_KWH).any():
        problem = f"{kwh[wrong][0]:,.0f} kWh is too much for a car"
        account.refuse(wrong, lines, f"{problem}. Mend it, or give the unit with {option('unit', 'Wh')}.")
    return kwh


def _settle_unit(column: Column, values: Floats, account: Account) -> tuple[str, str]:
    told, named = account.options.unit, _unit(column)
    if told and not unit_in_cells(column):
        return told, "as told"
    if named and not named.endswith("h"):
        raise account.error(
            f"{quoted(column.name)} is in {named}, which is a power. Name the column of energy, or add "
            f"{option('unit', 'kWh')} if this is it."
        )
    if named == "Wh" and 0 < values.max() < _LARGE_BATTERY_KWH and not unit_in_cells(column):
        raise account.error(
            f"{quoted(column.name)} has at most {values.max():g} Wh, which is very little for a car. Give "
            f"the unit with {option('unit', 'kWh')}, or the decimal mark with {option('decimal', 'comma')}."
        )
    if named:
        return named, "as the column says"
    if values.max() <= _LARGE_BATTERY_KWH:
        return "kWh", "by its size"
    if np.median(values[values > 0]) > MOST_KWH:
        return "Wh", "by its size"
    raise account.error(f'{quoted(column.name)} names no unit. Add {option("unit", "kWh")}, or "Wh".')
