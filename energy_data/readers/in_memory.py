"""Values from a program, put in order and on a grid by the rules for files."""

from collections.abc import Mapping

import numpy as np

from energy_data.readers.cells.words import Role
from energy_data.readers.convert.assembly import assemble
from energy_data.readers.options import ReadOptions, zone_named
from energy_data.readers.prices import PriceOptions, PriceReading
from energy_data.readers.prices.laying import lay_prices
from energy_data.readers.prices.units import price_unit
from energy_data.readers.reading import Account, Reading
from energy_data.readers.times.local_time import place
from energy_data.readers.times.timeline import Timeline
from energy_data.readers.tracks import Export, Track
from energy_data.series import Clock
from energy_data.values import Values

_ROLES: dict[str, Role] = {"demand_kwh": "consumption", "generation_kwh": "production"}


def series_of(name: str, values: Mapping[str, Values], options: ReadOptions) -> Reading:
    """`values` has demand_kwh, generation_kwh or both. Naive times need the option of a zone."""
    account = Account(name, options.model_copy(update={key.removesuffix("_kwh"): (key,) for key in values}))
    tracks, clocks = zip(*(_track(key, each, account) for key, each in values.items()), strict=True)
    export = Export(list(tracks), clocks[0], at_end=_at_end(values, account))
    return Reading(assemble(export, account), account)


def prices_of(name: str, values: Mapping[str, Values], options: PriceOptions) -> PriceReading:
    account = Account(name, options.for_tables(), of_prices=True)
    ((track, clock),) = (_track(key, each, account) for key, each in values.items())
    unit, hold = price_unit(options.unit or "kWh"), options.gaps == "previous"
    series = lay_prices(track, unit, clock, account, at_end=_at_end(values, account), hold=hold)
    return PriceReading(series, account)


def _at_end(values: Mapping[str, Values], account: Account) -> bool:
    return account.options.stamps == "end" and not any(each.is_array for each in values.values())


def _track(key: str, values: Values, account: Account) -> tuple[Track, Clock]:
    if values.numbers is None:
        raise account.error(
            f"{key} was given from Python, and this record of it does not hold its {values.count:,} numbers. "
            "Give them again, or put them in a file."
        )
    numbers, wall, offsets = values.unpacked()
    if values.is_naive:
        clock = Clock.of_zone(zone_named(account.options.timezone or "UTC"), wall.min(), wall.max())
    else:
        clock = Clock.of_stamps(wall - offsets, offsets)
    timeline = Timeline(
        wall, offsets, None if values.step is None else np.full(len(wall), float(values.step))
    )
    readings = place(timeline, numbers, np.zeros(len(wall), dtype=np.int64), clock, account)
    role = _ROLES.get(key, "other")
    return Track(key, role, "kWh", lambda _: readings, account.aside(), per_interval=True), clock
