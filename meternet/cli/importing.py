"""`meternet import`, and the flags that say how to read a file, which other commands share."""

import inspect
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

import typer
from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from energy_data.readers.options import ReadOptions
from energy_data.readers.prices.options import PriceOptions
from energy_data.text import printable, short_bounds
from meternet.cli.groups import with_groups
from meternet.errors import InputError
from meternet.files import check_output

M = TypeVar("M", bound=BaseModel)

_READING = "Reading the file (worked out from it unless given)"
_PRICES = "Reading a price file"


def _flag(name: str, field: FieldInfo, panel: str) -> inspect.Parameter:
    """Flags are taken as text, so that ReadOptions alone judges them."""
    kind = get_args(field.annotation)[0]
    metavar = "|".join(get_args(kind)) if get_origin(kind) is Literal else "N" if kind is int else "NAME"
    flag = typer.Option(
        "--" + name.replace("_", "-"),
        help=field.description,
        metavar=metavar,
        rich_help_panel=panel,
    )
    text = list[str] | None if field.default == () else str | None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[text, flag]
    )


def _judged(model: type[M], flags: dict[str, Any], stray: str = "") -> M:
    """`stray` is what to say of a flag that the model lacks."""
    try:
        return model(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        flag = str(fault["loc"][0]).replace("_", "-")
        problem = stray if fault["type"] == "extra_forbidden" else fault["msg"].removeprefix("Value error, ")
        raise InputError(f"--{flag}: {short_bounds(problem)}") from None


def read_options(**flags: Any) -> ReadOptions:
    """A group of flags, one for each field of ReadOptions."""
    return _judged(ReadOptions, flags)


def _any_options(**flags: Any) -> dict[str, Any]:
    """The flags of both kinds of file, which are judged once the kind is known."""
    return flags


_FLAGS = [_flag(name, field, _READING) for name, field in ReadOptions.model_fields.items()]
_PRICE_FLAGS = [_flag(name, PriceOptions.model_fields[name], _PRICES) for name in ("column", "rows")]
read_options.__signature__ = inspect.Signature(_FLAGS)  # type: ignore[attr-defined]
_any_options.__signature__ = inspect.Signature(_FLAGS + _PRICE_FLAGS)  # type: ignore[attr-defined]


@with_groups(read=_any_options)
def import_file(
    file: Annotated[Path, typer.Argument(help="A CSV, TSV, xlsx, NEM12 or Green Button file, or its zip.")],
    out: Annotated[
        Path | None, typer.Option(help="The series file to write. Without it, only say what was understood.")
    ] = None,
    prices: Annotated[
        bool,
        typer.Option(
            "--prices",
            help="The file holds prices. Then --unit is like EUR/MWh or ct/kWh, and --gaps may be previous.",
            rich_help_panel=_PRICES,
        ),
    ] = False,
    *,
    read: dict[str, Any],
) -> None:
    """Turn a meter export into a series file, or check a price file, and say what was understood."""
    from energy_data.readers import read_series
    from energy_data.readers.prices import read_prices
    from energy_data.series import write_lines

    if out is not None:
        check_output(out, file, ".csv")
        if out.exists() and not out.is_file():
            raise InputError(f"{out}: is a device. Give --out a file's name, such as home.csv.")
    reading = (
        read_prices(file, _judged(PriceOptions, read, "is for a meter's file; leave it out"))
        if prices
        else read_series(file, _judged(ReadOptions, read, "is for a price file; add --prices"))
    )
    lines = reading.describe()
    if out is not None:
        write_lines(out, reading.series.lines())
    lines.append("Nothing written; add --out OUT.csv to save it." if out is None else f"Wrote {out}")
    typer.echo("\n".join(map(printable, lines)))
