"""A table held by column. A column keeps each distinct cell once, so that each is parsed once."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count, islice, zip_longest

import numpy as np

from energy_data.readers.cells.numbers import is_missing, is_number
from energy_data.readers.reading import Account
from energy_data.readers.tables.layout import SAMPLE_ROWS, Row, clean, find_layout
from energy_data.series import Ints, Mask

MAX_CELLS = 20_000_000
_ROWS_AT_ONCE = 500
_SAMPLE_CELLS = 60


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    number: int  # from 1
    cells: list[str]  # distinct
    codes: Ints  # for each row, its place in `cells`

    @property
    def name(self) -> str:
        return self.header or f"column {self.number}"

    @cached_property
    def sample(self) -> list[str]:
        """Cells that are not missing, from rows all along the column."""
        cells = [cell for cell in self._spread(self.codes) if not is_missing(cell)]
        return cells if 2 * len(cells) > _SAMPLE_CELLS else self._spread(self.codes[~self.where(is_missing)])

    def _spread(self, codes: Ints) -> list[str]:
        """Steps of the golden ratio fall in time with no daily pattern."""
        if len(codes) > _SAMPLE_CELLS:
            codes = codes[(np.arange(_SAMPLE_CELLS) * 0.6180339887 % 1 * len(codes)).astype(int)]
        return [self.cells[code] for code in codes]

    def mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in self.sample) > len(self.sample)

    def cell(self, row: int) -> str:
        return self.cells[int(self.codes[row])]

    def where(self, test: Callable[[str], object]) -> Mask:
        return np.array([bool(test(cell)) for cell in self.cells], dtype=bool)[self.codes]

    def filled_down(self) -> "Column":
        """A date written only on its day's first row holds for the rows below."""
        written = np.where(self.where(bool), np.arange(len(self.codes)), 0)
        return replace(self, codes=self.codes[np.maximum.accumulate(written)])

    def take(self, rows: Ints | Mask) -> "Column":
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return replace(self, cells=[self.cells[code] for code in used.tolist()], codes=codes)


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    lines: Ints
    preamble: list[str]
    separator: str  # empty for a workbook
    values: Column | None = None  # the only column of values, where the layout says which

    def take(self, rows: Ints | Mask) -> "Table":
        columns = {column: column.take(rows) for column in self.columns}
        values = columns[self.values] if self.values else None
        return replace(self, columns=list(columns.values()), lines=self.lines[rows], values=values)


def build_table(rows: Iterator[Row], separator: str, account: Account) -> Table:
    sample = list(islice(rows, SAMPLE_ROWS))
    layout = find_layout(sample, account.is_value)
    if layout is None:
        raise account.error(
            f"has no row with a date and a number in its first {SAMPLE_ROWS} lines. "
            f"It should be a table of {account.table_of}."
        )
    header = layout.header or [""] * max(len(cells) for _, cells in sample)
    body = (row for row in chain(sample[layout.first :], rows) if any(row[1]))
    seen: list[dict[str, int]] = [defaultdict(count().__next__) for _ in header]
    codes: list[list[int]] = [[] for _ in header]
    lines: list[int] = []
    while chunk := list(islice(body, _ROWS_AT_ONCE)):
        lines.extend(line for line, _ in chunk)
        if len(lines) * len(header) > MAX_CELLS:
            raise account.error(f"has more than the limit of {MAX_CELLS:,} cells. Split it.")
        _refuse_overflow(chunk, len(header), account)
        by_column = zip_longest(header, *(cells for _, cells in chunk), fillvalue="")
        for known, column, cells in zip(seen, codes, by_column, strict=False):
            column.extend(map(known.__getitem__, cells[1:]))
    columns = [_column(name, n + 1, list(seen[n]), codes[n]) for n, name in enumerate(header)]
    return Table(columns, np.array(lines), layout.preamble, separator)


def _column(header: str, number: int, raw: list[str], codes: list[int]) -> Column:
    cells: dict[str, int] = defaultdict(count().__next__)
    cleaned = np.array([cells[clean(cell)] for cell in raw], dtype=np.int64)
    return Column(header, number, list(cells), cleaned[codes])


def _refuse_overflow(chunk: list[Row], width: int, account: Account) -> None:
    """A number beyond the header is most often the tail of 0,25 in a file separated by commas."""
    for line, cells in chunk:
        if len(cells) > width and any(is_number(clean(cell)) for cell in cells[width:]):
            raise account.error(
                f"has {len(cells)} cells, but the header has {width}. Name every column, and quote any "
                "decimal commas between commas. If another table begins here, keep one to a file.",
                line,
            )
