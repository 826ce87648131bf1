"""A scenario on the real clock. Its files are replayed: `start` stands for the ledger's first day.

Synthetic weather and homes have the real date. So have the files of a scenario that has no start.
"""

from datetime import date
from typing import TypeVar

from meternet.scenarios.schema import Scenario
from meternet.scenarios.tables import FileTable
from protocol.clock import Calendar

T = TypeVar("T", bound=FileTable)


def starting_on(scenario: Scenario, first_day: date) -> Scenario:
    """The scenario for a utility whose ledger began on that day."""
    tables = {"utility": scenario.utility, "tariff": scenario.tariff}
    moved = {key: {"file_start": scenario.start} for key, table in tables.items() if _moves(scenario, table)}
    return scenario.changed(start=first_day, **moved)


def replayed(scenario: Scenario, table: T, calendar: Calendar) -> tuple[T, date]:
    """A home's or a car's table, and the day of a meter's calendar for which its `file_start` stands."""
    if calendar.wall_since and _moves(scenario, table):
        table = table.model_copy(update={"file_start": scenario.start})
    return table, calendar.wall_since or scenario.start


def _moves(scenario: Scenario, table: FileTable) -> bool:
    return table.measured and not table.file_start and "start" in scenario.model_fields_set
