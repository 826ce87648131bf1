"""Which zone a table's times are in.

What the file says comes before the option: offsets in the cells, a zone in the header or the cells, a second
column of times on another clock, a zone in the preamble. A loose name such as CET only checks the option.
"""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timezone, tzinfo

import numpy as np

from energy_data.readers.cells import dates, words
from energy_data.readers.options import option, options_text, zone_named
from energy_data.readers.reading import Account, listed
from energy_data.readers.times.columns import TimeColumns
from energy_data.readers.times.timeline import Timeline
from energy_data.series import HOUR, MINUTE, Clock, duration_text, offset_text, wall_text

_ALIASES = {"cet cest": "Europe/Brussels", "mez mesz": "Europe/Berlin", "gmt bst": "Europe/London"}
_ALIASES |= {"eet eest": "Europe/Helsinki", "wet west": "Europe/Lisbon"}
_ALIASES |= {"aest": "+10:00", "acst": "+09:30", "awst": "+08:00"}
_ZONE = re.compile(
    rf"(?:{dates.ZONE_NAME}|(?i:cet[/_]cest|eet/eest|wet/west|mez/mesz|gmt/bst)|A[ECW]ST"
    r"|(?:UTC|GMT|Utc|Gmt|(?<![A-Za-z])(?:utc|gmt))(?: ?[-+]\d[\d:]*)?)(?![a-z]|[A-Z](?![a-z]))"
)
_WINDOWS_NAME = re.compile(r"\((?:UTC|GMT) ?[-+\d:]*\)(?= [A-Z])")  # gives only the winter's offset
_LOOSE = re.compile(rf"{_WINDOWS_NAME.pattern}|\b(?:[CEW]ES?T|MES?Z|[ECMP][SD]T|BST|NZ[SD]T)\b")
_OF_ALL_TIMES = re.compile(r"zone|fuseau|\btz\b|\bin (UTC|GMT)", re.I)
_TIME_OF_DAY = re.compile(r"(?<![-+\d:])\d\d?:\d\d")


def find_clock(
    timeline: Timeline, found: TimeColumns, preamble: list[str], account: Account
) -> tuple[Timeline, Clock, Clock]:
    """The timeline with summer time's marks as offsets, the clock that it is on, and the one to show."""
    told = zone_named(account.options.timezone) if account.options.timezone else None
    if (np.nan_to_num(timeline.offset, nan=dates.SUMMER) != dates.SUMMER).all():
        account.facts["zone"] = "offsets in the file" + (f", shown in {told}" if told else "")
        clock = Clock.of_stamps(timeline.wall - timeline.offset, timeline.offset)
        return timeline, clock, _clock(told, timeline) if told else clock
    zone, reason = _settle(timeline, found, _lines_about_time(preamble), told, account)
    if told and _clock(told, timeline) != _clock(zone, timeline):
        account.note(f"times were read in {zone} ({reason}), and are only shown in {told}")
    account.facts["zone"] = f"{zone} ({reason})"
    return _with_summer(timeline, zone, account), _clock(zone, timeline), _clock(told or zone, timeline)


def _settle(
    timeline: Timeline, found: TimeColumns, preamble: str, told: tzinfo | None, account: Account
) -> tuple[tzinfo, str]:
    cells = [cell for column in filter(None, [*found.used, found.offset]) for cell in column.sample[:1]]
    own = _zones_in(found.header) or _zones_in(" ".join(cells))
    stated = _zones_in(_WINDOWS_NAME.sub("", preamble))
    if not own and (zone := _by_second_clock(timeline, found, [*stated, *filter(None, [told])], account)):
        return zone, "as the two columns of times show"
    if len(zones := own or stated) == 1:
        if told and _follows(timeline, zones[0], told):
            return told, "as told, and as the rows at its clock change show"
        return zones[0], f"as the {'column' if own else 'preamble'} says"
    if told is None or (zones and told not in zones):
        raise account.error(
            f"times such as {wall_text(timeline.wall[0])} "
            + (f"may be in any of {listed(map(str, zones))}" if zones else "name no zone")
            + f". Add {option('timezone', str(zones[0]) if zones else account.likely_zone)} with the "
            f"{account.whose} zone, or an offset such as +10:00 if its clock never changes."
        )
    for name in _LOOSE.findall(f"{found.header} {preamble}")[:1]:
        offset, seasons = int(dates.parse_offset(name) or 0), _seasons(told, timeline)
        if offset not in seasons and name not in seasons.values():
            raise account.error(
                f"says that its times are in {name}, which is not {told}. Name that zone, or add "
                f"{option('timezone', offset_text(offset))} if its clock never changes."
            )
        if offset in seasons and set(_clock(told, timeline).offsets) != {offset}:
            account.note(
                f"the file says {name}; if that holds all year, use --timezone {offset_text(offset)}"
            )
    return told, "as told"


def _lines_about_time(remarks: list[str]) -> str:
    """A zone beside a time of day belongs to that time, such as when the file was made."""
    lines = [line[:300] for line in remarks if words.says(words.TIME, line) or _ZONE.search(line[:300])]
    return " ".join(line for line in lines if _OF_ALL_TIMES.search(line) or not _TIME_OF_DAY.search(line))


def _zones_in(text: str) -> list[tzinfo]:
    zones = []
    for name in _ZONE.findall(text[:2000]):
        with suppress(ValueError):
            zones.append(zone_named(_ALIASES.get(words.plain(name), name)))
    places = [zone for zone in zones if not isinstance(zone, timezone) or zone is UTC]
    return list(dict.fromkeys(places or zones))  # an offset beside a place only describes it


def _by_second_clock(
    timeline: Timeline, found: TimeColumns, zones: list[tzinfo], account: Account
) -> tzinfo | None:
    """Two columns of times that differ by a zone's offset are that zone's time and UTC."""
    if timeline.lead is None or found.second is None or not zones or not np.nan_to_num(timeline.lead).any():
        return None
    lead, local = timeline.lead, words.says(words.LOCAL, found.second.header)
    usual = float(np.nanquantile(lead[lead != 0], 0.5, method="lower"))
    steady = np.isin(lead - usual, (-HOUR, 0, HOUR)).mean() > 0.9 and abs(usual) <= 14 * HOUR
    bounds = abs(usual) == timeline.step and not (local or words.says(words.LOCAL, found.header))
    if not steady or usual % (15 * MINUTE) or bounds:  # they may be an interval's start and end
        return None
    for zone in zones:
        offsets = _clock(zone, timeline).offset_at(timeline.wall)
        for sign, answer in ((1, UTC), (-1, zone)):
            if (lead == sign * offsets).mean() > 0.9 and offsets.any():
                return answer
    if account.options.time or (local and UTC in zones):
        return None
    raise account.error(
        f"has two clocks {duration_text(abs(usual))} apart, which is not the offset of {zones[-1]}. Check "
        "--timezone, or name the times that are in that zone, such as with "
        f"{options_text({'time': [column.name for column in found.second.used]})}."
    )


def _follows(timeline: Timeline, stated: tzinfo, zone: tzinfo) -> bool:
    """Whether a file that states a zone's winter offset skips or repeats an hour when that zone does."""
    clock, fixed = _clock(zone, timeline), _clock(stated, timeline).offsets
    if not clock.changes or fixed != (min(clock.offsets),):
        return False
    hours = np.array(clock.changes) + fixed[0] + HOUR * np.array([[-2], [-1], [0], [1], [2], [3]])
    early, before, during, after, late = np.diff(np.searchsorted(np.sort(timeline.wall), hours), axis=0)
    seen = (early > 0) & (early == late)
    expected = np.where(np.diff(clock.offsets) > 0, 2, 4) * early
    return bool(seen.any() and (before + during + after == expected)[seen].all())


def _with_summer(timeline: Timeline, zone: tzinfo, account: Account) -> Timeline:
    if not (marked := timeline.offset == dates.SUMMER).any():
        return timeline
    seasons, clock = _seasons(zone, timeline), _clock(zone, timeline)
    winter, summer = min(seasons), max(seasons)
    if winter == summer or (clock.offset_at(timeline.wall[marked] - summer) != summer).mean() > 0.5:
        raise account.error(
            f"marks {wall_text(timeline.wall[marked][0])} as summer time, which {zone} was not on. "
            f"Give --timezone the name of the {account.whose} own zone, and not an offset."
        )
    repeated = clock.offset_at(timeline.wall - winter) < clock.offset_at(timeline.wall - summer)
    return replace(timeline, offset=np.where(marked, summer, np.where(repeated, winter, timeline.offset)))


def _clock(zone: tzinfo, timeline: Timeline) -> Clock:
    return Clock.of_zone(zone, timeline.wall.min(), timeline.wall.max())


def _seasons(zone: tzinfo, timeline: Timeline) -> dict[int, str | None]:
    """A zone's offsets in January and July of the file's first year, and their names."""
    year = int(wall_text(timeline.wall.min())[:4])
    times = [datetime(year, month, 1, tzinfo=zone) for month in (1, 7)]
    return {int(time.replace(tzinfo=UTC).timestamp() - time.timestamp()): time.tzname() for time in times}
