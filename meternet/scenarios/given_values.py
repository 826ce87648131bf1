"""A scenario's arrays and Series: tied to its calendar before a run, and kept as files in a run's folder."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from energy_data.readers.options import ReadOptions
from energy_data.readers.prices import PriceOptions
from energy_data.series import DAY
from energy_data.source import DataError
from meternet.scenarios.schema import DataTable, Scenario
from meternet.scenarios.sources import Sources
from meternet.scenarios.tables import FileTable
from meternet.scenarios.tariff_table import TariffTable
from protocol.clock import midnight

INPUTS = "inputs"

T = TypeVar("T", bound=FileTable)
_Table = DataTable | TariffTable


def _tables(scenario: Scenario) -> dict[str, _Table]:
    homes = {f"households[{number}]": table for number, table in enumerate(scenario.households)}
    return {"tariff": scenario.tariff, "utility": scenario.utility, **homes}


def _updated(scenario: Scenario, keys_for: Callable[[str, _Table], dict[str, Any]]) -> Scenario:
    """A copy in which each table that holds values has new keys."""
    tables = {
        place: table.model_copy(update=keys_for(place, table)) if table.values else table
        for place, table in _tables(scenario).items()
    }
    new: dict[str, Any] = {key: tables.pop(key) for key in ("tariff", "utility")}
    new["households"] = type(scenario.households)(tables.values())  # type: ignore[call-arg]
    return scenario.model_copy(update={k: v for k, v in new.items() if v != getattr(scenario, k)})


def named(scenario: Scenario) -> Scenario:
    """Each table's values, with the place by which messages call them."""
    return _updated(scenario, lambda at, table: {k: replace(v, place=at) for k, v in table.values.items()})


def without_arrays(table: T) -> T:
    """The part of a table's data that has times of its own."""
    return table.model_copy(update={key: None for key, values in table.values.items() if values.is_array})


def lacks_zone(table: _Table) -> bool:
    return any(values.is_naive for values in table.values.values()) and not (
        table.read and table.read.timezone
    )


def zoned(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """Naive times are on the scenario's clock unless a zone is given. Returns a note for each such table."""

    def keys(place: str, table: _Table) -> dict[str, Any]:
        read = (table.read or PriceOptions()).model_copy(update={"timezone": scenario.utc_offset})
        return {"read": read} if lacks_zone(table) else {}

    places = [place for place, table in _tables(scenario).items() if lacks_zone(table)]
    more = f" and {len(places) - 1} more" * (len(places) > 1)
    return _updated(scenario, keys), [
        f"{place}{more}: times name no zone, so they are taken at {scenario.utc_offset}; "
        "read.timezone gives another."
        for place in places[:1]
    ]


def timed(scenario: Scenario) -> Scenario:
    """Arrays get their times, so that a study which varies the calendar does not stretch or shift them."""
    start = midnight(scenario.start, scenario.utc_offset)
    return _updated(
        scenario,
        lambda _, table: {k: v.beginning(start, scenario.intervals) for k, v in table.values.items()},
    )


def check_lengths(tables: Iterable[FileTable], scenario: Scenario) -> list[str]:
    """Raise DataError for an array that is not whole days, or too few. Returns a note if any is longer."""
    longer = []
    for key, values in (item for table in tables for item in table.values.items()):
        if values.step is None:
            continue
        intervals = DAY // values.step
        days, rest = divmod(values.count, intervals)
        has = f"{values.place}.{key}: has {values.count:,} values"
        if rest or days < scenario.days:
            mend = f"give whole days of {intervals}" if rest else f"give more, or set days = {days}"
            raise DataError(
                f"{has}, and days = {scenario.days} with intervals = {intervals} needs "
                f"{scenario.days * intervals:,}; {mend}"
            )
        if days > scenario.days:
            longer.append(f"{has}, taken as {days} days of {intervals} intervals")
    others = f", and {len(longer)} arrays in all are longer" * (len(longer) > 1)
    return [f"{first}; the run lives {scenario.days}{others}." for first in longer[:1]]


def as_files(scenario: Scenario, sources: Sources, folder: Path) -> tuple[Scenario, dict[Path, str]]:
    """The same scenario with files in `folder` in place of its values, and the text that each must hold."""
    texts: dict[Path, str] = {}

    def keys(place: str, table: _Table) -> dict[str, Any]:
        read: PriceOptions | ReadOptions
        if isinstance(table, TariffTable):
            prices = sources.prices(table)
            lines, step = prices.lines(), prices.step
            read = PriceOptions(unit=f"{prices.currency}/kWh", decimal="point")
        else:
            series = sources.series(table)
            lines, step, read = series.lines(), series.step, ReadOptions()
        text = "".join(lines)
        if text.count("\n") == 2:  # one row does not show its length
            read = read.model_copy(update={"interval_minutes": step // 60})
        name = place.replace("[", "-").removesuffix("]")
        path = folder.absolute() / INPUTS / f"{name}-{hashlib.sha256(text.encode()).hexdigest()[:12]}.csv"
        texts[path] = text
        return {**dict.fromkeys(table.values), "file": path, "read": read}

    return _updated(scenario, keys), texts


def found_in(scenario: Scenario, folder: Path) -> Scenario:
    """A stored scenario whose folder has moved, with the files that moved with it."""
    data = scenario.given()
    for table in (data.get("tariff", {}), data.get("utility", {}), *data.get("households", ())):
        if "file" in table and not (old := Path(table["file"])).exists() and old.parent.name == INPUTS:
            new = folder.absolute() / INPUTS / old.name
            table["file"] = str(new if new.exists() else old)
    return Scenario.model_validate(data)
