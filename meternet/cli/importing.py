"""`meternet import`, and the flags that say how to read a file, which other commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer
from pydantic import ValidationError
from pydantic.fields import FieldInfo

from energy_data.readers.options import ReadOptions
from meternet.errors import InputError
from meternet.files import check_output


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each field of ReadOptions, and pass them to it as `read`."""

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        flags = {name: arguments.pop(name, None) for name in ReadOptions.model_fields}
        command(**arguments, read=_options(flags))

    own = inspect.signature(command, eval_str=True).parameters
    parameters = [own[name] for name in own if name != "read"]
    parameters += [_flag(name, field) for name, field in ReadOptions.model_fields.items()]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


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


def _options(flags: dict[str, Any]) -> ReadOptions:
    try:
        return ReadOptions(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        problem = error.errors()[0]
        flag = str(problem["loc"][0]).replace("_", "-")
        raise InputError(f"--{flag}: {problem['msg'].removeprefix('Value error, ')}") from None


@with_read_options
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
