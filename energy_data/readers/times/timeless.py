"""The rows of a table that have no time."""

import numpy as np

from energy_data.readers.cells import dates, words
from energy_data.readers.cells.numbers import is_number
from energy_data.readers.reading import Account, counted, listed, quoted
from energy_data.readers.tables.layout import SAMPLE_ROWS
from energy_data.readers.tables.table import Column, Table
from energy_data.readers.times.columns import TimeColumns
from energy_data.readers.times.timeline import Timeline
from energy_data.series import Mask


def drop_timeless(
    table: Table, found: TimeColumns, timeline: Timeline, account: Account
) -> tuple[Table, Timeline, list[str]]:
    """The rows that have a time, and the remarks above and among them."""
    timeless = np.isnan(timeline.wall)
    remarks = table.preamble + table.columns[0].take(timeless).cells[:SAMPLE_ROWS]
    if not timeless.any():
        return table, timeline, remarks
    _vet(table, found, timeless, account)
    return table.take(~timeless), timeline.take(~timeless), remarks


def _vet(table: Table, found: TimeColumns, timeless: Mask, account: Account) -> None:
    """Totals, remarks and repeated headers are skipped. A broken time or a new header is an error."""
    rows: list[int] = np.flatnonzero(timeless).tolist()
    numeric = [c for c in table.columns if c not in found.all and c.mostly(is_number)]
    last_timed = np.flatnonzero(~timeless).max(initial=0)
    for row in rows:
        time, line = [column.cell(row) for column in found.used], int(table.lines[row])
        has_value = any(is_number(column.cell(row)) for column in numeric)
        dated = all(cell[:1].isdigit() for cell in time) or dates.split_stamp(time[0])
        if len(rows) == len(timeless) or (has_value and dated):
            raise account.error(
                f"{quoted(' '.join(time))} is not a date and time in the years 1970 to 2099. "
                f"Mend it{', or check --day-order' if account.options.day_order else ''}.",
                line,
            )
        if not has_value and row < last_timed and (new := [c.cell(row) for c in numeric if _renamed(c, row)]):
            raise account.error(f"another table begins, of {listed(new)}. Keep one to a file.", line)
    if lines := sorted({int(table.lines[row]) for row in rows if any(c.cell(row) for c in table.columns)}):
        account.note(f"skipped {counted(len(lines), 'row')} with no time, the first on line {lines[0]}")


def _renamed(column: Column, row: int) -> bool:
    cell = column.cell(row)
    same = f"{words.plain(column.header)} ".startswith(f"{words.plain(cell)} ")
    return not same and bool(words.unit(cell) or words.role(cell) != "unknown")
