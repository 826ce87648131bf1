"""`meternet watch`."""

import contextlib
import io
import os
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from meternet.cli import groups

if TYPE_CHECKING:
    from protocol.transport.broker import Broker

ConnectSeconds = Annotated[
    float,
    typer.Option(
        min=0,
        envvar="METERNET_CONNECT_SECONDS",
        help="How long to try at start-up.",
        rich_help_panel="Broker",
    ),
]


def any_community(
    community: Annotated[
        str | None,
        typer.Option(envvar="METERNET_COMMUNITY", help="Only this community.", rich_help_panel="Broker"),
    ] = None,
) -> str | None:
    return None if community is None else groups.checked_name(community, "--community")


@groups.with_groups(logs=groups.logs(groups.Level.INFO), broker=groups.login, community=any_community)
def watch(
    topic: Annotated[
        list[str] | None,
        typer.Option(
            "--topic",
            "-t",
            metavar="KIND|PATTERN",
            help="A kind such as bill, or an MQTT pattern such as 'utility/#'. May be repeated.",
        ),
    ] = None,
    meter: Annotated[
        list[str] | None,
        typer.Option("--meter", "-m", metavar="ID", help="Only to and from this meter. May be repeated."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", "--raw", help="One JSON object a line, with the whole payload.")
    ] = False,
    count: Annotated[int | None, typer.Option("--count", "-n", min=1, help="Exit after so many.")] = None,
    retained: Annotated[bool, typer.Option(help="Begin with the messages that the broker has kept.")] = True,
    connect_seconds: ConnectSeconds = 30,
    *,
    broker: "Broker",
    community: str | None,
) -> None:
    """Show the messages on a broker as they pass, decoded. Without --community, those of every community."""
    from meternet.runner.event_loop import run_to_end
    from meternet.watching import lines
    from meternet.watching.selection import Selection
    from meternet.watching.watcher import Watcher
    from protocol.transport.mqtt import Link

    meters = [groups.checked_name(each, "--meter") for each in meter or ()]
    selection = Selection(community, topic or (), meters, retained=retained)
    write = lines.as_json if as_json else lines.as_text if community else lines.as_text_with_community
    watcher = Watcher(selection, lambda event: typer.echo(write(event)), count)

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may be beyond the terminal's encoding
    try:
        with contextlib.suppress(KeyboardInterrupt):
            run_to_end(Link(watcher, broker, connect_seconds=connect_seconds).run())
    except BrokenPipeError:  # the reader has had enough; the flush at exit must not complain either
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
