"""CSV and its kin. The separator is the one under which most rows hold a date and a number."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from energy_data.readers.reading import Account
from energy_data.readers.tables.layout import SAMPLE_ROWS, Row, find_layout
from energy_data.readers.tables.table import MAX_CELLS, Table, build_table
from energy_data.source import DataError

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE_LETTERS = 1_000_000
_SWALLOWED_ROW = re.compile(r"\n[^\n]{0,200}?\d[-./]\d\d?[-./]\d[^\n]{0,200}[,;\t|]")


def read_delimited(text: str, account: Account) -> Table:
    separator = max(_SEPARATORS, key=lambda separator: _merit(text, separator, account))
    if separator != " " and text.count(separator) > MAX_CELLS:
        raise account.error(f"has more than the limit of {MAX_CELLS:,} cells. Split it.")
    account.facts["format"] = f"table separated by {_SEPARATORS[separator]}"
    return build_table(split_rows(text, separator, account), separator, account)


def split_rows(text: str, separator: str, account: Account) -> Iterator[Row]:
    lines = (line[0] for line in re.finditer(r"[^\n]+\n?|\n", text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any(_SWALLOWED_ROW.search(cell) for cell in cells):
                raise csv.Error
            quoted_whole = len(cells) == 1 and separator != " "
            yield line, cells[0].split(separator) if quoted_whole and '"' not in cells[0] else cells
            line = reader.line_num + 1
    except csv.Error:
        raise account.error("a quotation mark is never closed, or a cell is huge. Mend it.", line) from None


def _merit(text: str, separator: str, account: Account) -> tuple[bool, bool, int]:
    """Spaces part the words of any table, so they count only when nothing else does."""
    sample: list[Row] = []
    if separator in text[:_SAMPLE_LETTERS]:
        with suppress(DataError):  # reported later, if this separator wins
            sample.extend(islice(split_rows(text[:_SAMPLE_LETTERS], separator, account), SAMPLE_ROWS))
    layout = find_layout(sample, account.is_value)
    return (separator != " ", layout.dated, layout.score) if layout else (False, False, 0)
