"""Plays one game file through the same agents that live whole days."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from energy_data.source import DayProfile, Floats
from meter_agent.battery import NO_BATTERY
from meter_agent.home import HomeSpec
from meter_agent.state import Calendar
from meter_agent.strategy import Strategy
from meternet.output.summary import network_counts
from meternet.runner.launch import LaunchOptions, launch
from meternet.scenarios.community import check_known, pick
from meternet.scenarios.game_file import Game, GameHousehold, GameResult, result_of
from meternet.scenarios.schema import Scenario
from utility_broker.ledger import Ledger
from utility_broker.settings import Connections, Settings

_ANY_DAY = date(2000, 1, 1)


@dataclass(frozen=True)
class _GivenHome:
    home: GameHousehold

    def __call__(self, calendar: Calendar) -> "_GivenHome":
        return self

    def day(self, day: date) -> DayProfile:
        return DayProfile(day, np.array(self.home.demand_kwh), self.home.generation_kwh)

    def expected_generation(self, day: date) -> None:
        return None


@dataclass
class _GivenSupply:
    generation: Floats
    synthetic: bool = False

    def forecast(self, day: date, homes: int) -> Floats:
        return self.generation

    actual = forecast


def play_game(
    game: Game,
    launch_options: LaunchOptions,
    options: Scenario,
    strategy: Strategy | Mapping[str, Strategy] | None = None,
) -> GameResult:
    """Of `options`, only the seed and the game and network tables count."""
    link = options.network
    ids = {home.id for home in game.households}
    check_known(strategy, ids, "strategy")
    settings = Settings(
        start=_ANY_DAY,
        days=1,
        plan_only=True,
        intervals=len(game.utility_generation_kwh),
        seed=options.seed,
        tariff=game.tariff,
        prices=lambda _: np.array(game.tariff.price),
        line_efficiency=game.line_efficiency,
        rules=options.game,
        connections=Connections(math.inf),  # the values are the user's own, and no meter's mistake
        members=frozenset(ids),
    ).suited_to([link], link.patience_seconds)
    specs = (
        HomeSpec(
            id=home.id,
            source=_GivenHome(home),
            battery=home.battery or NO_BATTERY,
            inverter_efficiency=home.inverter_efficiency,
            forecaster=None,
            strategy=pick(strategy, home.id),
        )
        for home in game.households
    )
    with Ledger() as ledger:
        supply = _GivenSupply(np.array(game.utility_generation_kwh))
        launch(
            launch_options,
            settings,
            supply,
            [(spec, link) for spec in specs],
            ledger,
            portable=link.clean and not strategy,
        )
        book = ledger.load(_ANY_DAY)
        assert book is not None
        result = result_of(game, book, options.game.epsilon)
        result.network = network_counts(ledger)
        return result
