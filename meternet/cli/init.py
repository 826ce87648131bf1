"""`meternet init`."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from meternet.cli.printing import say
from meternet.errors import InputError
from meternet.files import write_text


def init(
    path: Annotated[Path, typer.Argument(help="The file to write.")] = Path("scenario.toml"),
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="Write an example: paper, reward, cars or street.")
    ] = None,
) -> None:
    """Write a commented scenario to start from."""
    from meternet.scenarios.examples import example_path

    source = files("meternet.scenarios") / "starter.toml" if example is None else example_path(example)
    if path.is_dir():
        path /= "scenario.toml"
    if path.exists():
        raise InputError(f"{path}: exists already; give another name")
    write_text(path, source.read_text(encoding="utf-8"))
    say(f"Wrote {path}. Edit it, then: meternet run {path}")
