"""What a ledger records of its community as a whole."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from meternet.verification.equilibrium import DEFAULT_EPSILON
from meternet.verification.feeder import Feeder
from meternet.verification.inputs import Efficiency, Epsilon, Positive, Record
from meternet.verification.storage import Battery

_HOUSE_KW = 45


class Charger(Record):
    charger_kw: Positive = 7.4
    smart: bool = True


class _Household(Record):
    id: str | None = None
    count: int = Field(default=1, ge=0, le=1_000_000)
    car: Charger | None = None


class _Rules(Record):
    epsilon: Epsilon = DEFAULT_EPSILON


class _Scenario(Record):
    forecast: str = "history"
    game: _Rules = _Rules()
    households: list[_Household] = Field(default_factory=list)

    def roster(self) -> Iterator[tuple[str, _Household]]:
        tables = ((table, n) for table in self.households for n in range(1, table.count + 1))
        for number, (table, n) in enumerate(tables, 1):
            if table.id is None:
                yield f"home-{number:04}", table
            else:
                yield table.id if table.count == 1 else f"{table.id}-{n}", table


_Kw = Annotated[float, Field(gt=0, allow_inf_nan=True)]


class _Connections(Record):
    default_kw: _Kw | None = None
    by_meter: dict[str, _Kw] = Field(default_factory=dict)


class Facts(Record):
    intervals: int = Field(ge=1)
    utc_offset: str = Field(pattern=r"^[+-][01]\d:[0-5]\d$")
    scenario: _Scenario = _Scenario()
    equipment: dict[str, tuple[Battery, Efficiency]] = Field(default_factory=dict)
    connections: _Connections = _Connections()
    feeder: Feeder | None = None

    def chargers(self) -> dict[str, Charger]:
        """Only a run knows them. A utility that ran by itself may have a scenario that no meter followed."""
        cars = {home: table.car for home, table in self.scenario.roster() if table.car}
        return cars if self.equipment else {}

    def always_accepted_kwh(self, home: str) -> float:
        """The utility takes a value up to this size as it comes, and may cut or replace a larger one."""
        kw = self.connections.by_meter.get(home, self.connections.default_kw) or _HOUSE_KW
        return kw * 24 / self.intervals
