"""Plays one game file through the same agents that live whole days."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from energy_data.source import Floats
from meter_agent.battery import NO_BATTERY
from meter_agent.home import HomeSpec
from meter_agent.strategy import Strategy
from meternet.errors import InputError
from meternet.output.summary import network_counts
from meternet.runner.given_home import ANY_DAY, GivenHome, of_day
from meternet.runner.launch import LaunchOptions, launch
from meternet.scenarios.community import check_known, pick
from meternet.scenarios.game_file import Game, GameResult
from meternet.scenarios.played_games import result_of
from meternet.scenarios.schema import Scenario
from protocol.clock import Span
from protocol.tariff import KINDS
from utility_broker.memory_ledger import MemoryLedger
from utility_broker.settings import Connections, Settings


@dataclass
class _GivenSupply:
    generation: Floats
    synthetic: bool = False

    def forecast(self, day: date, homes: int, span: Span | None = None) -> Floats:
        return self.generation

    actual = forecast


def play_game(
    game: Game,
    launch_options: LaunchOptions,
    options: Scenario,
    strategy: Strategy | Mapping[str, Strategy] | None = None,
) -> GameResult:
    """Of `options`, only the seed and the game and network tables count.

    A game that begins later in the day is played as if it began at midnight.
    """
    link, span = options.network, game.span.between(0, game.span.count)
    if game.first and not KINDS[game.tariff.kind].built_in:
        raise InputError(
            "first: a tariff of your own may depend on the hour, so its game must begin at midnight"
        )
    ids = {home.id for home in game.households}
    check_known(strategy, ids, "strategy")
    settings = Settings(
        start=ANY_DAY,
        days=1,
        plan_only=True,
        intervals=span.per_day,
        horizons=() if span.is_whole_day else (span,),
        seed=options.seed,
        tariff=game.tariff,
        prices=lambda day: of_day(np.array(game.tariff.price), day, span.per_day),
        line_efficiency=game.line_efficiency,
        rules=options.game,
        connections=Connections(math.inf),  # the values are the user's own, and no meter's mistake
        members=frozenset(ids),
    ).suited_to([link], link.patience_seconds)
    specs = (
        HomeSpec(
            id=home.id,
            source=GivenHome(np.array([home.demand_kwh, home.generation_kwh]), span.per_day),
            battery=home.battery or NO_BATTERY,
            inverter_efficiency=home.inverter_efficiency,
            forecaster=None,
            strategy=pick(strategy, home.id),
        )
        for home in game.households
    )
    with MemoryLedger() as ledger:
        supply = _GivenSupply(np.array(game.utility_generation_kwh))
        launch(
            launch_options,
            settings,
            supply,
            [(spec, link) for spec in specs],
            ledger,
            portable=link.clean and not strategy and KINDS[game.tariff.kind].built_in,
        )
        book = ledger.load(ANY_DAY)
        assert book is not None
        result = result_of(game, book.games[0], book.meters, options.game.epsilon)
        result.network = network_counts(ledger)
        return result
