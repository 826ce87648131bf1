"""What `compare` and `sweep` share: their flags, their progress and their tables."""

import itertools
import shlex
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from meternet.cli.groups import given, named_path
from meternet.cli.printing import say
from meternet.errors import InputError

if TYPE_CHECKING:
    from meternet.scenarios.community import Community
    from meternet.studies.dispatching import Workers

ScenarioFile = Annotated[
    Path | None, typer.Argument(metavar="[SCENARIO.toml]", help="Without it, the built-in community.")
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", parser=named_path, help="Without it, a new folder in runs/.")
]
Days = Annotated[int | None, typer.Option(min=1, max=36_600, help="In place of the scenario's.")]
Jobs = Annotated[int | None, typer.Option(min=1, help="Processes to use. Without it, one for each core.")]
Resume = Annotated[bool, typer.Option("--resume", help="Finish the study in the folder that --out names.")]
_CLUSTER = "On a Dask cluster"
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="tcp://HOST:PORT",
        help="The scheduler whose workers do the runs. They are sent your data.",
        rich_help_panel=_CLUSTER,
    ),
]
WAIT_SECONDS = 120
WaitSeconds = Annotated[
    int,
    typer.Option(
        min=0,
        metavar="N",
        help="How long to wait while the cluster has no workers.",
        rich_help_panel=_CLUSTER,
    ),
]
_TITLE_WIDTH = 13
_PRICES = "Prices per kWh, in place of the scenario's"
RetailPrice = Annotated[
    float | None,
    typer.Option(help="What homes pay for energy. Without it, the base price.", rich_help_panel=_PRICES),
]
FeedInPrice = Annotated[
    float | None,
    typer.Option(
        help="What surplus earns. Without it, the tariff's, or a quarter of the retail price.",
        rich_help_panel=_PRICES,
    ),
]
BackupPrice = Annotated[
    float | None,
    typer.Option(
        help="What a shortfall costs the utility. Without it, the tariff's, or 1.5 times the retail price.",
        rich_help_panel=_PRICES,
    ),
]


def community_of(path: Path | None, **keys: object) -> "Community":
    from meternet.scenarios.community import Community
    from meternet.scenarios.schema import Scenario, load_scenario

    community = Community((load_scenario(path) if path else Scenario()).changed(**given(**keys)))
    for line in community.check(study=True):
        say(line)
    return community


def new_folder(name: str) -> Path:
    return next(folder for n in itertools.count(1) if not (folder := Path("runs", f"{name}-{n}")).exists())


def folder_of(command: str, out: Path | None, resume: bool) -> Path:
    if resume and out is None:
        raise InputError("--resume: give the study's folder with --out")
    return out or new_folder(command)


@contextmanager
def workers(jobs: int | None, scheduler: str | None, wait_seconds: int) -> Iterator["Workers"]:
    if scheduler is None:
        yield jobs
        return
    if jobs is not None:
        raise InputError("--jobs: a cluster has its own number of workers; leave --jobs or --scheduler out")
    from meternet.studies.dask_cluster import connected

    with connected(scheduler, wait_seconds, lambda line: say(line, error=True)) as cluster:
        yield cluster


@contextmanager
def resumable(command: str, folder: Path, scheduler: str | None) -> Iterator[None]:
    """After Ctrl-C, says what is kept and how to carry on."""
    from meternet.output.study_records import SWEEP
    from meternet.studies.study_folder import PLAN, point_files

    try:
        yield
    except KeyboardInterrupt:
        if not any((folder / record).exists() for record in (SWEEP, PLAN)):
            say("Stopped before the first run.", error=True)
            raise
        words = ["meternet", command, "--resume", "--out", str(folder)]
        words += ["--scheduler", scheduler] if scheduler else []
        kept = len(point_files(folder))
        runs = f"{kept:,} finished run{' is' if kept == 1 else 's are'} kept. " if kept else ""
        say(f"Stopped. {runs}To finish: {shlex.join(words)}", error=True)
        raise


@contextmanager
def progress() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and elsewhere a line for each tenth of the runs."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, SpinnerColumn, TimeElapsedColumn

    console = Console(stderr=True)
    bar = Progress(
        SpinnerColumn(),
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
        speed_estimate_period=3600,
    )
    task = bar.add_task("runs", total=None)

    def show(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        if bar.disable and (done == total or done % max(1, total // 10) == 0):
            say(f"{done} of {total} runs done", error=True)

    with bar:
        yield show


def say_columns(rows: Sequence[Sequence[str]]) -> None:
    """The first row holds the titles. A long one takes several lines, so that its column stays narrow."""
    titles = [
        textwrap.wrap(title, max(_TITLE_WIDTH, *map(len, ["", *cells])), break_long_words=False)
        for title, *cells in zip(*rows, strict=True)
    ]
    depth = max(map(len, titles))
    lines = [*zip(*([""] * (depth - len(title)) + title for title in titles), strict=True), *rows[1:]]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for first, *rest in lines:
        say("  ".join(["", first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip())
