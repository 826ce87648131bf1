"""`meternet fleet`."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from meternet.cli import groups
from meternet.cli.meter import StopWithUtility
from meternet.errors import InputError
from meternet.files import community_folder

if TYPE_CHECKING:
    from meternet.service.serve import Service


@groups.with_groups(logs=groups.logs(groups.Level.INFO), service=groups.service, network=groups.network)
def fleet(
    scenario: Annotated[
        Path | None, typer.Argument(metavar="[SCENARIO.toml]", help="Without it, the built-in community.")
    ] = None,
    shard: Annotated[
        str, typer.Option(metavar="K/N", envvar="METERNET_SHARD", help="Run every Nth home, from the Kth.")
    ] = "1/1",
    processes: Annotated[int, typer.Option(min=0, help="Split the homes further; 0 is one per core.")] = 1,
    state: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            parser=groups.named_path,
            help="Where charges are kept. Without it, state/COMMUNITY.",
        ),
    ] = None,
    logins: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Lines of id:password, a login for each home.")
    ] = None,
    stop_with_utility: StopWithUtility = False,
    *,
    service: "Service",
    network: dict[str, Any],
) -> None:
    """Run a scenario's households against a broker, each with a connection of its own."""
    from meternet.access.fleet_logins import read_logins
    from meternet.scenarios.schema import Scenario, load_scenario
    from meternet.service.fleet import Shard, run_fleet

    match = re.fullmatch(r"(\d{1,6})/(\d{1,6})", shard.strip())
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"--shard: {shard!r} is not K/N with K from 1 to N, such as 3/8")
    chosen = (load_scenario(scenario) if scenario else Scenario()).degraded(network)
    if logins:
        service = replace(service, passwords=read_logins(logins))
    shards = Shard(int(match[1]), int(match[2])).split(processes or os.cpu_count() or 1)
    run_fleet(
        service,
        chosen,
        shards,
        state or community_folder(service.topics.community),
        stop_with_utility=stop_with_utility,
    )
