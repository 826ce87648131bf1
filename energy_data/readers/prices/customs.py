"""What some publishers' files do not say, since their readers know it. Each is known by its headings."""

import re
from dataclasses import dataclass, field

from energy_data.readers.cells import words
from energy_data.readers.prices.units import PriceUnit
from energy_data.readers.tables.table import Table

_PER_MWH = PriceUnit(energy="MWh")


@dataclass(frozen=True)
class Custom:
    publisher: str = ""
    signs: tuple[str, ...] = ()  # patterns, each of which must match a heading or a line above the table
    unit: PriceUnit = field(default_factory=PriceUnit)
    timezone: str | None = None
    stamps: str | None = None


_CUSTOMS = (
    Custom("AEMO", ("settlementdate", "rrp"), PriceUnit("AUD", "MWh"), "+10:00", "end"),
    Custom("ENTSO-E", ("mtu cet",), timezone="Europe/Brussels"),
    Custom("Nord Pool", ("delivery start cet", "delivery end cet"), _PER_MWH, "Europe/Oslo"),
    Custom("Nord Pool", ("elspot prices in .*", "hours"), timezone="Europe/Oslo"),
    Custom("Energinet", ("(hour|time) utc", "price area"), _PER_MWH),
    Custom(
        "SMARD",
        ("(deutschland luxemburg|germany luxembourg|de at lu) mwh.*", "datum( von)?|(start )?date"),
        timezone="Europe/Berlin",
    ),
    Custom("Octopus Energy", ("value (inc|exc) vat", "valid from"), PriceUnit("p", "kWh", hundredths=True)),
)


def custom_of(table: Table) -> Custom:
    names = [words.plain(text) for text in (*(column.header for column in table.columns), *table.preamble)]
    for custom in _CUSTOMS:
        if all(any(re.fullmatch(sign, name) for name in names) for sign in custom.signs):
            return custom
    return Custom()
