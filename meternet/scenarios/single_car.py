"""The car of a meter that runs by itself, which cannot know its days beforehand."""

import logging
import re
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from energy_data.readers.sessions import SessionOptions
from energy_data.sessions import SessionSource
from energy_data.source import DataError
from meter_agent.state import Calendar
from meternet.errors import InputError
from meternet.scenarios.car_checks import moved_clock, unfilled
from meternet.scenarios.car_table import CarTable
from meternet.scenarios.community import Community
from meternet.scenarios.schema import HouseholdTable
from meternet.scenarios.validation import validate, validate_flags
from meternet.scenarios.wall_clock import replayed

log = logging.getLogger(__name__)

_FLAGS = {key: f"car_{key}" for key in ("file", "name", "file_start", "file_utc_offset")}
_LEEWAY = timedelta(days=7)
"""A car may well be away for so long before its file's first session."""


def with_car_flags(listed: dict[str, Any], flags: dict[str, Any]) -> CarTable:
    """Flags override the scenario's car. Another file leaves only its charger."""
    if "file" in flags:
        listed = {key: listed[key] for key in ("charger_kw", "smart") if key in listed}
    if "read" in flags:
        flags = flags | {
            "read": validate(SessionOptions, (listed.get("read") or {}) | flags["read"], "--car-read")
        }
    keys = listed | flags
    if not keys.get("file") and (stray := next((key for key in (*_FLAGS, "read") if key in flags), None)):
        raise InputError(f"--car-{stray.replace('_', '-')}: describes a sessions file; add --car-file")
    return validate_flags(CarTable, keys, **_FLAGS)


def lone_sessions(
    community: Community, home: HouseholdTable, *, dated_by_scenario: bool
) -> Callable[[Calendar], SessionSource]:
    """Reads the car's file at once, so that a bad one fails before the meter joins."""
    scenario, cars, car = community.scenario, community.sources.cars, home.car
    assert car
    try:
        file = cars.file(home, scenario.start, scenario.utc_offset)
    except DataError as error:
        raise DataError(_as_flags(str(error))) from None
    covers = f"{car.file} has sessions from {file.first_day} to {file.last_day}"
    if car.file_start and car.file_start > file.last_day:
        raise InputError(f"--car-file-start: {covers}; choose one of those days")
    for line in (*file.describe(), *unfilled(file.reading.sessions, car.charger_kw)):
        log.info("%s", _as_flags(line))

    def sessions(calendar: Calendar) -> SessionSource:
        dated, start = replayed(scenario, car, calendar) if dated_by_scenario else (car, calendar.first_day)
        if not (dated.file_start or file.first_day - _LEEWAY <= start <= file.last_day):
            if dated_by_scenario:
                log.warning("%s, and none near %s; set car.file_start", covers, start)
            else:
                log.warning(
                    "%s, so its first day stands for %s; --car-file-start chooses another", covers, start
                )
                dated = car.model_copy(update={"file_start": file.first_day})
        opened = cars.file(home.model_copy(update={"car": dated}), start, calendar.utc_offset)
        if not car.file_utc_offset and (note := moved_clock(opened, calendar.utc_offset)):
            log.info("%s: %s", car.file, _as_flags(note))
        return opened.source

    return sessions


def _as_flags(text: str) -> str:
    text = re.sub(r'car\.read\.(\w+) = \[("\w+"), ("\w+")\]', r"--car-read \1=\2 --car-read \1=\3", text)
    text = re.sub(r"car\.read\.(\w+)( = )?", lambda key: f"--car-read {key[1]}{'=' * bool(key[2])}", text)
    text = re.sub(r"(?<= )car\.(\w+) = ", lambda key: f"--car-{key[1].replace('_', '-')} ", text)
    return text.replace("raise charger_kw", "raise --charger-kw")
