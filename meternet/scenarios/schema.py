"""The scenario file: a community, its tariff, its data and its network. Every key has a default."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from energy_data.forecast import HISTORY_DAYS
from energy_data.readers.options import ReadOptions
from meter_agent.battery import Battery, Efficiency
from meter_agent.living import Policy
from meternet.scenarios.car_table import CarTable, OptionalCar
from meternet.scenarios.feed_table import PATH_KEYS, FeedTable
from meternet.scenarios.feeder_table import BusChoice, FeederTable
from meternet.scenarios.tables import Day, Energy, FileTable, Offset, Table
from meternet.scenarios.tariff_table import TariffTable
from meternet.scenarios.toml_file import read_toml
from meternet.scenarios.validation import validate
from protocol.clock import Span
from protocol.limits import MAX_HOMES, MAX_INTERVALS
from protocol.messages import Name
from protocol.transport.faults import LinkFaults
from utility_broker.settings import GameRules

FORMAT_VERSION = 1

Size = Annotated[float, Field(ge=0, le=10_000)]
Connection = Annotated[float, Field(gt=0, le=1e9)]
Generator = Literal["pv", "wind", "none"]


def check_intervals(intervals: int) -> int:
    if not 1 <= intervals <= MAX_INTERVALS or 1440 % intervals:
        raise ValueError(
            f"a day cannot have {intervals} intervals; use 24, 48, 96 or another divisor of 1440 "
            f"up to {MAX_INTERVALS}"
        )
    return intervals


def check_unique(ids: Iterator[str]) -> None:
    for name, count in Counter(ids).most_common(1):
        if count > 1:
            raise ValueError(f"the id {name!r} is used {count} times; give each household its own")


class DataTable(FileTable):
    """A table whose energy comes from a file or from values, or else is synthetic."""

    read: ReadOptions = ReadOptions()
    generation_kwh: Energy | None = None

    def _refuse_mixture(self, **synthetic_only: object) -> None:
        given = [key for key, value in synthetic_only.items() if value is not None]
        if self.measured and given:
            data = next(iter(self.values), "a file")
            raise ValueError(f"{given[0]} describes synthetic data, but {data} is given; remove one of them")
        self._refuse_stray_keys(self.read)


class UtilityTable(DataTable):
    mean_kw_per_home: Size | None = None
    wind_share: Annotated[float, Field(ge=0, le=1)] | None = None

    @model_validator(mode="after")
    def _one_kind_of_data(self) -> Self:
        self._refuse_mixture(wind_share=self.wind_share)
        return self


_NOT_WITH_A_FEED = {
    "count": "which is one house",
    "file_start": "whose file seeds the forecasts from its latest weeks",
    **dict.fromkeys(("demand_kwh", "generation_kwh"), "whose past can come only from a file"),
    **dict.fromkeys(
        ("generator", "generator_kw", "daily_kwh", "demand_scale", "generation_scale"),
        "which gives the demand and generation as they are",
    ),
}


class HouseholdTable(DataTable):
    demand_kwh: Energy | None = None
    id: Name | None = None
    name: Annotated[str, Field(max_length=200)] | None = None
    count: int = Field(default=1, ge=1, le=MAX_HOMES)
    generator: Generator | None = None
    generator_kw: Size | None = None
    daily_kwh: Annotated[Size, Field(gt=0)] | None = None
    demand_scale: Size = 1
    generation_scale: Size = 1
    battery: Battery | None = None
    inverter_efficiency: Efficiency = 0.96
    policy: Policy | None = None
    link: LinkFaults | None = None
    bus: BusChoice | None = None
    connection_kw: Connection | None = None
    car: OptionalCar = None
    feed: FeedTable | None = None

    @property
    def synthetic(self) -> bool:
        return not (self.measured or self.feed)

    @field_validator("battery", mode="before")
    @classmethod
    def _false_is_no_battery(cls, battery: object) -> object:
        return {"capacity_kwh": 0} if battery is False else battery

    @model_validator(mode="after")
    def _one_kind_of_data(self) -> Self:
        self._refuse_mixture(
            generator=self.generator, generator_kw=self.generator_kw, daily_kwh=self.daily_kwh
        )
        if self.id and self.count > 1 and len(self.id) > 56:
            raise ValueError("with a count, the id gets a number added; shorten it to 56 characters")
        return self

    @model_validator(mode="after")
    def _one_real_house(self) -> Self:
        for key, reason in _NOT_WITH_A_FEED.items() if self.feed else ():
            if getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"{key} cannot go with a feed, {reason}; remove it")
        return self


class NetworkTable(LinkFaults):
    patience_seconds: Annotated[float, Field(gt=0, le=86400)] | None = None


BUILT_IN_HOUSEHOLDS = (
    HouseholdTable(id="solar", count=7, generator="pv"),
    HouseholdTable(id="wind", count=3, generator="wind"),
    HouseholdTable(id="flat", count=2, generator="none"),
)


class Scenario(Table):
    """A community, its tariff and its data. With no arguments, the built-in synthetic community.

    Its fields are the keys of a scenario file, which the manual's page on scenarios explains.
    """

    version: int = FORMAT_VERSION
    start: Day = date(2025, 5, 5)
    days: int = Field(default=7, ge=1, le=36_600)
    intervals: int = 24
    utc_offset: Offset = "+00:00"
    seed: int = Field(default=1, ge=0, lt=2**63)
    forecast: Literal["history", "perfect"] = "history"
    warmup_days: int = Field(default=14, ge=0, le=HISTORY_DAYS)
    policy: Policy | None = None
    latitude: float = Field(default=51.4, ge=-90, le=90)
    line_efficiency: Efficiency = 0.95
    connection_kw: Connection | None = None
    tariff: TariffTable = TariffTable()
    game: GameRules = GameRules()
    utility: UtilityTable = UtilityTable()
    network: NetworkTable = NetworkTable()
    feeder: FeederTable | None = None
    households: Sequence[HouseholdTable] = Field(default=BUILT_IN_HOUSEHOLDS, min_length=1)

    _check_intervals = field_validator("intervals")(check_intervals)

    @model_validator(mode="before")
    @classmethod
    def _catch_early_slips(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("version", FORMAT_VERSION) != FORMAT_VERSION:
            raise ValueError(
                f"version is {data['version']!r}, and this meternet reads {FORMAT_VERSION}; upgrade it"
            )
        if isinstance(data, dict) and isinstance(data.get("households"), dict):
            raise ValueError("households is a list of tables; write [[households]], with two brackets")
        return data

    @model_validator(mode="after")
    def _distinct_homes(self) -> Self:
        if self.homes > MAX_HOMES:
            raise ValueError(f"households: {self.homes} homes are more than the limit of {MAX_HOMES}")
        check_unique(name for name, _ in self.roster())
        placed = [number for number, table in enumerate(self.households) if table.bus is not None]
        if placed and not self.feeder:
            raise ValueError(f"households[{placed[0]}].bus: there is no feeder; add a [feeder] table")
        return self

    @model_validator(mode="after")
    def _games_fit_the_day(self) -> Self:
        try:
            self.game.horizons(self.intervals)
        except ValueError as error:
            raise ValueError(f"game.{error}") from None
        return self

    @property
    def horizons(self) -> tuple[Span, ...]:
        return self.game.horizons(self.intervals)

    @property
    def span(self) -> Span:
        return Span.day(self.intervals)

    @property
    def homes(self) -> int:
        return sum(table.count for table in self.households)

    @property
    def synthetic(self) -> bool:
        """Whether any of the energy is made up, or the feeder is."""
        if self.feeder and not self.feeder.file:
            return True
        made_up = any(table.synthetic for table in self.households)
        return made_up or not all(table.measured for table in (self.utility, *self.cars))

    @property
    def feeds(self) -> dict[str, FeedTable]:
        """Those of the homes that live on one, by id."""
        return {meter: table.feed for meter, table in self.roster() if table.feed}

    @property
    def cars(self) -> list[CarTable]:
        return [table.car for table in self.households if table.car]

    def data_tables(self) -> list[FileTable]:
        """The utility's table, the households', the tariff's if it names a file, and the cars'."""
        return [self.utility, *self.households, *[self.tariff] * bool(self.tariff.file), *self.cars]

    def data_files(self) -> list[Path]:
        return [table.file for table in (*self.data_tables(), self.feeder) if table and table.file]

    def roster(self) -> Iterator[tuple[str, HouseholdTable]]:
        """Each home's id and table. Without an id, homes are numbered through the whole file."""
        number = 0
        for table in self.households:
            for n in range(1, table.count + 1):
                number += 1
                if table.id is None:
                    yield f"home-{number:04d}", table
                else:
                    yield (table.id if table.count == 1 else f"{table.id}-{n}"), table

    def given(self) -> dict[str, Any]:
        """The keys that were set, as plain data from which the same scenario can be made again."""
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)

    def changed(self, **keys: Any) -> "Scenario":
        """A copy with some keys replaced. A table given as a dict keeps its other keys."""
        data = self.given()
        for key, value in keys.items():
            data[key] = data.get(key, {}) | value if isinstance(value, dict) else value
        return validate(Scenario, data, "")

    def degraded(self, keys: dict[str, Any]) -> "Scenario":
        """A copy with these keys set on every link, the households' own included."""
        tables = self.given().get("households", ())
        own = [table | {"link": table["link"] | keys} if "link" in table else table for table in tables]
        return self.changed(network=keys, **({"households": own} if own else {}))


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file.

    Args:
        path: The TOML file. Paths within it are taken from its folder.

    Raises:
        InputError: A key is unknown, or its value cannot be used.
        DataError: The file cannot be read.
    """
    path = Path(path)
    data = validate(Scenario, read_toml(path), str(path)).given()
    homes = data.get("households", ())
    for table in (
        *(data.get(key, {}) for key in ("tariff", "utility", "feeder")),
        *homes,
        *(home.get(key, {}) for home in homes for key in ("car", "feed")),
    ):
        for key in table.keys() & {"file", *PATH_KEYS}:
            table[key] = os.path.normpath(path.absolute().parent / Path(table[key]).expanduser())
    return Scenario.model_validate(data)
