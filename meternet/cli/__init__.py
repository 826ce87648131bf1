"""The command line. Each command imports what it needs when it is called, so that `--help` is quick."""

import signal
import sqlite3
import sys
from typing import Annotated

import typer

from meternet.cli import (
    access,
    compare,
    dashboard,
    fleet,
    importing,
    init,
    meter,
    play,
    report,
    run,
    sweep,
    utility,
    watch,
)
from meternet.cli.printing import say
from meternet.errors import user_errors

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

app.command(rich_help_panel="Emulate")(run.run)
app.command(rich_help_panel="Emulate")(play.play)
app.command(rich_help_panel="Study")(compare.compare)
app.command(rich_help_panel="Study")(sweep.sweep)
app.command(rich_help_panel="Study")(report.report)
app.command(rich_help_panel="Live community")(utility.utility)
app.command(rich_help_panel="Live community")(meter.meter)
app.command(rich_help_panel="Live community")(fleet.fleet)
app.command(rich_help_panel="Live community")(watch.watch)
app.command(rich_help_panel="Live community")(dashboard.dashboard)
app.command(rich_help_panel="Your data")(init.init)
app.command("import", rich_help_panel="Your data")(importing.import_file)
app.add_typer(access.app)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"meternet {version('meternet')}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Emulate a smart-meter network whose households share energy and schedule batteries over MQTT."""


def main() -> None:
    """Bad input exits 2 with one line. A request to terminate is taken as Ctrl-C, which cleans up."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        app(prog_name="meternet")
    except sqlite3.DatabaseError as error:
        say(
            f"meternet: the ledger or the meters' state is damaged, or the disk is full ({error})", error=True
        )
        sys.exit(2)
    except Exception as error:
        if not isinstance(error, user_errors()):
            raise
        say(f"meternet: {error}", error=True)
        sys.exit(2)
