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


def play(
    game: Game | Mapping[str, Any] | str | os.PathLike[str],
    *,
    seed: int = 0,
    window: int | Literal["auto"] = "auto",
    max_rounds: int | None = None,
    broker: str | Broker = "memory",
    network: Mapping[str, Any] | None = None,
    strategy: Strategy | Mapping[str, Strategy] | None = None,
) -> GameResult:
    """Play one day's game, given as a game file's path or as its content.

    `network` takes the keys of a scenario's table of that name. `strategy` is one function for every
    household, or a mapping from some ids to theirs.
    """
    rules = {"window": window} | ({} if max_rounds is None else {"max_rounds": max_rounds})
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
    """Live a scenario, given as its file's path or as its content, or else the built-in community.

    With `out`, the run's folder is written too. `forecaster` and `strategy` are one function for every
    household, or a mapping from some ids to theirs.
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
