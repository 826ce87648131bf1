"""Which columns of a sessions file hold the arrival, and the departure or the length of the stay.

Plugging in and out come before a session's start and end, and those before the times at which current flowed.
Where two columns have an equal claim, it is an error.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from energy_data.readers.cells import dates, words
from energy_data.readers.options import option
from energy_data.readers.reading import Account, listed, quoted
from energy_data.readers.sessions import words as session_words
from energy_data.readers.sessions.durations import is_duration
from energy_data.readers.sessions.options import SessionOptions
from energy_data.readers.tables.table import Column, Table
from energy_data.readers.times.columns import TimeColumns, holds_offsets, named_column, time_of

_SIDES = {
    "arrive": (session_words.PLUG_IN, session_words.START),
    "depart": (session_words.PLUG_OUT, session_words.END),
}
_NOUNS = {"arrive": "arrival", "depart": "departure"}
_FLOWING, _SESSION, _PLUG = 1, 2, 3


@dataclass(frozen=True)
class StayColumns:
    """It has `depart` or `duration`. A departure whose `date` is the arrival's has only a time of day."""

    arrive: TimeColumns
    depart: TimeColumns | None
    duration: Column | None

    @property
    def used(self) -> list[Column]:
        ends = [*self.arrive.used, *(self.depart.used if self.depart else ()), self.duration]
        return list(dict.fromkeys(filter(None, ends)))


def find_stay_columns(table: Table, options: SessionOptions, account: Account) -> StayColumns:
    dated = [column for column in table.columns if _holds_dates(column)]
    timed = [c for c in table.columns if c not in dated and c.mostly(dates.is_time) and not _names_length(c)]
    arrive = _side("arrive", table, dated, timed, options.arrive, account)
    depart = None if options.duration else _side("depart", table, dated, timed, options.depart, account)
    nameless = [column for column in dated if not _side_of(column)]
    if arrive is None and len(nameless) == (1 if depart or len(dated) == 1 else 2):
        time = (
            timed[0] if len(timed) == 1 and not _side_of(timed[0]) and not _has_times(nameless[0]) else None
        )
        arrive = TimeColumns(nameless[0], time)
        if len(nameless) == 2 and not options.duration:  # the wrong way round, every row is refused
            depart = TimeColumns(nameless[1])
    if arrive is None:
        raise account.error(
            f"has no clear column of arrivals among {listed(c.name for c in table.columns)}. "
            f"Name it with {option('arrive', 'NAME')}."
        )
    if depart is None and not options.duration and (time := _best("depart", timed, account)):
        depart = TimeColumns(arrive.date, time)
    duration = None
    if options.duration:
        duration = named_column(options.duration, table, account)
    elif depart is None or (not options.depart and _is_weak(depart, arrive)):
        duration = _duration(table, [*dated, *arrive.used], depart is None, account)
    found = StayColumns(arrive, None if duration else depart, duration)
    for side, ends in (("arrive", found.arrive), ("depart", found.depart)):
        if ends:
            _complete(side, ends, table, account)
    if found.depart and {_clock_of(found.arrive), _clock_of(found.depart)} == {"utc", "local"}:
        raise account.error("has arrivals and departures on different clocks. Give both in one zone.")
    return found


def _clock_of(found: TimeColumns) -> str | None:
    return (
        "local" if words.says(words.LOCAL, found.header) else "utc" if "utc" in found.header.lower() else None
    )


def _side(
    side: str, table: Table, dated: list[Column], timed: list[Column], told: Sequence[str], account: Account
) -> TimeColumns | None:
    named = [named_column(name, table, account) for name in told]
    named.sort(key=lambda column: column.mostly(dates.is_time))
    date = named.pop(0) if named and not named[0].mostly(dates.is_time) else _best(side, dated, account)
    time = next(iter(named), None)
    if date and not time and _has_times(date):
        return TimeColumns(date)
    time = time or _best(side, timed, account)
    if date is None and time:
        days = [c for c in dated if _side_of(c) in (None, "arrive") and not _has_times(c)]
        date = days[0] if len(days) == 1 else dated[0] if side == "depart" and len(dated) == 1 else None
    return TimeColumns(date, time) if date else None


def _complete(side: str, found: TimeColumns, table: Table, account: Account) -> None:
    """Add the column of its zone, and say what was taken."""
    spelt_midnights = table.separator and found.date.mostly(lambda cell: ":" in cell)
    if not (found.time or _has_times(found.date) or spelt_midnights):
        raise account.error(
            f"{quoted(found.date.name)} has dates but no times of day. If another column has them, name "
            f'both, as in read.{side} = ["DATE", "TIME"].'
        )
    bare = found.date.where(
        lambda cell: (dates.split_stamp(cell) or ("", "?"))[1] == "" and not cell.isdigit()
    )
    if bare.any() and not found.time:
        account.note(f"a date with no time, as on line {table.lines[bare][0]}, is taken as its 00:00")
    zones = [column for column in table.columns if holds_offsets(column)]
    found.offset = next((c for c in zones if _side_of(c) == side), next(iter(zones), None))
    account.facts[_NOUNS[side]] = " and ".join(quoted(column.name) for column in found.used)
    if side == "depart" and _claim(side, found.used[-1]) == _FLOWING:
        account.note(
            f"{quoted(found.used[-1].name)} is taken as the departure, though cars often stay longer"
        )


def _is_weak(depart: TimeColumns, arrive: TimeColumns) -> bool:
    """Whether the length of the stay would say more."""
    return depart.date is arrive.date or _claim("depart", depart.used[-1]) == _FLOWING


def _duration(table: Table, taken: list[Column], needed: bool, account: Account) -> Column | None:
    def claim(column: Column) -> int:
        if column in taken or not _may_be_length(column) or not column.mostly(is_duration):
            return 0
        if words.says(session_words.STAY, column.header):
            return _PLUG
        return _FLOWING if words.says(session_words.FLOWING, column.header) else _SESSION

    found = strongest(table.columns, claim, "the length of the stay", "duration", account)
    if found is None and needed:
        if any(_side_of(column) == "depart" and not column.sample for column in table.columns):
            raise account.error("the departure is empty. Fill it in, or remove the row.", int(table.lines[0]))
        raise account.error(
            f"has no clear column of departures among {listed(c.name for c in table.columns)}. Name it with "
            f"{option('depart', 'NAME')}, or the length of the stay with {option('duration', 'NAME')}."
        )
    if found and claim(found) == _FLOWING:
        if not needed:
            return None
        account.note(f"{quoted(found.name)} is taken as the stay, though cars often stay longer")
    return found


def strongest(
    columns: list[Column], claim: Callable[[Column], float], what: str, key: str, account: Account
) -> Column | None:
    """The one column with the highest claim above 0. `key` is the option that settles a tie."""
    most = max(map(claim, columns), default=0)
    best = [column for column in columns if most and claim(column) == most]
    if len(best) > 1:
        raise account.error(
            f"any of {listed(c.name for c in best)} could be {what}. "
            f"Choose, as with {option(key, best[0].name)}."
        )
    return next(iter(best), None)


def _best(side: str, columns: list[Column], account: Account) -> Column | None:
    def claim(column: Column) -> float:
        """Of one time on two clocks, that in UTC leaves no doubt."""
        own = _claim(side, column)
        return own and own + 0.5 * ("utc" in column.header.lower()) + 0.25 * _has_times(column)

    return strongest(columns, claim, f"the {_NOUNS[side]}", side, account)


def _claim(side: str, column: Column) -> int:
    if _side_of(column) != side:
        return 0
    if any(words.says(plug, column.header) for plug, _ in _SIDES.values()):
        return _PLUG
    return _FLOWING if words.says(session_words.FLOWING, column.header) else _SESSION


def _side_of(column: Column) -> str | None:
    """In "connection end", the plain word decides."""
    for kind in (1, 0):
        sides = [side for side, patterns in _SIDES.items() if words.says(patterns[kind], column.header)]
        if len(sides) == 1:
            return sides[0]
    return None


def _may_be_length(column: Column) -> bool:
    return words.says(session_words.DURATION, column.header) and not words.says(
        session_words.IDLE, column.header
    )


def _names_length(column: Column) -> bool:
    """A "connection time" may be a time of day too, which goes with a "connection date"."""
    return _may_be_length(column) and not (_side_of(column) and words.plain(column.header).endswith("time"))


def _holds_dates(column: Column) -> bool:
    if _side_of(column) and any(dates.is_stamp(cell) and not cell.isdigit() for cell in column.sample):
        return True  # however many of its cells are broken
    if column.mostly(dates.is_stamp):
        return not column.mostly(str.isdigit) or words.says(words.TIME, column.header)
    counts = column.mostly(lambda cell: dates.unix_seconds(cell) or dates.excel_stamp(cell) != cell)
    of_meter = words.unit(column.header) or words.says(words.SURELY_COUNTER, column.header)
    return counts and bool(_side_of(column)) and not (of_meter or words.says(words.METER, column.header))


def _has_times(column: Column) -> bool:
    """A workbook gives a bare date the time 00:00:00."""
    return any(map(time_of, column.sample))
