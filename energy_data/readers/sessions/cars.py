"""Which rows of a sessions file are one car's."""

import numpy as np

from energy_data.readers.cells import words
from energy_data.readers.cells.numbers import is_missing
from energy_data.readers.options import option
from energy_data.readers.reading import Account, counted, listed, quoted
from energy_data.readers.sessions.words import NOT_AN_OWNER, OWNERS
from energy_data.readers.tables.layout import clean
from energy_data.readers.tables.table import Column, Table
from energy_data.readers.times.columns import named_column
from energy_data.series import Mask

_FEW = 4


def choose_car(
    table: Table, taken: list[Column], told: str | None, name: str | None, account: Account
) -> Mask:
    """The rows of the car `name`. Without a name, the file must hold one car."""
    others = [column for column in table.columns if column not in taken and column.sample]
    owners = [named_column(told, table, account)] if told else _owners(others)
    if name is None:
        if owners and len(cars := _names(owners[0])) > 1:
            raise account.error(
                f"has {len(cars):,} cars in {quoted(owners[0].name)}: {listed(cars)}. "
                f"Choose one, as with name = {quoted(cars[0])}."
            )
        return np.ones(len(table.lines), dtype=bool)
    for column in owners if told else dict.fromkeys([*owners, *(c for c in others if len(c.cells) > 1)]):
        if (rows := column.where(lambda cell: _key(cell) == _key(name))).any():
            account.facts["car"] = f"{quoted(column.cell(int(rows.argmax())))} in {quoted(column.name)}"
            if nameless := int(column.where(is_missing).sum()):
                account.note(f"left out {counted(nameless, 'row')} with nothing in {quoted(column.name)}")
            rest = _names(column.take(~rows))
            account.leave_out(map(quoted, rest) if len(rest) <= _FEW else [counted(len(rest), "other car")])
            return rows
    if owners:
        raise account.error(f"has no car {quoted(name)}, only {listed(_names(owners[0]))}.")
    raise account.error(
        f"has no car {quoted(name)}, and no clear column of cars. Leave out the name, or name that column "
        f"with {option('cars', 'NAME')}."
    )


def _owners(columns: list[Column]) -> list[Column]:
    """The columns that may tell cars apart, the likeliest first."""
    columns = [column for column in columns if not words.says(NOT_AN_OWNER, column.header)]
    named = [column for pattern in OWNERS for column in columns if words.says(pattern, column.header)]
    # An id that repeats is no session's.
    return named + [c for c in columns if words.plain(c.header) == "id" and len(c.cells) < len(c.codes)]


def _names(column: Column) -> list[str]:
    names: dict[str, str] = {}
    for cell in column.cells:
        names.setdefault(_key(cell), cell)
    return [name for name in names.values() if not is_missing(name)]


def _key(name: str) -> str:
    """One car's name, however it was typed."""
    return clean(name).casefold().rstrip(".")
