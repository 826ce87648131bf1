"""The command line. Only the command that is called is loaded, and it imports what it needs when it runs."""

from importlib import import_module
from typing import Annotated

import typer

from meternet.cli.plain_help import PlainHelp

_PANELS = {
    "Emulate": ("run", "play"),
    "Study": ("compare", "sweep", "report", "verify"),
    "Live community": ("utility", "meter", "fleet", "void", "watch", "dashboard"),
    "Your data": ("init", "import", "feed"),
}
"""The commands, as the help lists them. Each is the function of its name in the module of its name."""
_OTHERWISE_NAMED = {"import": ("importing", "import_file")}


def app_for(called: str | None = None) -> typer.Typer:
    """The command line with the command `called` alone. If there is no such command, it has them all."""
    app = typer.Typer(
        cls=PlainHelp, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    app.callback()(_about)
    panels = {name: panel for panel, names in _PANELS.items() for name in names}
    for name in [called] if called in panels else panels:
        module, function = _OTHERWISE_NAMED.get(name, (name, name))
        command = getattr(import_module(f"{__name__}.{module}"), function)
        app.command(name, rich_help_panel=panels[name])(command)
    if called not in panels:
        app.add_typer(import_module(f"{__name__}.access").app)
    return app


def __getattr__(name: str) -> typer.Typer:
    """`app` is the whole command line."""
    if name == "app":
        return app_for()
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"meternet {version('meternet')}")
        raise typer.Exit


def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Emulate a smart-meter network whose households share energy and schedule batteries over MQTT."""
