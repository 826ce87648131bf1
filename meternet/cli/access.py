"""`meternet remove`, and the commands that run in the Compose stack's registrar."""

import logging
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from meternet.cli import groups
from meternet.cli.printing import say
from meternet.errors import InputError

if TYPE_CHECKING:
    from meternet.access.registry import Registry
    from protocol.transport.broker import Broker

log = logging.getLogger(__name__)

app = typer.Typer()
_PANEL = "Logins (after: docker compose exec -T registrar)"
Name = Annotated[str, typer.Argument(metavar="ID", help="The meter's id, which is also its login.")]


def _registry() -> "Registry":
    from meternet.access.layout import Layout
    from meternet.access.registry import Registry

    return Registry(Layout())


@app.command(rich_help_panel="Live community")
@groups.with_groups(broker=groups.login)
def remove(
    meter: Annotated[str, typer.Argument(metavar="ID", help="A meter that has stopped.")],
    community: groups.Community = "community",
    *,
    broker: "Broker",
) -> None:
    """Take a meter out of the community for good, and clear its retained topics."""
    from meternet.access.removal import clear_retained
    from protocol.topics import Topics

    topics = Topics(groups.checked_name(community, "--community"))
    state = clear_retained(broker, topics, groups.checked_name(meter, "ID"))
    if state is None:
        say(f"{meter} had no presence in {community}; anything else that was retained for it is cleared")
    else:
        say(
            f"{meter} is removed"
            + "; it was online, and will be back unless you stop it" * (state == "online")
        )


@app.command(rich_help_panel=_PANEL)
def enrol(
    name: Name,
    read_only: Annotated[
        bool, typer.Option("--read-only", help="Not a meter: it reads every topic and writes none.")
    ] = False,
) -> None:
    """Give a meter a login, and print its password. Run again, it prints the same one."""
    say(_registry().enrol([name], "read-only" if read_only else "meter", even_if_revoked=True)[name])


@app.command(rich_help_panel=_PANEL)
def revoke(name: Name) -> None:
    """End a login at once, remove its meter from the community and clear its retained topics."""
    _registry().revoke(name)
    say(f"{name} is revoked")


@app.command(rich_help_panel=_PANEL)
def logins() -> None:
    """List the logins and their roles."""
    roll = _registry().read()
    roles = {name: str(login.role) for name, login in roll.logins.items()}
    width = max(map(len, [*roles, *roll.revoked]))
    for name, role in (roles | dict.fromkeys(roll.revoked, "revoked")).items():
        say(f"{name:<{width}}  {role}")


@app.command(rich_help_panel=_PANEL)
def certificate(
    install: Annotated[
        bool, typer.Option("--install", help="Serve your own chain and key, read as PEM from standard input.")
    ] = False,
    uninstall: Annotated[bool, typer.Option("--uninstall", help="Serve the generated one again.")] = False,
) -> None:
    """Print the CA that clients trust for mqtts://, or change the broker's certificate."""
    from meternet.access.certificates import Certificates

    registry = _registry()
    registry.read()
    certificates = Certificates(registry.layout)
    if install and uninstall:
        raise InputError("give --install or --uninstall, not both")
    if not (install or uninstall):
        typer.echo(certificates.ca(), nl=False)
        return
    pem = sys.stdin.buffer.read().decode("utf-8-sig", "replace") if install else None
    with registry.lock():
        certificates.use_own(pem)
    registry.reload()
    say(f"the broker now serves {'your' if install else 'the generated'} certificate")


@app.command(hidden=True)
@groups.with_groups(logs=groups.logs(groups.Level.INFO))
def registrar(
    fleet_scenario: Annotated[Path, typer.Argument(help="The homes that the fleets share out.")],
    broker: Annotated[str, typer.Option(envvar="METERNET_BROKER")],
    community: groups.Community = "community",
    tls_names: Annotated[str, typer.Option(envvar="METERNET_TLS_NAMES")] = "",
    meter_scenario: Annotated[Path | None, typer.Option(help="The homes that meters take first.")] = None,
) -> None:
    """The Compose stack's registrar: makes the secrets, then admits replicas."""
    from contextlib import suppress

    from meternet.access.certificates import Certificates
    from meternet.access.choice import choose
    from meternet.access.layout import REGISTRAR_PORT
    from meternet.access.registrar import Registrar, Server

    if meter_scenario:  # the default example has the same homes as the file that it stands in for
        meter_scenario = choose(os.environ, meter_scenario, own_was_used=True).scenario
    registry = _registry()
    with registry.lock():
        Certificates(registry.layout).issue(tls_names.replace(",", " ").split())
    registry.set_up(broker, groups.checked_name(community, "METERNET_COMMUNITY"))
    with Server(("", REGISTRAR_PORT), Registrar(registry, fleet_scenario, meter_scenario)) as server:
        log.info("the logins and the certificate are ready")
        with suppress(KeyboardInterrupt):
            server.serve_forever()
