"""`meternet dashboard`."""

import contextlib
from typing import TYPE_CHECKING, Annotated

import typer

from meternet.cli import groups
from meternet.cli.watch import ConnectSeconds, any_community

if TYPE_CHECKING:
    from protocol.transport.broker import Broker


@groups.with_groups(logs=groups.logs(groups.Level.INFO), broker=groups.login, community=any_community)
def dashboard(
    host: Annotated[str, typer.Option(help="The address to serve on. The page has no login.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535, help="The page's port.")] = 8080,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            envvar="METERNET_ALLOW_HOST",
            help="A name to answer to, besides localhost and addresses. May be repeated.",
        ),
    ] = None,
    connect_seconds: ConnectSeconds = 30,
    *,
    broker: "Broker",
    community: str | None,
) -> None:
    """Serve the live page. Without --community, it follows one that is running."""
    from meternet.dashboard import serve
    from meternet.runner.event_loop import run_to_end

    names = allow_host or ()
    with contextlib.suppress(KeyboardInterrupt):
        run_to_end(
            serve(broker, community, host=host, port=port, allow_hosts=names, connect_seconds=connect_seconds)
        )
