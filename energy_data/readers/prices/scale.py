"""Which unit a column of prices is in.

In turn: the option, the cells, the heading, a column of units, the lines above the table, the publisher's
custom. Each fills in only the half that is still open. The size of the numbers decides nothing,
but an unlikely one must be confirmed.
"""

import re
from dataclasses import replace
from functools import reduce

import numpy as np

from energy_data.readers.cells.numbers import is_missing, is_number
from energy_data.readers.options import option
from energy_data.readers.prices.customs import Custom
from energy_data.readers.prices.units import ANY_CURRENCY, PriceUnit, is_only_unit, price_unit
from energy_data.readers.reading import Account, listed, quoted
from energy_data.readers.tables.table import Column
from energy_data.source import Floats

Evidence = list[tuple[PriceUnit, str]]  # a unit, and who says so

_AFFIXED = re.compile(r"([-−]?)([^\d\s.,+−-]{0,4}) ?([-−]?[\d.,' ]*\d) ?([^\d\s.,][^\d]{0,20})?")
_LARGE_CURRENCIES = ("EUR", "GBP", "USD", "AUD", "NZD", "CAD", "SGD", "CHF", "$", ANY_CURRENCY)
_PREAMBLE = "the preamble says"  # which may speak of other columns
_CREDIBLE = (0.001, 2.0)  # the usual price of a kWh, in any of these


def is_price(cell: str) -> bool:
    return is_number(_parted(cell)[0])


def bare_numbers(column: Column) -> tuple[Column, list[str]]:
    """A column without the units in its cells, and those units."""
    parts = list(map(_parted, column.cells))
    units = sorted({unit for _, unit in parts if unit})
    return (replace(column, cells=[number for number, _ in parts]) if units else column), units


def _parted(cell: str) -> tuple[str, str]:
    """The number and the unit of €0.25 or 25 ct/kWh. Any other cell is as it was, with no unit."""
    parts = _AFFIXED.fullmatch(cell[:100])
    unit = f"{parts[2]} {parts[4] or ''}".strip() if parts else ""
    return (parts[1] + parts[3], unit) if parts and unit and is_only_unit(unit) else (cell, "")


def unit_evidence(
    prices: Column, in_cells: list[str], columns: list[Column], preamble: list[str], account: Account
) -> Evidence:
    beside = [c for c in columns if not c.mostly(is_number) and c.mostly(is_only_unit)]
    beside.sort(key=lambda column: (abs(column.number - prices.number), column.number < prices.number))
    priced = prices.where(is_number)
    return [
        (_one_unit(in_cells, prices, account), "the cells say"),
        (price_unit(re.sub(r",[^,]*tCO2", "", prices.header)), "the heading says"),
        *((_one_unit(c.take(priced).cells, c, account), f"{quoted(c.name)} says") for c in beside),
        (_in_preamble(preamble), _PREAMBLE),
    ]


def _one_unit(cells: list[str], column: Column, account: Account) -> PriceUnit:
    units = {price_unit(cell): cell for cell in cells if not is_missing(cell) and is_only_unit(cell)}
    if len(units) > 1:
        raise account.error(
            f"{quoted(column.name)} has prices in {listed(units.values())}. Keep the rows of one unit."
        )
    return next(iter(units), PriceUnit())


def _in_preamble(preamble: list[str]) -> PriceUnit:
    """Only a whole unit counts, or a line that holds nothing else, since remarks mention energy and money."""
    units = set()
    for cell in (cell for line in preamble for cell in line.split("\t")):
        unit = price_unit(cell)
        priced = re.search(r"\d ?\S{0,5} ?(/|per) ?[km]wh", cell[:300], re.I)  # a fee of 2 ct/kWh
        if (unit.money and unit.energy and not priced) or is_only_unit(cell.rpartition(":")[2]):
            units.add(unit)
    moneys, energies = ({getattr(unit, half) for unit in units} - {None} for half in ("money", "energy"))
    return (
        reduce(PriceUnit.__or__, units, PriceUnit()) if max(len(moneys), len(energies)) < 2 else PriceUnit()
    )


def settle_unit(
    name: str, values: Floats, evidence: Evidence, custom: Custom, told: str | None, account: Account
) -> PriceUnit:
    stated, reasons = PriceUnit(), []
    for found, reason in (*evidence, (custom.unit, f"is {custom.publisher}'s custom")):
        if (fuller := stated | found) != stated:
            stated = fuller
            reasons.append(reason)
    if told:
        unit = price_unit(told)
        unit = unit if unit.money else unit | stated
        if unit.divisor != (stated | unit).divisor:
            account.note(f"{quoted(name)} was read in {unit} as told, though the file says {stated | unit}")
        account.facts["unit"] = f"{unit} (as told)"
        return unit
    for found, reason in evidence:
        rival = found | stated
        if found.energy and rival.divisor != stated.divisor and reason != _PREAMBLE:
            raise account.error(
                f"{quoted(name)} is in {stated}, as {reasons[0]}, or in {rival}, as {reason}. "
                f"Say which, such as with {option('unit', str(stated))}."
            )
    _refuse_doubtful(name, values, stated, account)
    for found, reason in evidence:
        if len({found.currency, stated.currency} - {ANY_CURRENCY, "$", "kr"}) > 1:
            account.note(f"the currency may be {found.currency}, as {reason}; none is converted")
    account.facts["unit"] = f"{stated} (as {' and '.join(reasons)})"
    return stated


def _refuse_doubtful(name: str, values: Floats, unit: PriceUnit, account: Account) -> None:
    sizes = np.abs(values[np.abs(values) > 0])
    typical = float(np.median(sizes)) if len(sizes) else 0.0
    money = unit.money or ANY_CURRENCY
    if not unit.energy:
        fitting = f"{money}/{'kWh' if typical < _CREDIBLE[1] or unit.hundredths else 'MWh'}"
        raise account.error(
            f"does not say what unit {quoted(name)} is in; a typical value is {typical:g}. Add "
            f"{option('unit', fitting)}, or whichever is right, such as EUR/MWh, EUR/kWh, ct/kWh or p/kWh."
        )
    per_kwh = typical / unit.divisor
    large = unit.hundredths or money in _LARGE_CURRENCIES
    if 0 < per_kwh < _CREDIBLE[0] or (per_kwh > _CREDIBLE[1] and large):
        raise account.error(
            f"{quoted(name)}, read in {unit}, is typically {per_kwh:g} {unit.currency} for a kWh, which is "
            f"unlikely. If that is right, confirm it with {option('unit', str(unit))}. Otherwise give the "
            "right unit in the same way, such as EUR/MWh, EUR/kWh or ct/kWh."
        )
