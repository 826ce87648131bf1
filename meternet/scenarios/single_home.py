"""The home of a meter that runs by itself: one from a scenario, one from flags, or some of each."""

import logging
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from energy_data.file_source import FileSource
from energy_data.forecast import past_days
from energy_data.source import DataError, DayProfile, Source
from meter_agent.devices.car import Car
from meter_agent.home import HomeSpec
from meter_agent.state import Calendar
from meternet.errors import InputError
from meternet.scenarios.community import Community
from meternet.scenarios.schema import HouseholdTable, Scenario
from meternet.scenarios.seed_days import SeedDays
from meternet.scenarios.single_car import lone_sessions, with_car_flags
from meternet.scenarios.validation import validate_flags
from meternet.scenarios.wall_clock import replayed
from protocol.clock import day_at, wall_time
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
    spec = replace(spec, policy_by_tariff=not (table.policy or scenario.policy))
    if isinstance(spec.device, Car) and not spec.device.synthetic:
        sessions = lone_sessions(community, table, dated_by_scenario=bool(listed) and not car_dated)
        spec = replace(spec, device=replace(spec.device, sessions=sessions))
    if table.measured:
        _check_file(community, table, start_is_flag="file_start" in keys)
    if table.feed:
        return replace(spec, source=_seed(community, table)), link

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


def _check_file(community: Community, table: HouseholdTable, *, start_is_flag: bool) -> None:
    """A bad file fails before the meter joins."""
    scenario, sources = community.scenario, community.sources
    sources.check_size(table, scenario.intervals)
    if start_is_flag and table.file_start:
        file = sources.file(table, table.file_start, scenario.intervals, scenario.utc_offset)
        if not any(file.covers(table.file_start + timedelta(days=shift)) for shift in (-1, 0, 1)):
            raise InputError(f"--file-start: {table.file} lacks that day; its first is {file.first_day}")
    for line in sources.understood(table):
        log.info("%s", line)


def _seed(community: Community, table: HouseholdTable) -> Callable[[Calendar], Source]:
    """The days before a fed home's first. The utility's calendar is not known yet, so the log uses ours."""
    scenario = community.scenario

    def opened(first_day: date, intervals: int, utc_offset: str) -> SeedDays:
        file = community.sources.file(table, first_day, intervals, utc_offset) if table.file else None
        return SeedDays(file, first_day)

    if scenario.forecast == "perfect":
        log.info("a real house cannot know its future, so this one forecasts from its history")
    if table.file and scenario.warmup_days:
        today = day_at(wall_time(), scenario.utc_offset)
        days = past_days(opened(today, scenario.intervals, scenario.utc_offset), today, scenario.warmup_days)
        if not days:
            raise InputError(
                f"{table.file}: has no whole day to seed the forecasts; remove file, or use another"
            )
        log.info("%s: its latest %d usable days seed the forecasts", table.file, len(days))
    return lambda calendar: opened(calendar.first_day, calendar.intervals, calendar.utc_offset)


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
