"""What a notebook does: play one game, or run a scenario. Both work inside a running event loop."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from energy_data.forecast import Forecaster
from meter_agent.strategy import Strategy
from meternet.errors import InputError
from meternet.game_file import Game, GameResult, load_game
from meternet.launch import Venue
from meternet.playing import play_game
from meternet.preparing import Given, prepared
from meternet.results import Arrays, Run, run_of
from meternet.running import running, write_folder
from meternet.scenario import Scenario
from protocol.broker import Broker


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
    return play_game(load_game(game), Venue(broker), options, strategy)


def run(
    scenario: Given = None,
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
    community, folder = prepared(scenario, days), None if out is None else Path(out)
    with running(
        community, Venue(broker), folder, resume=resume, forecaster=forecaster, strategy=strategy
    ) as ledger:
        if folder is None:
            return run_of(ledger)
        arrays = Arrays(ledger)
        return arrays.run(write_folder(ledger, folder, arrays.add, save_games=save_games))
