"""A column's cells as numbers. A word is a gap; a number that cannot be read is an error."""

import numpy as np

from energy_data.readers.cells import words
from energy_data.readers.cells.numbers import either_way, is_missing, is_number, parse_number, shown_marks
from energy_data.readers.options import option
from energy_data.readers.profiles import kilo
from energy_data.readers.reading import Account, counted, listed, quoted
from energy_data.readers.tables.table import Column, Table
from energy_data.series import LARGEST_VALUE, Ints
from energy_data.source import Floats

_MARKS = {"point": ".", "comma": ","}
_MANY = 20
_PLACEHOLDERS = (-999, -999.9, -9999, -99999)


def unit_in_cells(column: Column) -> str | None:
    """The unit that `column_values` gives, where each cell names its own: 950 W, 1.2 kW."""
    numbers = filter(None, (parse_number(cell, ".") for cell in column.sample))
    return next((words.unit(unit) for _, unit in numbers if unit), None)


def column_values(column: Column, lines: Ints, table: Table, account: Account) -> Floats:
    mark, unit = _decimal_mark(column, lines, table, account), unit_in_cells(column)
    values = np.array([_value(cell, mark, unit) for cell in column.cells])
    strange = [column.cells[code] for code in np.flatnonzero(~(np.abs(values) < LARGEST_VALUE))]
    strange = [cell for cell in strange if not is_missing(cell)]
    if broken := next((cell for cell in strange if any(map(str.isdigit, cell))), None):
        problem = f"{quoted(broken)} in {quoted(column.name)} is not a usable number. Mend or empty it."
        raise account.error(problem, _line(column, broken, lines))
    negative = values < 0
    if negative.any() and np.isin(values[negative], _PLACEHOLDERS).all():
        strange += [column.cells[code] for code in np.flatnonzero(negative)]
        values[negative] = np.nan
    if strange:
        cells = counted(int(column.where(set(strange).__contains__).sum()), "cell")
        account.note(f"{cells} of {quoted(column.name)} taken as missing: {listed(strange)}")
    return values[column.codes]


def _value(cell: str, mark: str, unit: str | None) -> float:
    number, suffix = parse_number(cell, mark) or (np.nan, "")
    if not suffix:
        return number
    own = words.unit(suffix)
    if own and unit and own.endswith("h") == unit.endswith("h"):
        return number * kilo(own) / kilo(unit)
    return np.nan


def _line(column: Column, cell: str, lines: Ints) -> int:
    return int(lines[np.argmax(column.codes == column.cells.index(cell))])


def _parts_thousands(bare: list[str], column: Column) -> bool:
    """Many whole numbers, none over 999, and many marks, each before three digits: decimals would vary."""
    marked = sum(map(either_way, column.cells))
    return min(len(bare), marked) >= _MANY and all(len(cell.lstrip("-")) <= 3 for cell in bare)


def _decimal_mark(column: Column, lines: Ints, table: Table, account: Account) -> str:
    if account.options.decimal:
        return _MARKS[account.options.decimal]
    doubtful = next(filter(either_way, column.cells), None)
    if doubtful is None:
        return "."
    others = (cell for other in table.columns if other.mostly(is_number) for cell in other.sample)
    marks = shown_marks(column.sample) or shown_marks(column.cells) or shown_marks(others)
    if len(marks) == 1:
        return marks.pop()
    mark = "," if "," in doubtful else "."
    bare = [cell for cell in column.cells if mark not in cell and is_number(cell) and cell != "0"]
    if not marks and _parts_thousands(bare, column):
        return "." if mark == "," else ","
    if not marks and mark == "." and (table.separator == "," or (not bare and table.separator != ";")):
        return mark
    if not marks and mark == "," and table.separator == ";" and not bare:
        return mark
    raise account.error(
        f"the mark in {quoted(doubtful)} could part decimals or thousands. "
        f"Name the decimal mark with {option('decimal', 'point')} or --decimal comma.",
        _line(column, doubtful, lines),
    )
