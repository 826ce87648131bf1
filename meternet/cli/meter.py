"""`meternet meter`."""

import logging
import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from energy_data.readers.options import ReadOptions
from meternet.cli import groups
from meternet.cli.importing import read_options
from meternet.errors import InputError
from meternet.files import community_folder

if TYPE_CHECKING:
    from meternet.service.serve import Service

log = logging.getLogger(__name__)

StopWithUtility = Annotated[bool, typer.Option("--stop-with-utility", help="Exit when the utility finishes.")]


def _home(text: str, **more: Any) -> Any:
    return typer.Option(help=text, rich_help_panel="The home", **more)


def _household(
    name: Annotated[str | None, _home("A label for the dashboard.")] = None,
    file: Annotated[
        Path | None, _home("A series file or a meter export. Without it, a synthetic home.")
    ] = None,
    file_start: Annotated[
        str | None, _home("The file's day that stands for this meter's first.", metavar="YYYY-MM-DD")
    ] = None,
    file_utc_offset: Annotated[
        str | None, _home("Take the file's days from midnight at this offset.", metavar="+HH:MM")
    ] = None,
    generator: Annotated[str | None, _home("A synthetic home's generator.", metavar="pv|wind|none")] = None,
    generator_kw: Annotated[float | None, _home("Its rating.")] = None,
    daily_kwh: Annotated[float | None, _home("A synthetic home's mean demand.")] = None,
    battery_kwh: Annotated[float | None, _home("The battery's capacity; 0 for none.")] = None,
    battery_kw: Annotated[float | None, _home("Its charge and discharge rate.")] = None,
    initial_soc_kwh: Annotated[float | None, _home("Its charge when the meter first starts.")] = None,
    wear_per_kwh: Annotated[float | None, _home("What each kWh that leaves its cells costs you.")] = None,
    policy: Annotated[str | None, _home("How it lives with forecast errors.", metavar="follow|hold")] = None,
) -> dict[str, Any]:
    """The keys of a scenario's household table that were given as flags."""
    battery = groups.given(
        capacity_kwh=battery_kwh,
        charge_kw=battery_kw,
        discharge_kw=battery_kw,
        initial_soc_kwh=initial_soc_kwh,
        wear_per_kwh=wear_per_kwh,
    )
    return groups.given(
        name=name,
        file=file,
        file_start=file_start,
        file_utc_offset=file_utc_offset,
        generator=generator,
        generator_kw=generator_kw,
        daily_kwh=daily_kwh,
        policy=policy,
        battery=battery or None,
    )


def _of_car(text: str, *flags: str, **more: Any) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel="The car", **more)


def _car(
    has_car: Annotated[
        bool | None, _of_car("An electric car. Without a file, a synthetic one.", "--car/--no-car")
    ] = None,
    car_file: Annotated[Path | None, _of_car("Its charging sessions.")] = None,
    car_name: Annotated[str | None, _of_car("Which car, in a file that holds several.")] = None,
    car_file_start: Annotated[
        str | None, _of_car("The file's day that stands for this meter's first.", metavar="YYYY-MM-DD")
    ] = None,
    car_file_utc_offset: Annotated[
        str | None, _of_car("Take the file's days from midnight at this offset.", metavar="+HH:MM")
    ] = None,
    car_read: Annotated[
        list[str] | None,
        _of_car("What the file does not say, as in timezone=Europe/Oslo.", metavar="KEY=VALUE"),
    ] = None,
    charger_kw: Annotated[float | None, _of_car("The charger's power. Without it, 7.4.")] = None,
    smart: Annotated[
        bool | None, _of_car("Plan the charging, or charge on arrival.", "--smart-charging/--usual-charging")
    ] = None,
) -> dict[str, Any]:
    """The household's key `car`, if any of its flags was given."""
    read: dict[str, Any] = {}
    for pair in car_read or ():
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--car-read: {pair!r} should be KEY=VALUE, such as timezone=Europe/Oslo")
        key = key.strip().replace("-", "_")
        read[key] = [read[key], value] if key in read else value
    keys = groups.given(
        file=car_file,
        name=car_name,
        file_start=car_file_start,
        file_utc_offset=car_file_utc_offset,
        read=read or None,
        charger_kw=charger_kw,
        smart=smart,
    )
    if has_car is False and keys:
        raise InputError("--no-car: other flags describe a car; leave out one or the other")
    return {"car": keys} if keys or has_car else groups.given(car=has_car)


@groups.with_groups(
    logs=groups.logs(groups.Level.INFO),
    household=_household,
    car=_car,
    service=groups.service,
    network=groups.network,
    read=read_options,
)
def meter(
    meter_id: Annotated[str, typer.Option("--id", envvar="METERNET_ID", help="Unique in the community.")],
    scenario: Annotated[
        Path | None, typer.Option(help="Gives the weather, and the home too if it has one with this id.")
    ] = None,
    forecast: Annotated[str | None, typer.Option(metavar="history|perfect", help="How it forecasts.")] = None,
    state: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            parser=groups.named_path,
            help="Where its charge is kept. Without it, state/COMMUNITY.",
        ),
    ] = None,
    stop_with_utility: StopWithUtility = False,
    home_assistant: Annotated[
        bool,
        typer.Option(
            "--home-assistant", envvar="METERNET_HOME_ASSISTANT", help="Announce it to Home Assistant."
        ),
    ] = False,
    currency: Annotated[
        str, typer.Option(metavar="CODE", envvar="METERNET_CURRENCY", help="Home Assistant's unit of money.")
    ] = "EUR",
    *,
    context: typer.Context,
    read: ReadOptions,
    household: dict[str, Any],
    car: dict[str, Any],
    service: "Service",
    network: dict[str, Any],
) -> None:
    """Run one household against a broker. It plays from the next game on."""
    from meternet.scenarios.schema import Scenario, load_scenario
    from meternet.scenarios.single_home import single_home
    from meternet.scenarios.validation import validate_flags
    from meternet.service.lone_meter import serve_meter

    groups.checked_name(meter_id, "--id")
    chosen = load_scenario(scenario) if scenario else Scenario()
    validate_flags(Scenario, groups.given(forecast=forecast))
    chosen = chosen.changed(**groups.given(forecast=forecast))
    feed = chosen.feeds.get(meter_id)
    if feed and forecast == "perfect":
        raise InputError(
            f"--forecast: {meter_id!r} has a feed, whose future nobody knows; leave the flag out"
        )
    keys = household | car | ({"read": read} if read != ReadOptions() else {})
    spec, link = single_home(chosen.degraded(network), meter_id, keys)
    log.info(
        "%s is a %s home with %g kWh of battery",
        meter_id,
        "live" if feed else "synthetic" if spec.synthetic else "measured",
        spec.battery.capacity_kwh,
    )
    if spec.device:
        log.info("it has a car with %s sessions", "synthetic" if spec.device.synthetic else "measured")
    if home_assistant or (feed and feed.publish):
        _check_for_home_assistant(
            meter_id, currency, "--home-assistant" if home_assistant else "feed.publish"
        )
    if feed and not _was_given(context, "connect_seconds"):  # it records while it waits
        service = replace(service, connect_seconds=math.inf)
    serve_meter(
        service,
        (spec, link),
        state or community_folder(service.topics.community),
        feed=feed,
        home_assistant=home_assistant,
        currency=currency.upper(),
        seed=chosen.seed,
        stop_with_utility=stop_with_utility,
    )


def _was_given(context: typer.Context, option: str) -> bool:
    source = context.get_parameter_source(option)
    return source is not None and source.name != "DEFAULT"


def _check_for_home_assistant(meter_id: str, currency: str, asked_by: str) -> None:
    from meter_agent.home_assistant.discovery import check

    try:
        check(meter_id, currency.upper())
    except ValueError as error:
        raise InputError(f"{asked_by}: {error}") from None
