"""Reads a game file and a result file."""

import json
import os
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, Field, field_validator, model_validator

from energy_data.text import read_text
from meternet.errors import InputError
from meternet.verification.inputs import Amount, Efficiency, Epsilon, Number, Record, parsed
from meternet.verification.span import Span
from meternet.verification.storage import Battery

Source = Mapping[str, Any] | str | os.PathLike[str]
"""A JSON file's path, or its content."""

Status = Literal["equilibrium", "unsettled"]


def _known_version(version: int, newest: int) -> int:
    if version > newest:
        raise ValueError(f"this file has format {version}; upgrade meternet to check it")
    return version


GameVersion = Annotated[int, Field(ge=1), AfterValidator(lambda version: _known_version(version, 2))]
ResultVersion = Annotated[int, Field(ge=1), AfterValidator(lambda version: _known_version(version, 1))]


class GameHome(Record):
    id: str
    demand_kwh: list[Amount]
    dc_generation_kwh: list[Amount]
    inverter_efficiency: Efficiency = 0.96
    battery: Battery | None = None


class Game(Record):
    version: GameVersion = 1
    intervals: int | None = Field(default=None, ge=1, le=1440)
    first: int | None = Field(default=None, ge=0)
    tariff: dict[str, Any]
    line_efficiency: Efficiency = 0.95
    utility_generation_kwh: list[Amount] = Field(min_length=1)
    households: list[GameHome] = Field(min_length=1)

    @field_validator("tariff", mode="before")
    @classmethod
    def _fields_of_an_instance(cls, tariff: Any) -> Any:
        return tariff.model_dump() if isinstance(tariff, BaseModel) else tariff

    @property
    def span(self) -> Span:
        """Without `intervals`, the lists make one day."""
        count = len(self.utility_generation_kwh)
        return Span(self.first or 0, count, self.intervals or count)

    @model_validator(mode="after")
    def _one_span(self) -> Self:
        intervals = len(self.utility_generation_kwh)
        if self.first and self.first >= (self.intervals or 0):
            raise ValueError("first must be less than intervals, the number of intervals in a day")
        for home in self.households:
            if {len(home.demand_kwh), len(home.dc_generation_kwh)} != {intervals}:
                raise ValueError(
                    f"{home.id}: give demand_kwh and dc_generation_kwh {intervals} values each, "
                    "as many as utility_generation_kwh has"
                )
        ((commonest, times),) = Counter(home.id for home in self.households).most_common(1)
        if times > 1:
            raise ValueError(f"{times} households have the id {commonest!r}; give each its own")
        return self


class ResultHome(Record):
    id: str
    battery_kwh: list[Number]
    share_kwh: list[Number]
    load_kwh: list[Number]
    soc_kwh: list[Number]
    bill: Number
    usual_load_kwh: list[Number] | None = None
    usual_demand_kwh: list[Amount] | None = None
    estimated: bool = False
    planned_intervals: int | None = Field(default=None, ge=0, le=1_000_000)


class Result(Record):
    version: ResultVersion = 1
    status: Status
    epsilon: Epsilon | None = None
    frozen: list[str] = Field(default_factory=list)
    mismatch_rms_kwh: Number | None = None
    no_scheme_rms_kwh: Number | None = None
    price: list[Number]
    households: list[ResultHome]


def name_of(source: Source, otherwise: str) -> str:
    return otherwise if isinstance(source, Mapping) else os.fspath(source)


def read_game(source: Source) -> Game:
    name, data = name_of(source, "the game"), _content(source)
    if isinstance(data, dict) and "status" in data and "tariff" not in data:
        raise InputError(f"{name}: this is a result; give the game first and then its result")
    return parsed(Game, data, name)


def read_result(source: Source) -> Result:
    name, data = name_of(source, "the result"), _content(source)
    if isinstance(data, dict) and "tariff" in data and "status" not in data:
        raise InputError(f"{name}: this is a game; give the game first and then its result")
    return parsed(Result, data, name)


def _content(source: Source) -> Any:
    if isinstance(source, Mapping):
        return dict(source)
    text = read_text(Path(source))
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: not valid JSON: {error}") from None
