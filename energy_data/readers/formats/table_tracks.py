"""A table as tracks: one for each column of numbers and each label that its rows carry."""

import re
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from energy_data.readers.cells import words
from energy_data.readers.cells.numbers import is_missing, is_number
from energy_data.readers.options import options_text
from energy_data.readers.reading import Account, listed, quoted
from energy_data.readers.tables.labels import (
    MOST_LABELS,
    combine,
    is_identifier,
    is_told,
    keep_one_home,
    label_columns,
    mark,
    names_units,
)
from energy_data.readers.tables.table import Column, Table
from energy_data.readers.tables.values import column_values, unit_in_cells
from energy_data.readers.tables.wide import lengthen
from energy_data.readers.times.columns import PERIOD, TimeColumns, find_time_columns
from energy_data.readers.times.local_time import place
from energy_data.readers.times.start_or_end import stamped_at_end
from energy_data.readers.times.timeless import drop_timeless
from energy_data.readers.times.timeline import Timeline, read_timeline
from energy_data.readers.times.zones import find_clock
from energy_data.readers.tracks import Export, Readings, Track
from energy_data.series import DAY, Clock, Ints

_SERIES_COLUMNS = ("demand_kwh", "generation_kwh")
_AUSGRID_CATEGORIES = {"gc", "cl", "gg"}


def read_table(table: Table, account: Account) -> Export:
    table, home_chosen = keep_one_home(table, account)
    table = lengthen(table, account)
    if len(table.columns) > MOST_LABELS:
        raise account.error(f"has more than the limit of {MOST_LABELS:,} columns. Split it.")
    found = find_time_columns(table, account)
    timeline = read_timeline(found, account)
    timed = [column in found.all for column in table.columns]
    spent = [c for c in found.all if c.header in found.header or c in (found.end, found.offset)]
    numbers = {c.number for c in table.columns if c not in spent and c.mostly(is_number)}
    table, timeline, remarks = drop_timeless(table, found, timeline, account)
    columns = [column for column, about_time in zip(table.columns, timed, strict=True) if not about_time]
    if not (timeline.wall % DAY).any():
        _refuse_unseen_hours(columns, found, timeline, account)
    timeline, clock, shown = find_clock(timeline, found, remarks, account)
    marks = label_columns([c for c in columns if c is not table.values], timeline.wall, account)
    numeric = [c for c in columns if c not in marks and _holds_values(c, account)]
    body = _Body(table, timeline, clock, marks, [table.values] if table.values else numeric, account)
    tracks = body.tracks([column for column in columns if names_units(column)])
    tracks = tracks if home_chosen else _of_home(tracks, account)
    at_end = stamped_at_end(found, timeline, table.preamble, tracks, account)
    read = marks + body.numeric
    account.leave_out(quoted(c.name) for c in table.columns if c.number in numbers and c not in read)
    return Export(tracks, shown, table.preamble, at_end)


def _refuse_unseen_hours(
    columns: list[Column], found: TimeColumns, timeline: Timeline, account: Account
) -> None:
    """Dates alone, each on many rows, most likely have their hours in a column that was not recognised."""
    rows_a_day = len(timeline.wall) / len(np.unique(timeline.wall))
    for column in columns if rows_a_day > 2 and not account.options.time else []:
        numbered = column.mostly(lambda cell: PERIOD.fullmatch(cell) or (len(cell) == 4 and cell.isdigit()))
        pairs = np.unique(timeline.wall + column.codes / len(column.cells))
        if numbered and not words.unit(column.header) and 2 * len(pairs) >= len(timeline.wall) > 2:
            raise account.error(
                f"has several rows for each date. If {quoted(column.name)} gives their time of day, add "
                f"{options_text({'time': [found.date.name, column.name]})}. If it names homes, add --home."
            )


def _of_home(tracks: list[Track], account: Account) -> list[Track]:
    """Where homes are columns, those whose names hold the home's."""
    wanted = account.options.home or ""
    own = [track for track in tracks if f" {words.plain(wanted)} " in f" {words.plain(track.label)} "]
    if not own:
        raise account.error(
            f"has no home {quoted(wanted)} in its rows or among {listed(t.label for t in tracks)}."
        )
    account.facts["home"] = wanted
    account.leave_out(quoted(track.label) for track in tracks if track not in own)
    return own


@dataclass
class _Body:
    table: Table
    timeline: Timeline
    clock: Clock
    labels: list[Column]
    numeric: list[Column]
    account: Account

    def tracks(self, unit_columns: list[Column]) -> list[Track]:
        marked, tracks = combine(list(map(_by_meaning, self.labels)), len(self.table.lines)), list[Track]()
        for column in self.numeric:
            units = self._units_of(column, unit_columns)
            groups = marked if not units else marked * len(units.cells) + _by_meaning(units).codes
            groups, filled = np.unique(groups, return_inverse=True)[1], ~column.where(is_missing)
            if groups.max() + len(tracks) >= MOST_LABELS:
                raise self.account.error(f"has more than the limit of {MOST_LABELS:,} registers. Split it.")
            by_group = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
            tracks += [self._track(column, units, rows) for rows in by_group if filled[rows].any()]
        if not tracks:
            raise self.account.error(
                f"has no measured values under {listed(c.name for c in self.table.columns)}. If a column "
                "of numbers holds them, name it with --demand or --generation."
            )
        return tracks

    @cached_property
    def _amounts(self) -> set[Column]:
        """The columns that a row's labels speak of."""
        return set(filter(_names_amount, self.numeric)) or set(self.numeric)

    def _units_of(self, column: Column, unit_columns: list[Column]) -> Column | None:
        """Of several columns of units, each column of values has the nearest on the side of the first."""
        side = 1 if unit_columns and unit_columns[0].number > self.numeric[0].number else -1
        beside = [units for units in unit_columns if side * (units.number - column.number) > 0]
        beside = beside or (unit_columns if column in self._amounts else [])
        return min(beside, key=lambda units: abs(units.number - column.number), default=None)

    def _track(self, column: Column, units: Column | None, rows: Ints) -> Track:
        alone = len(self.numeric) == 1
        marks = [mark(label, label.cell(rows[0])) for label in self.labels]
        row_unit = units.cell(rows[0]) if units else ""
        own = [unit_in_cells(column), words.unit(column.header)]
        of_row = [words.unit(text) for text in (row_unit, *marks)]
        unit = next(filter(None, own[:1] + of_row + own if alone else own + of_row), None)
        foreign = not any(own) and words.role(row_unit) == "other"
        described = column in self._amounts
        label = " ".join(filter(None, marks if alone and any(marks) else [*marks, column.name]))
        return Track(
            label,
            "other" if foreign else _role(column, self.labels if described else [], rows[0]),
            unit or (None if row_unit else self._implied_unit()),
            partial(self._readings, column, rows),
            self.account.aside(),
            (*marks, column.name, str(column.number), f"{label} {row_unit} {column.number}"),
            in_rows=described and any(len(label.cells) > 1 for label in self.labels),
            per_interval=column.header in _SERIES_COLUMNS,
        )

    def _implied_unit(self) -> str | None:
        marks = (words.plain(cell) for label in self.labels for cell in label.cells)
        if self.table.values and _AUSGRID_CATEGORIES.intersection(marks):
            stated = _preamble_unit(self.table.preamble)
            if not stated and not self.account.options.unit:
                self.account.note(
                    "no unit is named; a day per row of GC, CL and GG is Ausgrid's layout, in kWh"
                )
            return stated or "kWh"
        return _preamble_unit(self.table.preamble)

    def _readings(self, column: Column, rows: Ints, account: Account) -> Readings:
        lines = self.table.lines[rows]
        values = column_values(column.take(rows), lines, self.table, account)
        return place(self.timeline.take(rows), values, lines, self.clock, account)


def _names_amount(column: Column) -> bool:
    role, name = words.role(column.header), column.header
    return role != "other" and bool(role != "unknown" or words.unit(name) or words.says(words.VALUE, name))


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


def _holds_values(column: Column, account: Account) -> bool:
    named = words.unit(column.header) is not None and any(map(is_number, column.sample))
    return (named or column.mostly(is_number)) and (is_told(column, account) or not is_identifier(column))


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
