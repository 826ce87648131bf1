"""Game files and result files: the forecasts for a game, and the schedules that it ends on."""

import difflib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from energy_data.text import read_text
from meter_agent.battery import NO_BATTERY, Battery, Efficiency
from meter_agent.household import Household
from meternet.errors import InputError
from meternet.scenarios.schema import check_intervals, check_unique
from meternet.scenarios.validation import unknown_key, validate
from protocol.arrays import Floats
from protocol.clock import Span
from protocol.limits import MAX_HOME_KWH, MAX_HOMES, MAX_HORIZON_HOURS, MAX_TOTAL_KWH
from protocol.messages import GameStatus, Name
from protocol.tariff import KINDS
from protocol.tariff.prices import DayPrices
from utility_broker.settings import GameRules, TariffRule

FORMAT_VERSION = 1
HORIZON_VERSION = 2
"""Of a game that is not one whole day, which a reader of version 1 would take for one."""
HomeEnergies = list[Annotated[float, Field(ge=0, le=MAX_HOME_KWH / 2)]]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _catch_misspellings(cls, data: Any) -> Any:
        """Other tools may add keys, but one that is nearly a missing key of ours is a slip."""
        if isinstance(data, dict):
            missing = [name for name in cls.model_fields if name not in data]
            for key in data.keys() - cls.model_fields.keys():
                if difflib.get_close_matches(str(key).lower(), missing, cutoff=0.8):
                    raise ValueError(f"{key}: {unknown_key(str(key), missing)}")
        return data


class GameHousehold(_Part):
    id: Name
    demand_kwh: HomeEnergies
    dc_generation_kwh: HomeEnergies
    inverter_efficiency: Efficiency = 0.96
    battery: Battery | None = None

    @property
    def generation_kwh(self) -> Floats:
        """After the inverter."""
        return np.array(self.dc_generation_kwh, dtype=np.float64) * self.inverter_efficiency

    def household(self, span: Span | None = None) -> Household:
        battery, net = self.battery or NO_BATTERY, np.array(self.demand_kwh) - self.generation_kwh
        return Household(
            net, battery, battery.initial_soc_kwh, self.inverter_efficiency, span or Span.day(len(net))
        )


class GameTariff(TariffRule):
    price: DayPrices | None = None

    @model_serializer(mode="wrap")
    def _only_what_its_kind_uses(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        data: dict[str, Any] = handler(self)
        fields = KINDS[self.kind].model_fields
        used = {"parameters", *(each.alias or name for name, each in fields.items() if not each.exclude)}
        return {key: value for key, value in data.items() if key in used and value is not None}


class Game(_Part):
    """One game on given forecasts. Without `intervals`, its lists make one day.

    Attributes:
        tariff: Its `kind`, and its prices per kWh.
        line_efficiency: The share of each offer that reaches the pool.
        utility_generation_kwh: What the utility expects to generate, in kWh per interval.
        households: Each has an `id`, `demand_kwh` and `dc_generation_kwh` per interval, an
            `inverter_efficiency` and perhaps a `battery`.
    """

    version: int = Field(default=FORMAT_VERSION, ge=1, le=HORIZON_VERSION)
    intervals: int | None = None
    """The number of intervals in a day."""
    first: int | None = Field(default=None, ge=0)
    """The interval of the day with which the lists begin."""
    tariff: GameTariff
    line_efficiency: Efficiency = 0.95
    utility_generation_kwh: list[Annotated[float, Field(ge=0, le=MAX_TOTAL_KWH)]]
    households: list[GameHousehold] = Field(min_length=1, max_length=MAX_HOMES)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        intervals = len(self.utility_generation_kwh)
        for number, home in enumerate(self.households):
            for key in ("demand_kwh", "dc_generation_kwh"):
                if len(getattr(home, key)) != intervals:
                    raise ValueError(
                        f"households[{number}].{key} ({home.id}) has {len(getattr(home, key))} values and "
                        f"utility_generation_kwh has {intervals}; give every list one value per interval"
                    )
        if KINDS[self.tariff.kind].needs_prices and len(self.tariff.price or ()) != intervals:
            raise ValueError(
                f"tariff.price has {len(self.tariff.price or ())} values and utility_generation_kwh has "
                f"{intervals}; give every list one value per interval"
            )
        per_day = check_intervals(intervals if self.intervals is None else self.intervals)
        if self.first and (self.intervals is None or self.first >= per_day):
            raise ValueError("first must be less than intervals, the number of intervals in a day")
        if not 0 < intervals <= per_day * MAX_HORIZON_HOURS // 24:
            raise ValueError(
                f"the lists cover {intervals * 24 / per_day:g} hours; give up to {MAX_HORIZON_HOURS}"
            )
        check_unique(home.id for home in self.households)
        return self

    @model_serializer(mode="wrap")
    def _only_what_is_given(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in handler(self).items() if value is not None}

    @property
    def span(self) -> Span:
        count = len(self.utility_generation_kwh)
        return Span(self.first or 0, count, 24 / (self.intervals or count))


class HouseholdResult(BaseModel):
    id: str
    battery_kwh: list[float]
    share_kwh: list[float]
    load_kwh: list[float]
    soc_kwh: list[float]
    bill: float
    usual_load_kwh: list[float] | None = None
    usual_demand_kwh: list[float] | None = None
    """Where the game's demand includes a car that was moved: the demand with usual charging."""
    estimated: bool | None = None
    """In a game with a horizon: its schedule may be the utility's estimate, or its charge is not known."""
    planned_intervals: int | None = None
    """Where the home did not plan them all: after so many, an earlier plan of its own stands or repeats."""

    @model_serializer(mode="wrap")
    def _only_what_is_used(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in handler(self).items() if value is not None}


class GameResult(BaseModel):
    """How a game ended. An equilibrium holds among the households that are not `frozen`.

    Attributes:
        status: "equilibrium", or "unsettled" if the rounds ran out.
        rounds: The passes over the meters.
        restarts: How often the game began again from new random schedules.
        turns: How often a meter was asked.
        seconds: From the first turn to the last.
        max_gain: The largest share of its bill that any home could still save.
        epsilon: The least such share for which a home changes.
        frozen: The ids of the meters that stopped answering.
        mismatch_rms_kwh: The typical gap between the homes' load and the utility's generation, in kWh.
        no_scheme_rms_kwh: The same with idle batteries and no sharing.
        price: Per kWh, in each interval.
        households: Each has its `id`, its `bill`, and `battery_kwh`, `share_kwh` and `load_kwh` per interval.
            `soc_kwh` is its charge at the start and after each interval.
    """

    version: int = FORMAT_VERSION
    status: GameStatus
    rounds: int
    restarts: int
    turns: int
    seconds: float
    max_gain: float
    epsilon: float = GameRules().epsilon
    frozen: list[str]
    mismatch_rms_kwh: float
    no_scheme_rms_kwh: float
    network: dict[str, Any] = {}
    price: list[float]
    households: list[HouseholdResult]


def load_game(source: Game | Mapping[str, Any] | str | os.PathLike[str]) -> Game:
    """Read and check a game.

    Args:
        source: A game file's path, or a dict with the same keys.

    Raises:
        InputError: The game is not valid.
        DataError: The file cannot be read.
    """
    if isinstance(source, Game):
        return source
    if isinstance(source, Mapping):
        return validate(Game, dict(source), "the game")
    try:
        data = json.loads(read_text(Path(source)))
    except (ValueError, RecursionError) as error:
        if not isinstance(error, json.JSONDecodeError | RecursionError):
            raise
        raise InputError(f"{source}: not valid JSON: {error}") from None
    return validate(Game, data, str(source))
