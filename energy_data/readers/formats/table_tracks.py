"""A table as tracks: one for each column of numbers and each label that its rows carry."""

import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from energy_data.readers.cells import words
from energy_data.readers.cells.numbers import is_missing, is_number
from energy_data.readers.options import option
from energy_data.readers.reading import Account, counted, listed, quoted
from energy_data.readers.tables.labels import (
    MOST_LABELS,
    combine,
    is_identifier,
    keep_one_home,
    label_columns,
    names_units,
)
from energy_data.readers.tables.table import Column, Table
from energy_data.readers.tables.values import column_values, unit_in_cells
from energy_data.readers.tables.wide import lengthen
from energy_data.readers.times.columns import TimeColumns, find_time_columns
from energy_data.readers.times.local_time import find_clock, place
from energy_data.readers.times.timeline import Timeline, read_timeline
from energy_data.readers.tracks import Export, Readings, Track
from energy_data.series import Clock, Ints, Mask

_SERIES_COLUMNS = ("demand_kwh", "generation_kwh")
_AUSGRID_CATEGORIES = {"gc", "cl", "gg"}


def read_table(table: Table, account: Account) -> Export:
    table, home_chosen = keep_one_home(table, account)
    table = lengthen(table, account)
    if len(table.columns) > MOST_LABELS:
        raise account.error(f"has more than the limit of {MOST_LABELS:,} columns. Split it.")
    found = find_time_columns(table, account)
    timeline = read_timeline(found, table, account)
    about_time = [column in found.all for column in table.columns]
    if (timeless := np.isnan(timeline.wall)).any():
        _vet_timeless(table, found, timeless, account)
        table, timeline = table.take(~timeless), timeline.take(~timeless)
    clock = find_clock(timeline, " ".join(column.header for column in found.used), table.preamble, account)
    columns = [column for column, timed in zip(table.columns, about_time, strict=True) if not timed]
    tracks = _Body(table, timeline, clock, account).tracks(columns)
    return Export(tracks if home_chosen else _of_home(tracks, account), clock, table.preamble)


def _vet_timeless(table: Table, found: TimeColumns, timeless: Mask, account: Account) -> None:
    """Totals, remarks and repeated headers are skipped. A broken time or a new header is an error."""
    rows: list[int] = np.flatnonzero(timeless).tolist()
    numeric = [c for c in table.columns if c not in found.all and c.mostly(is_number)]
    for row in rows:
        time, line = [column.cell(row) for column in found.used], int(table.lines[row])
        has_value = any(is_number(column.cell(row)) for column in numeric)
        if len(rows) == len(timeless) or (has_value and all(cell[:1].isdigit() for cell in time)):
            raise account.error(
                f"{quoted(' '.join(time))} is not a date and time like the others, from 1970 to 2099. "
                f"Mend it, or check {option('day_order', 'dmy')}.",
                line,
            )
        if not has_value and words.says(words.TIME, time[0]):
            renamed = [column.cell(row) for column in numeric if _renamed(column, row)]
            if renamed:
                raise account.error(f"another table begins, of {listed(renamed)}. Keep one to a file.", line)
    if lines := sorted({int(table.lines[row]) for row in rows if any(c.cell(row) for c in table.columns)}):
        account.note(f"skipped {counted(len(lines), 'row')} with no time, the first on line {lines[0]}")


def _renamed(column: Column, row: int) -> bool:
    cell = column.cell(row)
    same = f"{words.plain(column.header)} ".startswith(f"{words.plain(cell)} ")
    return not same and bool(words.unit(cell) or words.role(cell) != "unknown")


def _of_home(tracks: list[Track], account: Account) -> list[Track]:
    """Where homes are columns, those whose names hold the home's."""
    wanted = account.options.home or ""
    own = [track for track in tracks if f" {words.plain(wanted)} " in f" {words.plain(track.label)} "]
    if not own:
        raise account.error(
            f"has no home {quoted(wanted)} in its rows or among {listed(t.label for t in tracks)}."
        )
    account.facts["home"] = wanted
    return own


@dataclass
class _Body:
    table: Table
    timeline: Timeline
    clock: Clock
    account: Account

    def tracks(self, columns: list[Column]) -> list[Track]:
        labels = label_columns(
            [c for c in columns if c is not self.table.values], self.timeline.wall, self.account
        )
        numeric = [c for c in columns if c not in labels and _holds_values(c)]
        numeric = [self.table.values] if self.table.values else numeric
        groups = combine(list(map(_by_meaning, labels)), len(self.table.lines))
        if (groups.max() + 1) * len(numeric) > MOST_LABELS:
            raise self.account.error(f"has more than the limit of {MOST_LABELS:,} registers. Split it.")
        by_group = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
        tracks: list[Track] = []
        for column in numeric:
            filled = ~column.where(is_missing)
            alone = len(numeric) == 1
            tracks += [self._track(column, labels, rows, alone) for rows in by_group if filled[rows].any()]
        if not tracks:
            raise self.account.error(f"has no numbers under {listed(c.name for c in self.table.columns)}.")
        return tracks

    def _track(self, column: Column, labels: list[Column], rows: Ints, alone: bool) -> Track:
        units = [label.cell(rows[0]) for label in labels if names_units(label)]
        labels = [label for label in labels if not names_units(label)]
        marks = [label.cell(rows[0]) for label in labels]
        own = [unit_in_cells(column), words.unit(column.header)]
        of_row = [words.unit(text) for text in units + marks]
        unit = next(filter(None, own[:1] + of_row + own if alone else own + of_row), None)
        foreign = not any(own) and "other" in map(words.role, units)
        return Track(
            " ".join(filter(None, marks if alone and any(marks) else [*marks, column.name])),
            "other" if foreign else _role(column, labels, rows[0]),
            unit or (None if any(units) else self._implied_unit(labels)),
            partial(self._readings, column, rows),
            (*marks, column.name, str(column.number)),
            in_rows=any(len(label.cells) > 1 for label in labels),
            per_interval=column.header in _SERIES_COLUMNS,
        )

    def _implied_unit(self, labels: list[Column]) -> str | None:
        marks = (words.plain(cell) for label in labels for cell in label.cells)
        if self.table.values and _AUSGRID_CATEGORIES.intersection(marks):
            stated = _preamble_unit(self.table.preamble)
            if not stated and not self.account.options.unit:
                self.account.note(
                    "no unit is named; a day per row of GC, CL and GG is Ausgrid's layout, in kWh"
                )
            return stated or "kWh"
        return _preamble_unit(self.table.preamble)

    def _readings(self, column: Column, rows: Ints) -> Readings:
        lines = self.table.lines[rows]
        values = column_values(column.take(rows), lines, self.table, self.account)
        return place(self.timeline.take(rows), values, lines, self.clock, self.account)


def _by_meaning(label: Column) -> Column:
    """A label column in which "Import" and "import." are one."""
    codes: dict[str, int] = {}
    merged = np.array([codes.setdefault(words.plain(cell) or cell, len(codes)) for cell in label.cells])
    return replace(label, cells=list(codes), codes=merged[label.codes])


def _role(column: Column, labels: list[Column], row: int) -> words.Role:
    """A label that varies knows a row's flow better than the header does, and a type better than a name."""
    labels = sorted(labels, key=lambda label: words.plain(label.header) != "type")
    varying, constant = (
        [c.cell(row) for c in labels if (len(c.cells) > 1) == varies] for varies in (True, False)
    )
    roles = [words.role(text) for text in (*varying, column.header, *constant)]
    return "other" if "other" in roles else next((role for role in roles if role != "unknown"), "unknown")


def _holds_values(column: Column) -> bool:
    named = words.unit(column.header) is not None and any(map(is_number, column.sample))
    return (named or column.mostly(is_number)) and not is_identifier(column)


def _preamble_unit(preamble: list[str]) -> str | None:
    """The one unit that the lines above a table state, leaving aside sizes, prices and a W in a name."""
    units = set()
    for line in preamble:
        if re.search(r"size|capacity|peak|max|souscrite|installed|rated|price|/ ?kwh", line, re.I):
            continue
        for cell in line.split("\t"):
            unit = words.unit(re.sub(r"\d ?[kKM]?W\w*", "", cell[:300]))
            if unit and (unit != "W" or re.search(r"(^|[(\[]|: |\b[ie]n )W(atts?)?($|[)\]])", cell, re.I)):
                units.add(unit)
    return units.pop() if len(units) == 1 else None
