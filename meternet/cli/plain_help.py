"""Tidies what Typer shows in `--help`."""

from typing import Any

from typer.core import TyperArgument, TyperGroup, TyperOption


class PlainHelp(TyperGroup):
    """The group of all commands."""

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        command = super().get_command(ctx, cmd_name)
        if command:
            _tidy(command.get_params(ctx))
        return command

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _tidy(self.get_params(ctx))
        super().format_help(ctx, formatter)


def _tidy(parameters: list[Any]) -> None:
    """Typer shows a switch as if it took a `<bool>`, and puts its own brackets round an optional argument."""
    for parameter in parameters:
        if isinstance(parameter, TyperOption) and parameter.is_flag:
            parameter.metavar = ""
        elif isinstance(parameter, TyperArgument) and parameter.metavar:
            parameter.metavar = parameter.metavar.removeprefix("[").removesuffix("]")
