"""Game files and result files: one day's forecasts, and the schedules that the game ends on."""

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
from meter_agent.household import Household, Schedule
from meternet.errors import InputError
from meternet.scenarios.schema import check_intervals, check_unique
from meternet.scenarios.validation import unknown_key, validate
from protocol import pool
from protocol.arrays import Floats, rms
from protocol.home_series import BATTERY, DEMAND, GENERATION, SHARE
from protocol.limits import MAX_HOME_KWH, MAX_HOMES, MAX_TOTAL_KWH
from protocol.messages import GameStatus, Name
from protocol.tariff import KINDS
from protocol.tariff.prices import DayPrices
from utility_broker.book import Book
from utility_broker.settings import GameRules, TariffRule

FORMAT_VERSION = 1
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

    def household(self) -> Household:
        battery, net = self.battery or NO_BATTERY, np.array(self.demand_kwh) - self.generation_kwh
        return Household(net, battery, battery.initial_soc_kwh, self.inverter_efficiency)


class GameTariff(TariffRule):
    price: DayPrices | None = None

    @model_serializer(mode="wrap")
    def _only_what_its_kind_uses(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        data: dict[str, Any] = handler(self)
        fields = KINDS[self.kind].model_fields
        used = {"parameters", *(each.alias or name for name, each in fields.items() if not each.exclude)}
        return {key: value for key, value in data.items() if key in used and value is not None}


class Game(_Part):
    """One day's game on given forecasts."""

    version: int = Field(default=FORMAT_VERSION, ge=1, le=FORMAT_VERSION)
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
        check_intervals(intervals)
        check_unique(home.id for home in self.households)
        return self


class HouseholdResult(BaseModel):
    id: str
    battery_kwh: list[float]
    share_kwh: list[float]
    load_kwh: list[float]
    soc_kwh: list[float]
    bill: float
    usual_load_kwh: list[float] | None = None

    @model_serializer(mode="wrap")
    def _only_what_is_used(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in handler(self).items() if value is not None}


class GameResult(BaseModel):
    """How a game ended. An equilibrium holds among the households that are not `frozen`."""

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
    """A game from its file, or from the same data in memory. Raises InputError or DataError."""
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


def result_of(game: Game, book: Book, epsilon: float) -> GameResult:
    """The result, in the game's order of households. One that was never heard from is idle and frozen."""
    households = [home.household() for home in game.households]
    rows = [book.rows.get(home.id) for home in game.households]
    schedules = [
        household.idle() if row is None else Schedule(book.plans[BATTERY, row], book.plans[SHARE, row])
        for household, row in zip(households, rows, strict=True)
    ]
    nets = np.array([household.net_demand_kwh for household in households])
    loads = pool.load_of(
        nets, *np.array([(s.battery_kwh, s.share_kwh) for s in schedules]).transpose(1, 0, 2)
    )
    tariff, mismatch = book.outlook.tariff, loads.sum(axis=0) - book.utility_generation
    unheard = [home.id for home, row in zip(game.households, rows, strict=True) if row is None]
    outcome = book.outcome
    usual_loads = [_usual_load(book, row, net) for row, net in zip(rows, nets, strict=True)]
    return GameResult(
        status="unsettled" if unheard else outcome.status,
        **outcome.model_dump(include={"rounds", "restarts", "turns", "seconds", "max_gain"}),
        epsilon=epsilon,
        frozen=outcome.frozen + unheard,
        mismatch_rms_kwh=rms(mismatch),
        no_scheme_rms_kwh=rms(np.maximum(nets, 0).sum(axis=0) - book.utility_generation),
        price=tariff.price(mismatch).tolist(),
        households=[
            HouseholdResult(
                id=home.id,
                battery_kwh=schedule.battery_kwh.tolist(),
                share_kwh=schedule.share_kwh.tolist(),
                load_kwh=load.tolist(),
                soc_kwh=household.charge_path(schedule).tolist(),
                bill=tariff.bill(load, mismatch, schedule.share_kwh, usual),
                usual_load_kwh=None if usual is None else usual.tolist(),
            )
            for home, household, schedule, load, usual in zip(
                game.households, households, schedules, loads, usual_loads, strict=True
            )
        ],
    )


def _usual_load(book: Book, row: int | None, net: Floats) -> Floats | None:
    if book.usual_plans is None:
        return None
    usual: Floats = np.maximum(net, 0) if row is None else book.usual_plans[0, row]
    return usual


def game_of(book: Book, equipment: Mapping[str, tuple[Battery, float]]) -> Game:
    """The game that a day's book was planned by, given each home's battery and inverter efficiency."""
    households = []
    for row, meter in enumerate(book.meters):
        battery, inverter = equipment[meter]
        demand, generation = book.plans[DEMAND, row], book.plans[GENERATION, row]
        dc = generation / inverter
        # Rounding must not turn a home that exactly covers its demand from a giver into a taker.
        dc = np.where((demand == generation) & (inverter * dc < demand), np.nextafter(dc, np.inf), dc)
        soc = float(book.start_soc[row])
        if not np.isnan(soc):
            battery = Battery(**battery.model_dump() | {"initial_soc_kwh": soc})
        households.append(
            GameHousehold(
                id=meter,
                demand_kwh=demand.tolist(),
                dc_generation_kwh=dc.tolist(),
                inverter_efficiency=inverter,
                battery=battery if battery.capacity_kwh else None,
            )
        )
    return Game(
        tariff=GameTariff.model_validate(book.outlook.tariff),
        line_efficiency=book.outlook.line_efficiency,
        utility_generation_kwh=book.outlook.utility_generation_kwh,
        households=households,
    )
