"""Finds homes whose day is hours away from the others', such as a Sydney home in a scenario on UTC."""

import math
from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from energy_data.series import DAY, HOUR, Series
from meternet.scenarios.schema import DataTable, Scenario
from meternet.scenarios.sources import Sources
from protocol.clock import format_offset, parse_offset

_NOON = 12.0
FAR_HOURS = 3.5
"""Summer time and a wide time zone together can put the sun's peak three hours from noon."""

_SOLAR_CONCENTRATION = 0.6
"""How closely generation must gather round one time of day to be the sun's. A clear day gives about 0.8."""


def daylight_warnings(scenario: Scenario, sources: Sources, *, utility: bool) -> Iterator[str]:
    """The others' noon is 12:00 if any data is synthetic, and otherwise that of the file nearest to it.

    Without `utility`, its file is left unread, since a fleet may not have it.
    """
    tables: dict[str, DataTable] = {"utility": scenario.utility} if utility else {}
    tables |= {
        f"households[{number}]": table for number, table in enumerate(scenario.households) if not table.feed
    }
    noons = {key: _noon(table, scenario, sources) for key, table in tables.items()}
    known = [hour for hour in noons.values() if hour is not None]
    usual = min(known, key=lambda hour: abs(hour - _NOON), default=_NOON)
    for key, hour in noons.items():
        if hour is not None and tables[key].measured and abs(late := wrapped(hour - usual)) >= FAR_HOURS:
            series, now = sources.series(tables[key]), _offset_hours(tables[key], scenario)
            own = min(series.clock.offsets) / HOUR
            better = own if abs(wrapped(now - late - own)) < FAR_HOURS else round(wrapped(now - late))
            yield (
                f"{series.name}: its midday falls at {round(hour) % 24:02}:00 in this scenario, "
                f"{abs(late):.0f} hours from the others'. To line the days up, set "
                f'file_utc_offset = "{format_offset(timedelta(hours=better))}" in {key}.'
            )


def _noon(table: DataTable, scenario: Scenario, sources: Sources) -> float | None:
    """The scenario's hour at which a table's sun is highest, or failing that its own clock shows 12:00."""
    if not table.measured:
        return _NOON
    if any(values.is_array for values in table.values.values()):  # which has no clock to be wrong
        return None
    series = sources.series(table)
    in_utc = _solar_noon_in_utc(series)
    if in_utc is None and (own := min(series.clock.offsets)):  # a file in UTC may come from anywhere
        in_utc = _NOON - own / HOUR
    return None if in_utc is None else (in_utc + _offset_hours(table, scenario)) % 24


def _solar_noon_in_utc(series: Series) -> float | None:
    if not series.total_kwh("generation") or series.step > 4 * HOUR:
        return None
    seconds = (series.start + series.step * (np.arange(len(series)) + 0.5)) % DAY
    kwh = np.nan_to_num(series.channels["generation"])
    mean = kwh @ np.exp(2j * np.pi * seconds / DAY) / kwh.sum()
    return float(np.angle(mean)) * 12 / math.pi if abs(mean) > _SOLAR_CONCENTRATION else None


def _offset_hours(table: DataTable, scenario: Scenario) -> float:
    return parse_offset(table.file_utc_offset or scenario.utc_offset).total_seconds() / HOUR


def wrapped(hours: float) -> float:
    """The same time of day, from 12 hours before to 12 hours after."""
    return (hours + 12) % 24 - 12
