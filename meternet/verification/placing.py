"""Finds the day, interval and home of each row of a table, in whatever order the rows stand.

A spreadsheet writes dates its own way, drops the mark that keeps an id from being a formula, and turns the id
007 into 7. The ledger knows which days and ids there are, which settles what was meant.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from energy_data.text import spreadsheet_text
from meternet.errors import InputError
from meternet.verification.findings import Fault
from meternet.verification.inputs import Floats
from meternet.verification.ledger import Ledger
from meternet.verification.tables import Table

_LOCAL_STAMP = re.compile(
    r"(\d{1,4})[-/.] ?(\d\d?)[-/.] ?(\d{1,4})\.?(?:,? +(\d\d?):(\d\d)(?::(\d\d))?\s*([ap]m)?)?", re.IGNORECASE
)


class PlacedTable:
    """A table whose first key is a time or, if `daily`, a date. Its second key, if it has one, is a home."""

    def __init__(self, table: Table, ledger: Ledger, *, daily: bool = False) -> None:
        self.source, self._table, self._ledger, self._daily = str(table.path), table, ledger, daily
        self._by_home = len(table.keys) > 1
        self._slots = _slots(table, ledger, 1 if daily else ledger.intervals)
        self._rows: dict[date, list[NDArray[np.intp]]] = defaultdict(list)
        stamps = np.asarray(table.keys[0])
        by_stamp = np.split(np.argsort(stamps, kind="stable"), np.bincount(stamps).cumsum()[:-1])
        for (day, _), rows in zip(self._slots, by_stamp, strict=False):
            self._rows[day].append(rows)

    @property
    def days(self) -> set[date]:
        return set(self._rows)

    def day(self, day: date, times: list[str]) -> dict[str, Floats]:
        """Each column as homes by intervals. Raises Fault unless there is exactly one row for each."""
        table = self._table
        homes = self._ledger.members[day] if self._by_home else [""]
        find = home_finder(homes)
        found = np.full((len(homes), 1 if self._daily else len(times)), -1)

        def fault(what: str, home: str, t: int) -> Fault:
            when = (None, str(day)) if self._daily else (t, times[t])
            return Fault(self.source, what, home if self._by_home else None, *when)

        for rows in self._rows.get(day, []):
            _, t = self._slots[table.keys[0][rows[0]]]
            cells = (table.labels[1][table.keys[1][row]] for row in rows) if self._by_home else repeat("")
            for row, cell in zip(rows.tolist(), cells, strict=False):
                meant = find(cell)
                free = [place for place in meant if found[place, t] < 0]
                if not free:
                    what = (
                        "repeats an earlier row" if meant else "names a home that was no member on that day"
                    )
                    raise fault(f"line {table.lines[row]} {what}", homes[meant[0]] if meant else cell, t)
                found[free[0], t] = row
        for t, place in np.argwhere(found.T < 0).tolist():
            raise fault("the row is missing", homes[place], t)
        return dict(zip(table.columns, np.moveaxis(table.values[found], -1, 0), strict=True))


def home_finder(homes: list[str]) -> Callable[[str], list[int]]:
    """Gives the homes that a cell may stand for. Those for which meternet writes that cell come first."""
    meanings = defaultdict(list)
    for form in (spreadsheet_text, str, _canonical):
        for place, home in enumerate(homes):
            meanings[form(home)].append(place)
    return lambda cell: meanings.get(cell) or meanings.get(_canonical(cell), [])


def _canonical(cell: str) -> str:
    """The same text for all ways of writing one number, or one accented letter."""
    try:
        return repr(float(cell.lstrip("'").replace(",", ".")))
    except ValueError:
        return unicodedata.normalize("NFC", cell.removeprefix("'"))


def moments(stamps: list[str], ledger: Ledger) -> list[datetime | None]:
    """None for a stamp that is no time.

    01/02 is read in the order that puts more stamps on the ledger's days, and then in the one that leaves
    them sorted.
    """

    def merit(found: list[datetime | None]) -> tuple[int, int, bool]:
        read = [moment for moment in found if moment]
        return sum(moment.date() in ledger.members for moment in read), len(read), read == sorted(read)

    readings = [[_moment(stamp, ledger.zone, day_first) for stamp in stamps] for day_first in (True, False)]
    return max(readings, key=merit)


def _slots(table: Table, ledger: Ledger, per_day: int) -> list[tuple[date, int]]:
    """The day and interval of each distinct stamp."""
    stamps, slots = table.labels[0], []
    for index, moment in enumerate(moments(stamps, ledger)):
        if moment:
            t, over = divmod(
                moment - datetime.combine(moment, time(), ledger.zone), timedelta(days=1) / per_day
            )
            if not over and moment.date() in ledger.members:
                slots.append((moment.date(), t))
                continue
        place = f"line {table.lines[table.keys[0].index(index)]}: {stamps[index][:40]!r}"
        if moment is None:
            raise InputError(f"{table.path}: {place} is not a date or a time; write it as in ISO 8601")
        what = "is not the start of an interval" if over else "is on no day that the ledger has billed"
        raise Fault(str(table.path), f"{place} {what}")
    return slots


def _moment(stamp: str, zone: tzinfo | None, day_first: bool) -> datetime | None:
    """A stamp without an offset is in the community's own time."""
    if re.fullmatch(r"\d{5}", stamp):  # a spreadsheet's count of days
        return datetime(1899, 12, 30, tzinfo=zone) + timedelta(days=int(stamp))
    with suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat(stamp)
        return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)
    if not (match := _LOCAL_STAMP.fullmatch(stamp)):
        return None
    first, second, third, hour, minute, seconds = (int(part or 0) for part in match.groups()[:6])
    if len(match[1]) == 4:
        year, month, day = first, second, third
    else:
        year = third + 2000 * (third < 100)
        month, day = (second, first) if day_first else (first, second)
    if match[7]:
        hour = hour % 12 + 12 * (match[7].lower() == "pm")
    try:
        return datetime(year, month, day, hour, minute, seconds, tzinfo=zone)
    except ValueError:
        return None
