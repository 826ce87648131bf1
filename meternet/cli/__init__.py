"""The command line. Each command imports what it needs when it is called, so that `--help` is quick."""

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
    verify,
    void,
    watch,
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

app.command(rich_help_panel="Emulate")(run.run)
app.command(rich_help_panel="Emulate")(play.play)
app.command(rich_help_panel="Study")(compare.compare)
app.command(rich_help_panel="Study")(sweep.sweep)
app.command(rich_help_panel="Study")(report.report)
app.command(rich_help_panel="Study")(verify.verify)
app.command(rich_help_panel="Live community")(utility.utility)
app.command(rich_help_panel="Live community")(meter.meter)
app.command(rich_help_panel="Live community")(fleet.fleet)
app.command(rich_help_panel="Live community")(void.void)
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
