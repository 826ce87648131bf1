"""When each session of a file begins and ends, in seconds since 1970.

A time that the clock showed twice is the earlier moment, unless only the later one keeps the car's arrivals
and departures in order. A time that the clock skipped is read on the old clock.
"""

import numpy as np

from energy_data.readers.cells import dates
from energy_data.readers.cells.numbers import is_missing
from energy_data.readers.options import zone_named
from energy_data.readers.reading import Account, quoted
from energy_data.readers.sessions.columns import StayColumns
from energy_data.readers.sessions.reading import SessionAccount
from energy_data.readers.tables.table import Column
from energy_data.readers.times.columns import TimeColumns
from energy_data.readers.times.stamps import read_stamps, read_times
from energy_data.readers.times.timeline import Timeline
from energy_data.readers.times.zones import find_clock
from energy_data.series import DAY, HOUR, Clock, Ints, offset_text, wall_text
from energy_data.source import DataError, Floats

_SUMMER_TIME_RULES = ("Europe/Berlin", "America/New_York", "Australia/Sydney", "Pacific/Auckland")


def read_walls(found: StayColumns, account: Account) -> tuple[Floats, Floats]:
    """What the clock showed and its offset, or NaN: a row of arrivals, and one of departures if given."""
    sides = [found.arrive, *filter(None, [found.depart])]
    stamps = read_stamps(_joined([side.date for side in sides]), True, account)
    midnight, time, offset = (part.reshape(len(sides), -1) for part in vars(stamps).values())
    for row, side in enumerate(sides):
        if side.time:
            own = read_times(side.time)
            time[row], offset[row] = own.time, own.offset
        if side.offset:
            stated = np.array([dates.parse_offset(cell) for cell in side.offset.cells], dtype=float)
            offset[row] = np.where(np.isnan(offset[row]), stated[side.offset.codes], offset[row])
    if found.depart and found.depart.date is found.arrive.date:
        midnight[1] += DAY * (time[1] < time[0])
        account.note("departures have no date, so each stay is taken to be shorter than a day")
    return midnight + time, offset


def _joined(columns: list[Column]) -> Column:
    """One column below the other, so that all their dates are evidence of one order."""
    starts = np.cumsum([0, *(len(column.cells) for column in columns)])
    return Column(
        " ".join(column.header for column in columns),
        columns[0].number,
        [cell for column in columns for cell in column.cells],
        np.concatenate([column.codes + start for column, start in zip(columns, starts, strict=False)]),
    )


def refuse_timeless(
    found: StayColumns, wall: Floats, rows: Ints, lines: Ints, account: SessionAccount
) -> None:
    """`wall` and `lines` are those of `rows`."""
    for side, what, times in zip((found.arrive, found.depart), ("arrival", "departure"), wall, strict=False):
        if side and (wrong := np.isnan(times)).any():
            cells = [column.cell(int(rows[np.argmax(wrong)])) for column in side.used]
            problem = f"{quoted(' '.join(cells))} is not a date and time in the years 1970 to 2099. Mend it"
            if any(map(is_missing, cells)):
                problem = "is empty. Fill it in"
            account.refuse(wrong, lines, f"the {what} {problem}, or remove the row.")


def find_zone(
    found: StayColumns, timeline: Timeline, remarks: list[str], home_zone: str | None, account: Account
) -> tuple[Timeline, Clock, Clock]:
    """As `find_clock`, for all arrivals and then all departures. `home_zone` may stand in for the option."""
    used = [*found.arrive.used, *(found.depart.used if found.depart else ())]
    columns = TimeColumns(_joined(used), offset=found.arrive.offset)
    try:
        return find_clock(timeline, columns, remarks, account)
    except DataError:
        if account.options.timezone or not home_zone or not _is_safe(home_zone, timeline, found):
            raise
    account.options = account.options.model_copy(update={"timezone": home_zone})
    clocks = find_clock(timeline, columns, remarks, account)
    account.facts["zone"] = f"{home_zone} (the home's, as the file names none; read.timezone gives another)"
    return clocks


def _is_safe(zone: str, timeline: Timeline, found: StayColumns) -> bool:
    """A fixed offset would make a stay an hour too long or too short if the driver's clock changed in it."""
    wall = timeline.wall
    if not np.isnan(timeline.offset).all():
        return False
    if zone_named(zone).utcoffset(None) is None:
        return True
    arrive, depart = wall.reshape(2, -1) if found.depart else (wall, wall + np.asarray(timeline.length))
    clocks = (Clock.of_zone(zone_named(name), wall.min(), depart.max()) for name in _SUMMER_TIME_RULES)
    changes = [at + min(clock.offsets) for clock in clocks for at in clock.changes]
    return not any(((arrive < at + 2 * HOUR) & (depart > at - 2 * HOUR)).any() for at in changes)


def moments_of(timeline: Timeline, clock: Clock, account: Account) -> tuple[Floats, Floats]:
    """The arrivals and the departures. A timeline with lengths holds only arrivals."""
    early, late = _readings(timeline, clock, account)
    if timeline.length is not None:
        return early, early + timeline.length
    early, late = early.reshape(2, -1), late.reshape(2, -1)
    moments = early.copy()
    for row in sorted(np.flatnonzero((early != late).any(axis=0)).tolist()):
        before = np.flatnonzero((moments[0] < early[0, row]) | (np.arange(early.shape[1]) < row))
        before = before[moments[0, before] <= late[0, row]]
        if early[0, row] < moments[1, before].max(initial=-np.inf):
            moments[0, row] = late[0, row]
        if early[1, row] < moments[0, row]:
            moments[1, row] = late[1, row]
    return moments[0], moments[1]


def _readings(timeline: Timeline, clock: Clock, account: Account) -> tuple[Floats, Floats]:
    """The earliest and the latest moment that each time can mean."""
    wall, naive = timeline.wall, np.isnan(timeline.offset)
    old, new = (clock.offset_at(wall + days * DAY) for days in (-1, 1))
    fits_old, fits_new = (clock.offset_at(wall - offset) == offset for offset in (old, new))
    early = wall - np.where(naive, np.where(fits_old | ~fits_new, old, new), timeline.offset)
    late = np.where(naive & fits_new, wall - new, early)
    if (twice := early != late).any():
        account.note(
            f"the clocks showed {wall_text(wall[twice][0])} twice; such a time is taken as the earlier one, "
            "unless that is out of order"
        )
    if (skipped := naive & ~fits_old & ~fits_new).any():
        account.note(
            f"the clocks skipped {wall_text(wall[skipped][0])}, so it is read on the clock before. If the "
            f"file is on winter time all year, use --timezone {offset_text(min(clock.offsets))}"
        )
    return early, late
