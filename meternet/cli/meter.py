"""`meternet meter`."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from energy_data.readers.options import ReadOptions
from meternet.cli import groups
from meternet.cli.importing import read_options
from meternet.errors import InputError
from meternet.files import community_folder

if TYPE_CHECKING:
    from meter_agent.agent import Meter
    from meternet.service.serve import Service
    from protocol.transport.endpoint import Endpoint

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
    from meternet.service.serve import serve_homes
    from protocol.topics import level

    groups.checked_name(meter_id, "--id")
    chosen = load_scenario(scenario) if scenario else Scenario()
    validate_flags(Scenario, groups.given(forecast=forecast))
    chosen = chosen.changed(**groups.given(forecast=forecast))
    keys = household | car | ({"read": read} if read != ReadOptions() else {})
    spec, link = single_home(chosen.degraded(network), meter_id, keys)
    log.info(
        "%s is a %s home with %g kWh of battery",
        meter_id,
        "synthetic" if spec.synthetic else "measured",
        spec.battery.capacity_kwh,
    )
    if spec.device:
        log.info("it has a car with %s sessions", "synthetic" if spec.device.synthetic else "measured")
    path = (state or community_folder(service.topics.community)) / f"meter-{level(meter_id)}.sqlite"
    with _sensors(meter_id, path, currency) if home_assistant else nullcontext(lambda meter: meter) as wrap:
        homes = [(spec, link)]
        serve_homes(service, homes, path, seed=chosen.seed, stop_with_utility=stop_with_utility, wrap=wrap)


@contextmanager
def _sensors(meter_id: str, state: Path, currency: str) -> Iterator[Callable[["Meter"], "Endpoint"]]:
    """Gives a meter its sensors. Their totals are kept beside the file `state`."""
    from meter_agent.home_assistant.discovery import check
    from meter_agent.home_assistant.sensors import WithSensors
    from meter_agent.home_assistant.totals import Totals

    try:
        check(meter_id, currency.upper())
    except ValueError as error:
        raise InputError(f"--home-assistant: {error}") from None
    with Totals(state.with_name(f"totals-{meter_id}.sqlite")) as totals:
        yield lambda meter: WithSensors(meter, totals, currency.upper())
