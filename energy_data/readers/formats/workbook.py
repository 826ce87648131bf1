"""An xlsx workbook's one sheet of readings. Formulas give their saved results; nothing is evaluated."""

import io
import warnings
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

from openpyxl import load_workbook

from energy_data.readers.formats.archives import how_to_choose
from energy_data.readers.reading import Account, listed, quoted
from energy_data.readers.tables.layout import SAMPLE_ROWS, Row, find_layout
from energy_data.readers.tables.table import Table, build_table
from energy_data.source import DataError

_EXCEL_ROWS = 1_048_576
_HALF_SECOND = timedelta(milliseconds=500)


def read_workbook(data: bytes, account: Account) -> Table:
    try:
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheet = _choose(book.worksheets, account)
            table = build_table(_rows(sheet), "", account)
    except (DataError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets whatever a damaged part raises through
        reason = quoted(str(error).partition("\n")[0])
        raise account.error(f"is not a sound xlsx workbook ({reason}). Save it again.") from None
    account.facts["format"] = f"xlsx, sheet {quoted(sheet.title)}"
    account.leave_out(f"sheet {quoted(other.title)}" for other in book.worksheets if other is not sheet)
    return table


def _choose(sheets: list[Any], account: Account) -> Any:
    if (wanted := account.options.sheet) is not None:
        by_title = {sheet.title.strip().casefold(): sheet for sheet in sheets}
        by_number = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
        if found := (by_number | by_title).get(wanted.strip().casefold()):
            return found
        raise account.error(f"has no sheet {quoted(wanted)}, only {listed(s.title for s in sheets)}.")
    layouts = {
        sheet: find_layout(list(islice(_rows(sheet), SAMPLE_ROWS)), account.is_value) for sheet in sheets
    }
    full = [sheet for sheet, layout in layouts.items() if layout and layout.dated and layout.score > 2]
    full = full or [sheet for sheet, layout in layouts.items() if layout] or sheets[:1]
    if len(full) > 1:
        titles = [sheet.title for sheet in full]
        raise account.error(
            f"has readings on the sheets {listed(titles)}. {how_to_choose(titles[0], account)}"
        )
    return full[0]


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some exporters state a size of one cell
    for line, cells in enumerate(islice(sheet.iter_rows(values_only=True), _EXCEL_ROWS), 1):
        yield line, [_text(cell) for cell in cells]


def _text(cell: object) -> str:
    """A cell as a CSV file would hold it. Excel keeps times as fractions of a day, so they are rounded."""
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, datetime):
        if cell.year > 1900:
            return (cell + _HALF_SECOND).isoformat(" ", "seconds")
        cell = cell - datetime(1899, 12, 31)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, float) and repr(cell)[-4:-3] == ".":
        return f"{cell:.4f}"  # three decimals could be taken for thousands
    return "" if cell is None else str(cell)
