"""Reads a run's CSV files, as meternet wrote them or as a spreadsheet saved them again."""

import csv
import io
import math
import re
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from energy_data.text import MAX_BYTES, read_text
from meternet.errors import InputError
from meternet.verification.inputs import LARGEST, Floats

CellReader = Callable[[str], float]
"""Raises ValueError, with what the cell should hold."""

_LINES_BEFORE_HEADER = 20
_TRUE = {"true", "1", "yes", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"}
_FALSE = {"false", "0", "no", "falsch", "faux", "falso", "onwaar"}


def number(cell: str) -> float:
    try:
        value = float(cell)
    except ValueError:
        value = _spreadsheet_number(cell)
    if not abs(value) <= LARGEST:
        raise ValueError("a number")
    return value


def _spreadsheet_number(cell: str) -> float:
    """With a decimal comma, a typographic minus, or marks between the thousands as well as a decimal mark."""
    cell = re.sub(r"[\s'’]", "", cell).replace("−", "-")
    if grouped := re.fullmatch(r"[+-]?\d{1,3}([.,])\d{3}(\1\d{3})*(?!\1)[.,]\d*", cell):
        cell = cell.replace(grouped[1], "")
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def number_or_empty(cell: str) -> float:
    return number(cell) if cell.strip() else math.nan


def truth(cell: str) -> float:
    word = cell.strip().lower()
    if word not in _TRUE | _FALSE:
        raise ValueError("true or false")
    return word in _TRUE


@dataclass(frozen=True)
class Table:
    """A file's rows. Each key is an index into `labels`, the distinct cells of its column."""

    path: Path
    columns: list[str]
    labels: list[list[str]]
    keys: list[Sequence[int]]
    lines: Sequence[int]
    values: Floats
    """Rows by `columns`."""


def read_table(
    path: Path, key_columns: Sequence[str], readers: Mapping[str, CellReader], optional: Sequence[str] = ()
) -> Table:
    """The named columns, wherever they stand. Other columns and empty rows are passed over.

    An `optional` column holds numbers or empty cells, and counts as empty if the file does not have it.
    """
    if not path.exists():
        raise InputError(f"{path}: no such file; `meternet report` writes it from the ledger")
    names, readers = [*key_columns, *readers], {**readers, **dict.fromkeys(optional, number_or_empty)}
    labels: list[dict[str, int]] = [{} for _ in key_columns]
    keys, lines, values = [array("q") for _ in key_columns], array("q"), array("d")
    for line, cells in _rows(path, names, optional):
        lines.append(line)
        for seen, column, cell in zip(labels, keys, cells, strict=False):
            column.append(seen.setdefault(cell.strip(), len(seen)))
        for (name, read), cell in zip(readers.items(), cells[len(keys) :], strict=True):
            try:
                values.append(read(cell))
            except ValueError as wanted:
                raise InputError(
                    f"{path}: line {line}: {name} should be {wanted}, not {cell[:40]!r}; mend the cell"
                ) from None
    table = np.frombuffer(values).reshape(-1, len(readers))
    return Table(path, list(readers), [list(seen) for seen in labels], list(keys), lines, table)


def _rows(path: Path, names: Sequence[str], optional: Sequence[str]) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number, and its cells in the order of `names` and `optional`."""
    # No spreadsheet holds a larger file, so that one is as meternet wrote it, and is read a line at a time.
    large = path.stat().st_size > MAX_BYTES
    with path.open(encoding="utf-8-sig", errors="replace") if large else io.StringIO(read_text(path)) as file:
        skipped, delimiter, header = _find_header(path, file, names, optional)
        places = [header.index(name) for name in names]
        extras = [header.index(name) if name in header else None for name in optional]
        reader = csv.reader(file, delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                line = skipped + reader.line_num
                if not any(map(str.strip, cells)):
                    continue
                if len(cells) <= max(places) or any(map(str.strip, cells[len(header) :])):
                    raise InputError(
                        f"{path}: line {line} has {len(cells)} cells and the header has {len(header)}; "
                        "mend the line, or write the file again with `meternet report`"
                    )
                more = ["" if place is None or place >= len(cells) else cells[place] for place in extras]
                yield line, [cells[place] for place in places] + more
        except csv.Error as error:
            line = skipped + reader.line_num
            raise InputError(f"{path}: line {line} is not valid CSV ({error}); check its quotes") from None


def _find_header(
    path: Path, file: Iterator[str], names: Sequence[str], optional: Sequence[str]
) -> tuple[int, str, list[str]]:
    """The header's line number, the delimiter, and the names of the columns."""
    missing = list(names)
    for line, text in enumerate(islice(file, _LINES_BEFORE_HEADER), 1):
        for delimiter in ",;\t|":
            header = [cell.strip().strip('"').strip().lower() for cell in text.split(delimiter)]
            missing = min(missing, [name for name in names if name not in header], key=len)
            if not missing:
                if twice := [name for name in (*names, *optional) if header.count(name) > 1]:
                    raise InputError(f"{path}: line {line}: two columns are called {twice[0]}; remove one")
                return line, delimiter, header
    raise InputError(
        f"{path}: the header has no column {missing[0]}; restore it, or write the file again with "
        "`meternet report`"
    )
