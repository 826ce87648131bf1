"""What a notebook does: play one game, or run a scenario. Both work inside a running event loop."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from energy_data.forecast import Forecaster
from meter_agent.strategy import Strategy
from meternet.errors import InputError
from meternet.output.run_arrays import Arrays, Run, run_of
from meternet.runner.launch import LaunchOptions
from meternet.runner.play_game import play_game
from meternet.runner.run_scenario import running, write_folder
from meternet.scenarios.community import ScenarioLike, checked_community
from meternet.scenarios.game_file import Game, GameResult, load_game
from meternet.scenarios.schema import Scenario
from protocol.transport.broker import Broker
from utility_broker.settings import Order


def play(
    game: Game | Mapping[str, Any] | str | os.PathLike[str],
    *,
    seed: int = 0,
    window: int | Literal["auto"] = "auto",
    order: Order = "auto",
    max_rounds: int | None = None,
    broker: str | Broker = "memory",
    network: Mapping[str, Any] | None = None,
    strategy: Strategy | Mapping[str, Strategy] | None = None,
) -> GameResult:
    """Play one game on given forecasts.

    Args:
        game: A game file's path, a dict with the same keys, or a `Game`.
        seed: Seeds the starting schedules and a shuffled order.
        window: How many meters are asked at once. The paper asks one, and so does "auto" up to 32 homes.
        order: The order of turns: "fixed" as in the paper, or "shuffled". "auto" shuffles above 32 homes.
        max_rounds: After so many rounds the game ends as "unsettled". None is 300.
        broker: "memory" needs no sockets, and "auto" starts a broker. Or an address, such as
            "mqtt://127.0.0.1:1883".
        network: The keys of a scenario's table of that name, such as `{"drop": 0.1, "delay_ms": 50}`.
        strategy: One function that answers the turns of every household, or a mapping from some ids to
            theirs.

    Returns:
        How the game ended, with each home's schedule in kWh per interval, and its bill.

    Raises:
        InputError: The game or an argument cannot be used.
    """
    rules = {"window": window, "order": order} | ({} if max_rounds is None else {"max_rounds": max_rounds})
    options = Scenario().changed(seed=seed, game=rules, network=dict(network or {}))
    return play_game(load_game(game), LaunchOptions(broker), options, strategy)


def run(
    scenario: ScenarioLike = None,
    *,
    days: int | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    save_games: bool = False,
    broker: str | Broker = "memory",
    forecaster: Forecaster | Mapping[str, Forecaster] | None = None,
    strategy: Strategy | Mapping[str, Strategy] | None = None,
) -> Run:
    """Let a community live day after day: forecast, play, live and be billed.

    Args:
        scenario: A scenario file's path, a dict with the same keys, or a `Scenario`. None is the built-in
            community.
        days: The number of days, in place of the scenario's.
        out: A folder for the ledger, the CSV files and the report. Without it, nothing is written.
        resume: Carry on with the run that is in `out`.
        save_games: Also write each game and its result to `out`.
        broker: "memory" needs no sockets, and "auto" starts a broker. Or an address, such as
            "mqtt://127.0.0.1:1883".
        forecaster: One function that forecasts for every household, or a mapping from some ids to theirs.
        strategy: One function that answers the turns of every household, or a mapping from some ids to
            theirs.

    Returns:
        What was lived, in kWh per interval.

    Raises:
        InputError: An argument or the scenario cannot be used.
        DataError: A data file cannot be read, or does not cover the days.
    """
    if out is None and (resume or save_games):
        raise InputError("resume and save_games need a folder; give out")
    community, folder = checked_community(scenario, days), None if out is None else Path(out)
    with running(
        community, LaunchOptions(broker), folder, resume=resume, forecaster=forecaster, strategy=strategy
    ) as ledger:
        if folder is None:
            return run_of(ledger)
        arrays = Arrays(ledger)
        return arrays.run(
            write_folder(ledger, folder, arrays.add, save_games=save_games, feeder=arrays.feeder)
        )
