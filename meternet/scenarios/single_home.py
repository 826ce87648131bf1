"""The home of a meter that runs by itself: one from a scenario, one from flags, or some of each."""

import logging
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from energy_data.file_source import FileSource
from energy_data.source import DataError, DayProfile, Source
from meter_agent.devices.car import Car
from meter_agent.home import HomeSpec
from meter_agent.state import Calendar
from meternet.errors import InputError
from meternet.scenarios.community import Community
from meternet.scenarios.schema import HouseholdTable, Scenario
from meternet.scenarios.single_car import lone_sessions, with_car_flags
from meternet.scenarios.validation import validate_flags
from meternet.scenarios.wall_clock import replayed
from protocol.transport.faults import LinkFaults

log = logging.getLogger(__name__)


def single_home(scenario: Scenario, meter: str, keys: dict[str, Any]) -> tuple[HomeSpec, LinkFaults]:
    """`keys` override the scenario's household with this id, if it has one."""
    stated, community = "households" in scenario.model_fields_set, Community(scenario)
    listed = dict(community.scenario.roster()).get(meter) if stated else None
    base = listed.model_dump(exclude_unset=True) if listed else {}
    if stated and not listed:
        log.warning("the scenario has no household %r, so only its weather is used", meter)
    if "battery" in keys:
        keys = keys | {"battery": (base.get("battery") or {}) | keys["battery"]}
    car_dated = False
    if isinstance(keys.get("car"), dict):
        car_dated = not keys["car"].keys().isdisjoint({"file", "file_start"})
        keys = keys | {"car": with_car_flags(base.get("car") or {}, keys["car"])}
    flags = {"battery.capacity_kwh": "battery_kwh", "battery.charge_kw": "battery_kw"}
    table = validate_flags(HouseholdTable, base | keys | {"id": meter, "count": 1}, **flags)
    spec, link = community.home(meter, table)
    if isinstance(spec.device, Car) and not spec.device.synthetic:
        sessions = lone_sessions(community, table, dated_by_scenario=bool(listed) and not car_dated)
        spec = replace(spec, device=replace(spec.device, sessions=sessions))
    if table.measured:
        community.sources.check_size(table, scenario.intervals)
        if "file_start" in keys and table.file_start:  # fail before joining
            file = community.sources.file(table, table.file_start, scenario.intervals, scenario.utc_offset)
            if not any(file.covers(table.file_start + timedelta(days=shift)) for shift in (-1, 0, 1)):
                raise InputError(f"--file-start: {table.file} lacks that day; its first is {file.first_day}")
        for line in community.sources.understood(table):
            log.info("%s", line)

    def source(calendar: Calendar) -> Source:
        by_scenario = listed and "file_start" not in keys
        dated, start = (
            replayed(community.scenario, table, calendar) if by_scenario else (table, calendar.first_day)
        )
        opened = community.sources.home(meter, dated, start, calendar.intervals, calendar.utc_offset)
        if not isinstance(opened, FileSource):
            return opened
        if not (listed or table.file_start or opened.covers(start)):
            log.warning(
                "%s does not cover %s, so its first day, %s, stands for that; --file-start chooses another",
                *(table.file, start, opened.first_day),
            )
            dated = table.model_copy(update={"file_start": opened.first_day})
            scales = (table.demand_scale, table.generation_scale)
            opened = community.sources.file(dated, start, calendar.intervals, calendar.utc_offset, scales)
        return _LoggedFile(opened)

    return replace(spec, source=source), link


class _LoggedFile:
    """A file that logs each gap as it is filled, since a lone meter cannot know its days beforehand."""

    def __init__(self, file: FileSource) -> None:
        self._file = file
        self._last_notes: list[str] = []

    def day(self, day: date) -> DayProfile:
        try:
            notes = self._file.check(day, 1)
        except DataError as error:
            advice = str(error).replace("file_start", "--file-start").replace(", or run fewer days", "")
            raise type(error)(advice) from None
        for note in notes:
            if note not in self._last_notes:
                log.info("%s", note)
        self._last_notes = notes
        return self._file.day(day)

    def expected_generation(self, day: date) -> None:
        return None
