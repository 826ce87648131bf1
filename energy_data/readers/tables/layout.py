"""Where a table's readings begin, and which rows above them are its header.

Readings are the rows that have a date in one place and a number in another. The header is the row above them,
joined with the one above that if it holds only units. All before it is the preamble.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest

from energy_data.readers.cells import words
from energy_data.readers.cells.dates import ZONE_NAME, is_date, is_time
from energy_data.readers.cells.numbers import is_number

Row = tuple[int, list[str]]  # a line's number, and its cells

SAMPLE_ROWS = 300
_SAMPLE_COLUMNS = 60


@dataclass(frozen=True)
class Layout:
    first: int  # the index of the first row of readings
    header: list[str]
    preamble: list[str]
    dated: bool  # whether rows were recognised by their dates, not just by their numbers
    score: int  # how many rows look like readings


def clean(cell: str) -> str:
    """A cell without padding, or the marks that keep it text in a spreadsheet."""
    cell = cell.strip().strip("\ufeff\u200b\u200e\u200f")
    if cell.startswith(('="', "'", '"')):
        cell = cell.removeprefix("=").strip("\"' ")
    return cell if cell.isascii() else " ".join(unicodedata.normalize("NFKC", cell).split())


def find_layout(sample: list[Row], is_value: Callable[[str], bool] = is_number) -> Layout | None:
    rows = [[clean(cell) for cell in cells] for _, cells in sample]
    dates = [_places(row, is_date) for row in rows]
    numbers = [_places(row, is_value) for row in rows]
    for dated, keys in ((True, dates), (False, numbers)):
        pairs = Counter(
            (key, value)
            for row_keys, values in zip(reversed(keys), reversed(numbers), strict=True)
            for key in row_keys[:3]
            for value in values
            if key != value
        )
        if pairs:
            (key, value), score = pairs.most_common(1)[0]
            first = next(i for i in range(len(rows)) if key in keys[i] and value in numbers[i])
            first = _reach_back(rows, [key in row_keys for row_keys in keys], first)
            if not dated and _numbers_periods(rows[first]):
                first += 1
            header, preamble = _header(rows[:first])
            header = ["row", *header] if dated and _lacks_row_name(header, rows[first]) else header
            return Layout(first, header, preamble, dated, score)
    return _blank_start(rows, dates)


def _lacks_row_name(header: list[str], row: list[str]) -> bool:
    """R leaves its first column unnamed, which puts every name one place to the left of its cells."""
    widths = [max((place for place, cell in enumerate(cells) if cell), default=-9) for cells in (header, row)]
    if widths[1] != widths[0] + 1:
        return False
    date = _places(row, is_date)[0]
    if date == 0:
        name = header[0]
        return not words.says(words.TIME, name) and bool(words.unit(name) or words.role(name) != "unknown")
    return words.says(words.TIME, header[date - 1]) and not is_time(row[date - 1])


def _places(row: list[str], test: Callable[[str], bool]) -> list[int]:
    return [place for place, cell in enumerate(row[:_SAMPLE_COLUMNS]) if cell and test(cell)]


def _reach_back(rows: list[list[str]], keyed: list[bool], first: int) -> int:
    """Take in the earlier rows whose values are missing."""
    for index in reversed(range(first)):
        if keyed[index]:
            first = index
        elif _numbers_periods(rows[index]) or sum(any(map(str.isalpha, cell)) for cell in rows[index]) > 1:
            break
    return first


def _numbers_periods(row: list[str]) -> bool:
    return ",1,2,3,4,5,6,7,8,9,10,11,12,13," in ",".join(cell.lstrip("0") for cell in row)


def _blank_start(rows: list[list[str]], dates: list[list[int]]) -> Layout | None:
    """A table whose first rows have times but no values yet."""
    dated = [index for index, places in enumerate(dates) if places and len(rows[index]) > 1]
    if len(dated) < SAMPLE_ROWS / 2:
        return None
    first = _reach_back(rows, [bool(places) for places in dates], dated[-1])
    return Layout(first, *_header(rows[:first]), True, 1)


def _header(above: list[list[str]]) -> tuple[list[str], list[str]]:
    wide = [index for index, row in enumerate(above) if any(any(map(str.isalnum, c)) for c in row[1:])]
    used = wide[-2:] if wide and _only_units(above[wide[-1]]) else wide[-1:]
    header = [" ".join(filter(None, cells)) for cells in zip_longest(*(above[i] for i in used), fillvalue="")]
    preamble = ["\t".join(row) for index, row in enumerate(above) if index not in used and any(row)]
    return [" ".join(name.split()) for name in header], preamble


def _only_units(row: list[str]) -> bool:
    return all(
        len(cell) < 4 or re.match(rf"[\[(]|{ZONE_NAME}", cell) or words.is_unit(cell) or words.day_order(cell)
        for cell in row
    ) and any(words.unit(cell) for cell in row)
