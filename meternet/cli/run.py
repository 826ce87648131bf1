"""`meternet run`."""

import itertools
import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from meternet.cli import groups
from meternet.cli.printing import say, say_lead, say_table
from meternet.errors import InputError

if TYPE_CHECKING:
    from meternet.runner.launch import LaunchOptions
    from meternet.scenarios.schema import Scenario
    from protocol.messages import Message

_WATCHABLE_DAY_SECONDS = 60


@groups.with_groups(
    rules=groups.rules,
    horizon=groups.horizon,
    launch_options=groups.launch_options,
    network=groups.network,
    logs=groups.logs(groups.Level.WARNING),
)
def run(
    scenario: Annotated[
        Path | None, typer.Argument(metavar="[SCENARIO.toml]", help="Without it, the built-in community.")
    ] = None,
    days: Annotated[int | None, typer.Option(min=1, max=36_600, help="How many days to live.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", parser=groups.named_path, help="Without it, a new folder in runs/."),
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Finish the run in the folder.")] = False,
    save_games: Annotated[bool, typer.Option("--save-games", help="Write each game and its result.")] = False,
    seed: Annotated[int | None, typer.Option(min=0, help="In place of the scenario's.")] = None,
    dashboard: Annotated[bool, typer.Option("--dashboard", help="Serve the live page too.")] = False,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The live page's port.")] = 8080,
    day_seconds: Annotated[
        float | None, typer.Option(min=0, max=86400, help="Seconds per day: 0, or 60 with --dashboard.")
    ] = None,
    example: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="In place of a file: paper, reward, cars or street."),
    ] = None,
    *,
    rules: dict[str, Any],
    horizon: dict[str, Any],
    launch_options: "LaunchOptions",
    network: dict[str, Any],
) -> None:
    """Run a community, day after day, and write its folder."""
    from meternet.cli.run_headlines import headlines
    from meternet.report.bill_totals import BillTotals
    from meternet.report.page import REPORT
    from meternet.runner.run_scenario import refuse_to_overwrite, running, write_folder
    from meternet.scenarios.community import Community
    from meternet.scenarios.examples import example_path, what_to_look_for

    if example is not None:
        if scenario:
            raise InputError(f"give {scenario} or --example, not both")
        scenario = example_path(example)
    advice = [what_to_look_for(example)] if example else []
    folder = out or _default_folder(scenario.stem if scenario else "built-in", resume=resume)
    if not resume:
        refuse_to_overwrite(folder)
    chosen = _scenario(scenario, folder if resume else None).degraded(network)
    community = Community(chosen.changed(**groups.given(days=days, seed=seed), game=rules | horizon))
    for line in (*community.check(), community.describe(), *advice):
        say(line)
    if dashboard:
        launch_options = replace(launch_options, side_tasks=[_dashboard(port)])
    if day_seconds is None:
        day_seconds = _WATCHABLE_DAY_SECONDS if dashboard else 0
    try:
        with (
            _progress(community.scenario.days) as listener,
            running(
                community,
                replace(launch_options, listener=listener),
                folder,
                resume=resume,
                day_seconds=day_seconds,
            ) as ledger,
        ):
            bills = BillTotals(ledger)
            summary = write_folder(ledger, folder, bills.add, save_games=save_games)
    except KeyboardInterrupt:
        say(f"Stopped. To finish: meternet run --resume --out {shlex.quote(str(folder))}", error=True)
        raise
    say_lead([summary["lead"]])
    say_table(headlines(summary, bills))
    say(f"Wrote {folder}; open {folder / REPORT}")


def _default_folder(name: str, *, resume: bool) -> Path:
    """The first runs/NAME-N that is free, or to resume, the one before it."""
    number = next(n for n in itertools.count(1) if not Path("runs", f"{name}-{n}").exists())
    return Path("runs", f"{name}-{max(1, number - resume)}")


def _scenario(path: Path | None, resumed: Path | None) -> "Scenario":
    from meternet.runner.run_scenario import stored_scenario
    from meternet.scenarios.schema import Scenario, load_scenario

    stored = stored_scenario(resumed) if resumed else None
    if resumed and not stored:
        say(f"{resumed} holds no run to resume, so this one starts from its first day.")
    if path is None:
        return stored or Scenario()
    scenario = load_scenario(path)
    return scenario.changed(days=stored.days) if stored and stored.days > scenario.days else scenario


def _dashboard(port: int) -> Any:
    from meternet.dashboard import serve

    return lambda broker, community: serve(broker, community, host="127.0.0.1", port=port)


@contextmanager
def _progress(days: int) -> Iterator[Callable[["Message"], None]]:
    """A bar on a terminal, and elsewhere a line for each tenth of the run."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TimeElapsedColumn

    from protocol.messages import Billed, Round, Tick

    console = Console(stderr=True)
    columns = (
        SpinnerColumn(),
        BarColumn(),
        MofNCompleteColumn(),
        "days",
        TimeElapsedColumn(),
        "{task.description}",
    )
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("starting (the first run compiles the solver)", total=days)

        def listen(message: "Message") -> None:
            if type(message) is Round:
                bar.update(
                    task, description=f"{message.day}  round {message.round}, {message.changed} changed"
                )
            elif isinstance(message, Tick):
                bar.update(task, description=f"{message.day}  living the day")
            elif isinstance(message, Billed) and message.revision == 1:
                bar.update(task, completed=message.days_billed)
                if bar.disable and message.days_billed % max(1, days // 10) == 0:
                    say(f"day {message.days_billed} of {days} billed: {message.day}", error=True)

        yield listen
