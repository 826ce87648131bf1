"""Flags that several commands share. Each group is a function from its flags to one value.

Heavy modules are imported only when a group's function is called, so that `--help` stays quick.
"""

import functools
import inspect
import os
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from meternet.errors import InputError

if TYPE_CHECKING:
    from meternet.runner.launch import LaunchOptions
    from meternet.service.serve import Service
    from protocol.transport.broker import Broker

Command = Callable[..., Any]


def with_groups(**groups: Callable[..., object]) -> Callable[[Command], Command]:
    """Give a command each group's flags, and pass it the group's value if it has a parameter of that name."""

    def decorate(command: Command) -> Command:
        own = inspect.signature(command).parameters
        flags = {name: inspect.signature(group).parameters for name, group in groups.items()}

        @functools.wraps(command)
        def wrapper(**given: Any) -> Any:
            values = {
                name: groups[name](**{flag: given.pop(flag) for flag in flags[name]}) for name in groups
            }
            return command(**given, **{name: value for name, value in values.items() if name in own})

        parameters = [own[name] for name in own if name not in groups]
        parameters += [p.replace(kind=p.KEYWORD_ONLY) for group in flags.values() for p in group.values()]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapper

    return decorate


def named_path(text: str) -> Path:
    """For a place that is written to. An unset shell variable must not come to mean the current folder."""
    if not text.strip():
        raise typer.BadParameter("is empty; give a name")
    return Path(text)


def given(**values: object) -> dict[str, Any]:
    """The flags that were set."""
    return {key: value for key, value in values.items() if value is not None}


def _option(panel: str, text: str, **more: Any) -> Any:
    return typer.Option(help=text, rich_help_panel=panel, **more)


def _broker_option(text: str, variable: str, **more: Any) -> Any:
    return _option("Broker", text, envvar=f"METERNET_{variable}", **more)


Username = Annotated[str | None, _broker_option("The login.", "USERNAME")]
PasswordFile = Annotated[
    Path | None, _broker_option("A file that holds the password. Or set METERNET_PASSWORD.", "PASSWORD_FILE")
]
CaFile = Annotated[Path | None, _broker_option("The CA to trust for mqtts://.", "CA_FILE")]
Community = Annotated[str, _broker_option("The community's name in the topics.", "COMMUNITY")]


def login(
    broker: Annotated[
        str, _broker_option("mqtt://HOST:PORT or mqtts://HOST:PORT.", "BROKER", metavar="URL")
    ] = "mqtt://127.0.0.1:1883",
    username: Username = None,
    password_file: PasswordFile = None,
    ca_file: CaFile = None,
) -> "Broker":
    """A broker that is already running."""
    from energy_data.text import read_text
    from protocol.transport.broker import Broker

    password = read_text(password_file).rstrip("\n") if password_file else os.environ.get("METERNET_PASSWORD")
    return Broker.parse(broker, username=username, password=password, ca_file=ca_file)


def checked_name(name: str, flag: str) -> str:
    from protocol.topics import check_name

    try:
        return check_name(name)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None


def launch_options(
    broker: Annotated[
        str,
        _option(
            "Broker",
            "auto starts a private one (mosquitto if installed, else amqtt); memory uses no sockets; "
            "or give mqtt://HOST:PORT.",
            metavar="auto|mosquitto|amqtt|memory|URL",
        ),
    ] = "auto",
    community: Annotated[str | None, _option("Broker", "The community's name in the topics.")] = None,
    username: Username = None,
    password_file: PasswordFile = None,
    ca_file: CaFile = None,
) -> "LaunchOptions":
    """Where `run` and `play` take place."""
    from meternet.runner.launch import OWN_BROKERS, LaunchOptions

    where = broker if broker in OWN_BROKERS else login(broker, username, password_file, ca_file)
    return LaunchOptions(where, None if community is None else checked_name(community, "--community"))


@with_groups(broker=login)
def service(
    community: Community = "community",
    connect_seconds: Annotated[
        float, _broker_option("How long to try at start-up.", "CONNECT_SECONDS", min=0)
    ] = 30,
    metrics_port: Annotated[
        int | None,
        _option(
            "Monitoring", "Serve /healthz and /metrics.", envvar="METERNET_METRICS_PORT", min=1, max=65535
        ),
    ] = None,
    metrics_host: Annotated[
        str, _option("Monitoring", "The address to serve them on.", envvar="METERNET_METRICS_HOST")
    ] = "127.0.0.1",
    *,
    broker: "Broker",
) -> "Service":
    from meternet.service.serve import Service
    from protocol.topics import Topics

    topics = Topics(checked_name(community, "--community"))
    return Service(broker, topics, connect_seconds, metrics_host, metrics_port)


def _fault(text: str, **more: Any) -> Any:
    return _option("Degrading each meter's link", text, **more)


def network(
    link: Annotated[str | None, _fault("fibre, wifi, lte, nb-iot, rf-mesh or plc.", metavar="PRESET")] = None,
    drop: Annotated[float | None, _fault("The chance that a message is lost.", metavar="P")] = None,
    duplicate: Annotated[float | None, _fault("The chance that it arrives twice.", metavar="P")] = None,
    reorder: Annotated[float | None, _fault("The chance that it is overtaken.", metavar="P")] = None,
    delay_ms: Annotated[float | None, _fault("The delay each way.", metavar="N")] = None,
    jitter_ms: Annotated[float | None, _fault("How far the delay varies either way.", metavar="N")] = None,
) -> dict[str, Any]:
    """The keys of a scenario's network table that were given as flags."""
    from meternet.scenarios.validation import validate_flags
    from protocol.transport.faults import LinkFaults

    keys = given(
        preset=link, drop=drop, duplicate=duplicate, reorder=reorder, delay_ms=delay_ms, jitter_ms=jitter_ms
    )
    return validate_flags(LinkFaults, keys, preset="link").model_dump(exclude_unset=True)


def rules(
    window: Annotated[
        str | None, _option("Game", "Meters asked at once. The paper asks 1.", metavar="W|auto")
    ] = None,
    order: Annotated[
        str | None,
        _option(
            "Game",
            "The order of turns. The paper's is fixed; auto is shuffled above 32 homes, to save turns.",
            metavar="fixed|shuffled|auto",
        ),
    ] = None,
    max_rounds: Annotated[int | None, _option("Game", "Rounds before a game is called unsettled.")] = None,
) -> dict[str, Any]:
    """The keys of a scenario's game table that were given as flags."""
    from meternet.scenarios.validation import validate_flags
    from utility_broker.settings import GameRules

    keys = given(window=window, order=order, max_rounds=max_rounds)
    return validate_flags(GameRules, keys).model_dump(exclude_unset=True)


def horizon(
    horizon_hours: Annotated[
        float | None,
        _option(
            "Game", "Hours that a game covers, up to 48. Else to midnight.", envvar="METERNET_HORIZON_HOURS"
        ),
    ] = None,
    replan_hours: Annotated[
        float | None,
        _option("Game", "Hours between games. Else one a day.", envvar="METERNET_REPLAN_HOURS"),
    ] = None,
) -> dict[str, Any]:
    """The same for the keys that say when games are played."""
    from meternet.scenarios.validation import validate_flags
    from utility_broker.settings import GameRules

    keys = given(horizon_hours=horizon_hours, replan_hours=replan_hours)
    return validate_flags(GameRules, keys).model_dump(exclude_unset=True)


class Level(StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


def logs(usual: Level) -> Callable[..., None]:
    """Sets logging up."""

    def group(
        log_level: Annotated[
            Level, _option("Monitoring", "What to log.", envvar="METERNET_LOG_LEVEL")
        ] = usual,
        log_json: Annotated[
            bool,
            typer.Option(
                "--log-json", help="Log JSON lines.", envvar="METERNET_LOG_JSON", rich_help_panel="Monitoring"
            ),
        ] = False,
    ) -> None:
        from meternet.logs import set_up

        set_up(log_level, as_json=log_json)

    return group
