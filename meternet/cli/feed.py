"""`meternet feed`."""

import contextlib
import io
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from meternet.cli import groups
from meternet.cli.printing import say
from meternet.errors import InputError

if TYPE_CHECKING:
    from meter_agent.feed.recorder import Heard
    from meternet.scenarios.feed_table import FeedTable
    from protocol.transport.endpoint import Packet


@groups.with_groups(logs=groups.logs(groups.Level.WARNING))
def feed(
    scenario: Annotated[
        Path, typer.Argument(metavar="SCENARIO.toml", help="It has a household with a feed.")
    ],
    meter_id: Annotated[
        str | None, typer.Option("--id", help="Which household, if several have one.")
    ] = None,
    seconds: Annotated[float, typer.Option(min=0.1, max=86400, help="How long to listen.")] = 60,
) -> None:
    """Try a house's feed: show what is heard and how it is read. Nothing is stored or published."""
    from meternet.feed_trial.listening import listen
    from meternet.feed_trial.notes import Notes
    from meternet.feed_trial.verdict import verdict
    from meternet.runner.event_loop import run_to_end
    from meternet.scenarios.feed_table import in_feed_terms
    from protocol.clock import wall_time
    from protocol.transport.endpoint import LinkError

    if not seconds > 0:  # nan passes the option's limits
        raise InputError("--seconds: should be a number, such as 60")
    table = _chosen(scenario, meter_id)
    broker, notes = table.login(), Notes(table)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a topic may be beyond the terminal's encoding
    say(f"Listening on {broker} for {seconds:g} s, or until Ctrl-C, to {', '.join(notes.topics)}")
    try:
        with contextlib.suppress(KeyboardInterrupt):
            run_to_end(listen(table, broker, notes, seconds, _show))
    except LinkError as error:
        raise LinkError(f"{scenario}: feed: {in_feed_terms(error)}") from None
    usable, lines = verdict(table, notes, wall_time())
    for line in ("", *lines):
        say(line)
    raise typer.Exit(0 if usable else 1)


def _chosen(path: Path, meter_id: str | None) -> "FeedTable":
    from meternet.scenarios.schema import load_scenario

    feeds = load_scenario(path).feeds
    if not feeds:
        raise InputError(f"{path}: no household has a feed; add [households.feed] below one")
    if meter_id is None and len(feeds) == 1:
        [meter_id] = feeds
    if meter_id is None or meter_id not in feeds:
        raise InputError(f"--id: name one of the households with a feed, which are {', '.join(feeds)}")
    return feeds[meter_id]


def _show(packet: "Packet", heard: "list[Heard]") -> None:
    say(f"{time.strftime('%H:%M:%S')}  {packet.topic}{' [retained]' * packet.retain}")
    for each in heard:
        say(f"{'':10}{each}")
