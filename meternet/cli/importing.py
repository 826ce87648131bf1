"""`meternet import`, and the flags that say how to read a file, which other commands share."""

import inspect
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer
from pydantic import ValidationError
from pydantic.fields import FieldInfo

from energy_data.readers.options import ReadOptions
from meternet.cli.groups import with_groups
from meternet.errors import InputError
from meternet.files import check_output


def _flag(name: str, field: FieldInfo) -> inspect.Parameter:
    """Flags are taken as text, so that ReadOptions alone judges them."""
    kind = get_args(field.annotation)[0]
    metavar = "|".join(get_args(kind)) if get_origin(kind) is Literal else "N" if kind is int else "NAME"
    flag = typer.Option(
        "--" + name.replace("_", "-"),
        help=field.description,
        metavar=metavar,
        rich_help_panel="Reading the file (worked out from it unless given)",
    )
    text = list[str] | None if field.default == () else str | None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[text, flag]
    )


def read_options(**flags: Any) -> ReadOptions:
    """A group of flags, one for each field of ReadOptions."""
    try:
        return ReadOptions(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        problem = error.errors()[0]
        flag = str(problem["loc"][0]).replace("_", "-")
        raise InputError(f"--{flag}: {problem['msg'].removeprefix('Value error, ')}") from None


read_options.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
    [_flag(name, field) for name, field in ReadOptions.model_fields.items()]
)


@with_groups(read=read_options)
def import_file(
    file: Annotated[Path, typer.Argument(help="A CSV, TSV, xlsx, NEM12 or Green Button file, or its zip.")],
    out: Annotated[
        Path | None, typer.Option(help="The series file to write. Without it, only say what was understood.")
    ] = None,
    *,
    read: ReadOptions,
) -> None:
    """Turn a meter export into a series file, and say what was understood."""
    from energy_data.readers import read_series
    from energy_data.text import printable

    if out is not None:
        check_output(out, file, ".csv")
        if out.exists() and not out.is_file():
            raise InputError(f"{out}: is a device. Give --out a file's name, such as home.csv.")
    reading = read_series(file, read)
    lines = reading.describe()
    if out is not None:
        reading.series.write(out)
    lines.append("Nothing written; add --out OUT.csv to save it." if out is None else f"Wrote {out}")
    typer.echo("\n".join(map(printable, lines)))
