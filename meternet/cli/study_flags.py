"""What `compare` and `sweep` share: their flags, their progress and their tables."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from meternet.cli.groups import given, named_path
from meternet.cli.printing import say

if TYPE_CHECKING:
    from meternet.scenarios.community import Community

ScenarioFile = Annotated[
    Path | None, typer.Argument(metavar="[SCENARIO.toml]", help="Without it, the built-in community.")
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", parser=named_path, help="Without it, a new folder in runs/.")
]
Days = Annotated[int | None, typer.Option(min=1, max=36_600, help="In place of the scenario's.")]
Jobs = Annotated[int | None, typer.Option(min=1, help="Processes to use. Without it, one for each core.")]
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
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *rest in rows:
        say("  ".join(["", first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]))
