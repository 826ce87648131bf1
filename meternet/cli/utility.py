"""`meternet utility`."""

import logging
import shlex
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from meternet.cli import groups
from meternet.errors import InputError
from meternet.files import check_folder, community_folder
from meternet.runner import garbage

if TYPE_CHECKING:
    from meternet.scenarios.community import Community
    from meternet.service.serve import Service

log = logging.getLogger(__name__)


class Clock(StrEnum):
    EMULATED = "emulated"
    WALL = "wall"


def _calendar(
    intervals: Annotated[
        int | None,
        typer.Option(envvar="METERNET_INTERVALS", help="Intervals in a day. Else the scenario's, or 24."),
    ] = None,
    utc_offset: Annotated[
        str | None,
        typer.Option(
            metavar="+HH:MM",
            envvar="METERNET_UTC_OFFSET",
            help="The time zone of the days, all year. Else the scenario's, or UTC.",
        ),
    ] = None,
) -> dict[str, Any]:
    """The scenario's keys that were given as flags."""
    from meternet.scenarios.schema import Scenario
    from meternet.scenarios.validation import validate_flags

    keys = groups.given(intervals=intervals, utc_offset=utc_offset)
    validate_flags(Scenario, keys)
    return keys


@groups.with_groups(
    calendar=_calendar,
    logs=groups.logs(groups.Level.INFO),
    rules=groups.rules,
    horizon=groups.horizon,
    service=groups.service,
)
def utility(
    scenario: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SCENARIO.toml]", help="Its calendar, tariff and generation; else synthetic."
        ),
    ] = None,
    days: Annotated[
        int | None,
        typer.Option(
            min=1, max=36_600, help="Finish once so many are billed. Else the scenario's, or never."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            parser=groups.named_path,
            envvar="METERNET_LEDGER",
            help="The ledger's folder. Without it, state/COMMUNITY/utility.",
        ),
    ] = None,
    clock: Annotated[
        Clock, typer.Option(envvar="METERNET_CLOCK", help="With wall, days and ticks follow the real time.")
    ] = Clock.EMULATED,
    day_seconds: Annotated[
        float,
        typer.Option(
            min=0, max=86400, envvar="METERNET_DAY_SECONDS", help="Seconds per emulated day; 0 is flat out."
        ),
    ] = 60,
    wait_for: Annotated[
        int | None,
        typer.Option(min=1, help="Meters to await before the first day. Else the scenario's, or 1."),
    ] = None,
    patience_seconds: Annotated[
        float | None,
        typer.Option(
            min=0.1, max=86400, envvar="METERNET_PATIENCE_SECONDS", help="The wait for a silent meter."
        ),
    ] = None,
    *,
    calendar: dict[str, Any],
    rules: dict[str, Any],
    horizon: dict[str, Any],
    service: "Service",
) -> None:
    """Run the utility against a broker. Any meter may join, and it carries on from its ledger."""
    from meternet.output.run_folder import LEDGER, equipment, write_tables
    from meternet.scenarios.community import Community
    from meternet.scenarios.schema import Scenario, load_scenario
    from meternet.service.serve import serve
    from protocol.clock import wall_time
    from utility_broker.ledger import Ledger
    from utility_broker.service import Utility

    chosen = load_scenario(scenario) if scenario else Scenario()
    stated = chosen.model_fields_set
    days = days or (chosen.days if "days" in stated else None)
    network = groups.given(patience_seconds=patience_seconds)
    community = Community(chosen.changed(days=days or 1, game=rules | horizon, network=network, **calendar))
    folder = out or community_folder(service.topics.community) / "utility"
    check_folder(folder)
    if clock is Clock.WALL:
        community = _on_wall_clock(community, folder / LEDGER)
    for note in community.check(homes=False):
        log.info("%s", note)
    if days is None and chosen.tariff.needs_prices and (last_day := community.prices().last_day):
        log.info("the prices end with %s, and the utility will stop after that day", last_day)
    settings = replace(
        community.settings(),
        community=service.topics.community,
        days=days,
        members=None,
        wait_for=wait_for or (chosen.homes if "households" in stated else 1),
        give_up_seconds=None,
        day_seconds=day_seconds,
    )
    if clock is Clock.WALL:
        settings = settings.on_wall_clock(wall_time)
    plant = community.plant()
    description = f"a live community, {'synthetic' if plant.synthetic else 'measured'} utility generation"
    with Ledger(folder / LEDGER) as ledger:
        if equipment(ledger):
            raise InputError(f"{folder}: holds a run of meternet run; give the utility another --out")
        endpoint = Utility(settings, plant, ledger)
        ledger.note(**community.provenance() | {"description": description, "synthetic": plant.synthetic})
        ledger.note(**community.feeder_facts())
        serve(
            service, [endpoint], f"the utility ({'synthetic' if plant.synthetic else 'measured'} generation)"
        )
        if endpoint.done:
            del endpoint  # or a large community's tables would be written on top of all that it holds
            garbage.collect_everything()
            write_tables(ledger, folder)
            log.info("finished; the tables are in %s", folder)
        else:
            log.info("stopped; meternet report %s writes its tables and report", shlex.quote(str(folder)))


def _on_wall_clock(community: "Community", path: Path) -> "Community":
    """The same community, beginning today, or on the day on which the ledger at `path` began."""
    from meternet.scenarios.community import Community
    from meternet.scenarios.wall_clock import starting_on
    from protocol.clock import day_at, wall_time
    from utility_broker.ledger import Ledger

    scenario, began = community.scenario, None
    if path.is_file():
        with Ledger(path) as ledger:
            began = ledger.wall_since
    began = began or day_at(wall_time(), scenario.utc_offset)
    log.info(
        "following the real time since %s, with a tick every %g minutes and midnight at UTC%s",
        *(began, 1440 / scenario.intervals, scenario.utc_offset),
    )
    moved = starting_on(scenario, began)
    for table in (moved.utility, moved.tariff):
        if table.file and table.file_start:
            log.info("%s: its %s stands for %s", table.file, table.file_start, began)
    return Community(moved)
