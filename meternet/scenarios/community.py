"""A scenario made ready to run: its files read and checked, and its utility and homes built."""

import logging
import os
import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from energy_data.forecast import Forecaster, history_forecaster
from energy_data.sessions import SessionSource
from energy_data.source import Source
from meter_agent.battery import NO_BATTERY, Battery
from meter_agent.devices.car import Car
from meter_agent.home import HomeSpec
from meter_agent.state import Calendar
from meter_agent.strategy import Strategy
from meternet.errors import InputError
from meternet.files import write_text
from meternet.scenarios import given_values
from meternet.scenarios.car_checks import car_notes
from meternet.scenarios.data_files import DataFiles
from meternet.scenarios.daylight import daylight_warnings
from meternet.scenarios.feeder_table import Street
from meternet.scenarios.prices import ScenarioPrices
from meternet.scenarios.schema import HouseholdTable, Scenario, load_scenario
from meternet.scenarios.sources import Plant, Sources
from meternet.scenarios.tables import BRIEF, FileTable
from meternet.scenarios.validation import validate
from meternet.scenarios.wall_clock import replayed
from protocol.clock import format_offset
from protocol.tariff import KINDS
from protocol.transport.faults import LinkFaults
from utility_broker.settings import Connections, GameRules, Settings

T = TypeVar("T")
ScenarioLike = Scenario | Mapping[str, Any] | str | os.PathLike[str] | None
"""A scenario, its content or its file's path. None is the built-in community."""

_WHOLE_DAYS = (
    "the strategy of %s is shown whole days, so each home that has it plays only at midnight; if it can "
    "plan any stretch of time (situation.household.span), give it the attribute horizon = True"
)
_PRIVATE = {"households": {"__all__": {"feed"}}}
"""A ledger says nothing of a house's broker, login or devices."""
_TYPICAL_BATTERIES = tuple(Battery(capacity_kwh=size) for size in (5, 7.5, 10, 13.5))


def pick(choice: T | Mapping[str, T] | None, meter: str) -> T | None:
    """One home's share of an argument that is given for all homes, or for some by id."""
    return choice.get(meter) if isinstance(choice, Mapping) else choice


def check_known(choice: object, ids: set[str], what: str) -> None:
    if isinstance(choice, Mapping) and (unknown := sorted(set(choice) - ids)):
        raise InputError(f"{what}: there is no household {unknown[0]!r}; the ids begin {sorted(ids)[:5]}")


def _emulated(scenario: Scenario) -> list[HouseholdTable]:
    """The file of a home with a feed is no part of the calendar, and only its own meter needs it."""
    return [table for table in scenario.households if not table.feed]


def _with_times(scenario: Scenario) -> list[HouseholdTable]:
    """The homes' data that has times of its own."""
    return [table for table in map(given_values.without_arrays, _emulated(scenario)) if table.measured]


def _games(rules: GameRules) -> str:
    every = f"a game every {rules.replan_hours:g} h, " if rules.replan_hours else ""
    return every + (f"{rules.horizon_hours:g} h ahead, " if rules.horizon_hours else "")


def _kinds(tables: Sequence[FileTable], noun: str) -> str:
    kinds = Counter("measured" if table.measured else "synthetic" for table in tables)
    counts = " and ".join(f"{count} {kind}" for kind, count in sorted(kinds.items()))
    return f"{counts} {noun}{'s' * (len(tables) != 1)}"


class Community:
    """A scenario that sets no start or offset takes them from its homes' files."""

    def __init__(self, scenario: Scenario, files: DataFiles | None = None) -> None:
        self.sources = Sources(scenario.seed, scenario.latitude, files)
        scenario, self._assumed = given_values.zoned(self._offset_by_files(given_values.named(scenario)))
        self.scenario = given_values.timed(self._dated_by_files(scenario))

    def _offset_by_files(self, scenario: Scenario) -> Scenario:
        table = next((table for table in _with_times(scenario) if not given_values.lacks_zone(table)), None)
        if table is None or "utc_offset" in scenario.model_fields_set:
            return scenario
        standard = self.sources.series(table).zone.utcoffset(None)
        return scenario.changed(utc_offset=format_offset(standard))

    def _dated_by_files(self, scenario: Scenario) -> Scenario:
        undated = [table for table in _with_times(scenario) if not table.file_start]
        if not undated or "start" in scenario.model_fields_set:
            return scenario
        files = (
            self.sources.file(t, scenario.start, scenario.intervals, scenario.utc_offset) for t in undated
        )
        return scenario.changed(start=max(file.first_day for file in files))

    def check(self, *, utility: bool = True, homes: bool = True, study: bool = False) -> list[str]:
        """Raise DataError unless the data covers every day. Returns what a person should know about it.

        A `study` may try other tariffs, so its prices are checked whatever the kind, and no key is unused.
        """
        scenario, sources, tariff = self.scenario, self.sources, self.scenario.tariff
        if utility and homes:
            self._refuse_feeds()
        tables = [t for t in [scenario.utility] * utility + [*_emulated(scenario)] * homes if t.measured]
        priced = [tariff] * (utility and tariff.gives_prices and (study or tariff.needs_prices))
        notes = given_values.check_lengths([*tables, *priced], scenario)
        for table in tables:
            file = sources.file(table, scenario.start, scenario.intervals, scenario.utc_offset)
            notes += file.check(scenario.start, scenario.days)
            if isinstance(table, HouseholdTable):
                sources.check_size(table, scenario.intervals)
        notes += self.prices().check() if priced else []
        notes += daylight_warnings(scenario, sources, utility=utility) if homes else []
        notes += self._unused_keys() if utility and not study else []
        notes += self.street.notes if utility and self.street else []
        understood = sources.understood(*tables, *priced)
        cars = car_notes(scenario, sources.cars, self._battery) if homes and scenario.cars else ()
        return [*understood, *cars, *self._assumed, *dict.fromkeys(notes), *self._oversized_batteries()]

    def read_files(self) -> None:
        """Read every file that a run would read. Raises InputError or DataError."""
        scenario, sources = self.scenario, self.sources
        for table in (scenario.utility, *scenario.households):
            if table.file:
                sources.series(table)
        for home in scenario.households:
            if home.car and home.car.file:
                sources.cars.file(home, scenario.start, scenario.utc_offset)
        if scenario.tariff.file and scenario.tariff.needs_prices:
            sources.prices(scenario.tariff)
        if scenario.feeder:
            scenario.feeder.network(scenario.homes, sources.files)

    def _refuse_feeds(self) -> None:
        for meter in self.scenario.feeds:
            raise InputError(
                f"the household {meter!r} has a feed, and a real house cannot be run on an emulated clock; "
                "remove its feed, or use meternet utility --clock wall with meternet meter"
            )

    def _unused_keys(self) -> Iterator[str]:
        tariff = self.scenario.tariff
        if unused := tariff.unused():
            yield f'tariff: kind = "{tariff.kind}" does not use {", ".join(unused)}.'

    def _oversized_batteries(self) -> Iterator[str]:
        for number, table in enumerate(self.scenario.households):
            limit = table.connection_kw or self.scenario.connection_kw
            if limit and table.battery and table.battery.charge_kw > limit:
                yield (
                    f"households[{number}]: its battery charges at {table.battery.charge_kw:g} kW, so the "
                    f"utility will refuse moves beyond its connection_kw of {limit:g}; raise that, or lower "
                    "charge_kw"
                )

    @cached_property
    def street(self) -> Street | None:
        """The feeder with the homes on it, if the scenario has one. Raises InputError or DataError."""
        if not (feeder := self.scenario.feeder):
            return None
        return feeder.street({meter: own.bus for meter, own in self.scenario.roster()}, self.sources.files)

    @property
    def generation_cap_kw(self) -> float | None:
        return self.street.feeder.generation_cap_kw if self.street else None

    def feeder_facts(self) -> dict[str, Any]:
        """What a ledger keeps of the feeder, so that its report needs no other file."""
        return {"feeder": self.street.feeder.model_dump(mode="json")} if self.street else {}

    def plant(self) -> Plant:
        return Plant(self.scenario, self.sources)

    def prices(self) -> ScenarioPrices:
        return ScenarioPrices(self.scenario, self.sources)

    def kept_in(self, folder: Path) -> "Community":
        """The same community, with any arrays written to files in `folder`, so that it can be run again."""
        scenario, texts = given_values.as_files(self.scenario, self.sources, folder)
        for path, text in texts.items():
            write_text(path, text)
        return Community(scenario) if texts else self

    def _battery(self, meter: str, table: HouseholdTable) -> Battery:
        """A measured home has the battery that it is given; a synthetic one otherwise gets a typical one."""
        if table.battery or not table.synthetic:
            return table.battery or NO_BATTERY
        return random.Random(f"{self.scenario.seed}/{meter}/battery").choice(_TYPICAL_BATTERIES)

    def _source(self, meter: str, table: HouseholdTable, calendar: Calendar) -> Source:
        table, start = replayed(self.scenario, table, calendar)
        return self.sources.home(meter, table, start, calendar.intervals, calendar.utc_offset)

    def sessions(self, meter: str, table: HouseholdTable, calendar: Calendar) -> SessionSource:
        """Those of a home that has a car."""
        assert table.car
        car, start = replayed(self.scenario, table.car, calendar)
        return self.sources.cars.open(
            meter, table.model_copy(update={"car": car}), start, calendar.utc_offset
        )

    def _car(self, meter: str, table: HouseholdTable) -> Car | None:
        if not (car := table.car):
            return None
        return Car(
            partial(self.sessions, meter, table), car.charger_kw, car.smart, synthetic=not car.measured
        )

    def homes(
        self,
        forecaster: Forecaster | Mapping[str, Forecaster] | None = None,
        strategy: Strategy | Mapping[str, Strategy] | None = None,
    ) -> Iterator[tuple[HomeSpec, LinkFaults]]:
        """Each home, with what is wrong with its link."""
        tables = dict(self.scenario.roster())
        check_known(forecaster, set(tables), "forecaster")
        check_known(strategy, set(tables), "strategy")
        told = not self.scenario.horizons
        for meter, table in tables.items():
            spec, link = self.home(meter, table)
            own = pick(forecaster, meter) or spec.forecaster
            chosen = pick(strategy, meter)
            whole_days = chosen is not None and not getattr(chosen, "horizon", False)
            if whole_days and not told:
                told = True
                logging.getLogger("meternet").warning(_WHOLE_DAYS, meter)
            yield replace(spec, forecaster=own, strategy=chosen, whole_days=whole_days), link

    def home(self, meter: str, table: HouseholdTable) -> tuple[HomeSpec, LinkFaults]:
        scenario = self.scenario
        spec = HomeSpec(
            id=meter,
            name=table.name,
            source=partial(self._source, meter, table),
            synthetic=table.synthetic,
            battery=self._battery(meter, table),
            inverter_efficiency=table.inverter_efficiency,
            forecaster=history_forecaster if scenario.forecast == "history" or table.feed else None,
            warmup_days=scenario.warmup_days,
            policy=table.policy or scenario.policy or KINDS[scenario.tariff.kind].default_policy,
            device=self._car(meter, table),
        )
        return spec, table.link or scenario.network

    def settings(self) -> Settings:
        """The utility's settings for a run of exactly this community."""
        scenario = self.scenario
        links = [table.link or scenario.network for table in scenario.households]
        return Settings(
            start=scenario.start,
            days=scenario.days,
            intervals=scenario.intervals,
            utc_offset=scenario.utc_offset,
            seed=scenario.seed,
            tariff=scenario.tariff,
            prices=self.prices() if scenario.tariff.needs_prices else None,
            line_efficiency=scenario.line_efficiency,
            rules=scenario.game,
            generation_cap_kw=self.generation_cap_kw,
            horizons=scenario.horizons,
            connections=Connections(
                scenario.connection_kw,
                {meter: table.connection_kw for meter, table in scenario.roster() if table.connection_kw},
            ),
            members=frozenset(meter for meter, _ in scenario.roster()),
        ).suited_to(links, scenario.network.patience_seconds)

    def provenance(self, recorded: Scenario | None = None) -> dict[str, Any]:
        """What a ledger keeps so that its run can be repeated. `recorded` has its arrays as files."""
        scenario = recorded or self.scenario
        return {
            "meternet": version("meternet"),
            "scenario": scenario.model_dump(mode="json", exclude=_PRIVATE, exclude_none=True, context=BRIEF),
            "description": self.describe(),
            "synthetic": scenario.synthetic,
        }

    def describe(self) -> str:
        """One line that says what the community is, and which of its data is synthetic."""
        scenario = self.scenario
        tables = [table for _, table in scenario.roster()]
        homes, cars = _kinds(tables, "home"), [table.car for table in tables if table.car]
        homes += f" with {_kinds(cars, 'car')}" if cars else ""
        supply = "measured" if scenario.utility.measured else "synthetic"
        return (
            f"{homes}, {supply} utility generation, "
            f"{scenario.tariff.kind} tariff, {scenario.forecast} forecasts, {_games(scenario.game)}"
            f"{scenario.days} day{'s' * (scenario.days != 1)} from {scenario.start}"
            + (f", {self.street.feeder.describe()}" if self.street else "")
        )


def checked_community(given: ScenarioLike, days: int | None, *, study: bool = False) -> Community:
    """The community that a Python caller means, with its files checked and any notes on them logged."""
    if isinstance(given, str | os.PathLike):
        given = load_scenario(given)
    scenario = given if isinstance(given, Scenario) else validate(Scenario, dict(given or {}), "the scenario")
    community = Community(scenario.changed(days=scenario.days if days is None else days))
    for note in community.check(study=study):
        logging.getLogger("meternet").warning("%s", note)
    return community
