"""A sessions file's table as one car's sessions."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from energy_data.readers.cells import dates, words
from energy_data.readers.cells.numbers import is_number
from energy_data.readers.formats.delimited import read_delimited
from energy_data.readers.formats.detect import is_json, open_file
from energy_data.readers.options import option
from energy_data.readers.reading import counted, quoted
from energy_data.readers.sessions.cars import choose_car
from energy_data.readers.sessions.columns import find_stay_columns
from energy_data.readers.sessions.durations import stay_seconds
from energy_data.readers.sessions.energy import energy_kwh, find_energy_column
from energy_data.readers.sessions.options import SessionOptions
from energy_data.readers.sessions.reading import SessionAccount, SessionReading
from energy_data.readers.sessions.stays import find_zone, moments_of, read_walls, refuse_timeless
from energy_data.readers.sessions.words import TOTAL
from energy_data.readers.tables.table import Column, Table
from energy_data.readers.times.timeline import Timeline
from energy_data.series import DAY, MINUTE, Clock, Ints, Mask
from energy_data.sessions import Session
from energy_data.source import Floats

_ROUNDING = 4 * MINUTE  # of a stay that is given in tenths of an hour, from an arrival in whole minutes
_LONGEST_STAY = 366 * DAY


def read_session_file(
    path: Path, options: SessionOptions, name: str | None, home_zone: str | None, account: SessionAccount
) -> SessionReading:
    table = _open(path, account)
    found = find_stay_columns(table, options, account)
    energy = find_energy_column(table, found.used, options.energy, account)
    taken = [*found.used, energy]
    wall, offset = read_walls(found, account)
    asides = _asides(table, wall, taken, account)
    remarks = table.preamble + table.columns[0].take(asides).cells
    rest = table.take(~asides)
    taken = [rest.columns[column.number - 1] for column in taken]
    rows = np.flatnonzero(~asides)[choose_car(rest, taken, options.cars, name, account)]
    wall, offset, lines = wall[:, rows], offset[:, rows], table.lines[rows]
    if not len(rows):
        raise account.error(f"has no sessions. It should be a table of {account.table_of}.")

    refuse_timeless(found, wall, rows, lines, account)
    seconds = None
    if found.duration:
        seconds = stay_seconds(found.duration.take(rows), lines, table, options.duration_unit, account)
        if (wrong := ~((seconds >= 0) & (seconds <= _LONGEST_STAY))).any():
            cell = found.duration.cell(int(rows[np.argmax(wrong)]))
            problem = f"{quoted(cell)} is not the length of a stay" if cell else "the stay is empty"
            account.refuse(wrong, lines, f"{problem}. Mend it, or remove the row.")
    kwh = energy_kwh(energy.take(rows), lines, table, account)
    timeline = Timeline(wall.ravel(), offset.ravel(), seconds)
    timeline, clock, shown = find_zone(found, timeline, remarks, home_zone, account)
    arrive, depart = moments_of(timeline, clock, account)
    if (wrong := depart < arrive).any():
        times = (shown.text(moments[wrong][0]) for moments in (depart, arrive))
        problem = "the departure at {} is before the arrival at {}".format(*times)
        account.refuse(wrong, lines, f"{problem}. Mend it, or remove the row.")

    order = np.lexsort((depart, arrive))
    arrive, depart, kwh, lines = arrive[order], depart[order], kwh[order], lines[order]
    if seconds is not None:
        _trim_rounding(arrive, depart, account)
    _refuse_overlaps(arrive, depart, lines, shown, account)
    sessions = (
        Session(datetime.fromtimestamp(begin, UTC), datetime.fromtimestamp(end, UTC), amount)
        for begin, end, amount in zip(arrive.tolist(), depart.tolist(), kwh.tolist(), strict=True)
    )
    return SessionReading(tuple(sessions), shown, account)


def _open(path: Path, account: SessionAccount) -> Table:
    table = open_file(path, account)
    if isinstance(table, str):
        if table.lstrip().startswith("<") or is_json(table):
            raise account.error("is JSON, XML or a web page. Download the sessions as CSV or .xlsx.")
        table = read_delimited(table, account)
        account.facts["format"] += f", {account.encoding}"
    if any(dates.is_stamp(column.header) for column in table.columns):  # a session was taken for the header
        line = int(table.lines[0]) - 1
        raise account.error("a date is empty or cannot be read. Mend it, or remove the row.", line)
    return table


def _asides(table: Table, wall: Floats, taken: list[Column], account: SessionAccount) -> Mask:
    """Totals, remarks and repeated headers. Any other row without times is a broken session."""
    asides = np.zeros(len(table.lines), dtype=bool)
    timed = np.count_nonzero(~np.isnan(wall), axis=0) > 0
    known = {cell for column in table.columns for cell in column.take(timed).cells if cell}
    for row in np.flatnonzero(~timed).tolist():
        cells = [column.cell(row) for column in table.columns]
        if not any(
            column.cell(row)[:1].isdigit() for column in taken[:-1] if not is_number(column.cell(row))
        ):
            totals = any(words.says(TOTAL, cell) for cell in cells)
            asides[row] = totals or not (is_number(taken[-1].cell(row)) or known.intersection(cells))
    if asides.any():
        skipped = counted(int(asides.sum()), "row")
        account.note(f"skipped {skipped} with no session, the first on line {table.lines[asides][0]}")
    return asides


def _trim_rounding(arrive: Floats, depart: Floats, account: SessionAccount) -> None:
    over = depart[:-1] - arrive[1:]
    if len(rows := np.flatnonzero((over > 0) & (over <= _ROUNDING) & (arrive[:-1] < arrive[1:]))):
        depart[rows] = arrive[rows + 1]
        account.note(f"ended {counted(len(rows), 'stay')} at the next arrival, a few minutes early")


def _refuse_overlaps(
    arrive: Floats, depart: Floats, lines: Ints, clock: Clock, account: SessionAccount
) -> None:
    wrong = np.append(False, arrive[1:] < np.maximum.accumulate(depart)[:-1])
    if wrong.any():
        row = int(np.argmax(wrong))
        several = f", or if they are two cars', give its name and {option('cars', 'COLUMN')}"
        account.refuse(
            wrong,
            lines,
            f"the session that arrives at {clock.text(arrive[row])} overlaps that of line {lines[row - 1]}, "
            f"which lasts until {clock.text(depart[row - 1])}. Mend or remove one of them"
            f"{'' if 'car' in account.facts else several}.",
        )
