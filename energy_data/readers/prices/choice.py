"""Which rows and which column of a table hold the prices. Where two could, the person chooses."""

import re
from functools import partial

import numpy as np

from energy_data.readers.cells import words
from energy_data.readers.cells.numbers import is_missing, is_number
from energy_data.readers.options import option, options_text
from energy_data.readers.prices.options import PriceOptions
from energy_data.readers.prices.units import is_only_unit, price_unit
from energy_data.readers.reading import Account, listed, quoted
from energy_data.readers.tables.labels import MOST_LABELS, is_identifier
from energy_data.readers.tables.table import Column
from energy_data.series import DAY, Mask
from energy_data.source import Floats

_PRICE = re.compile(
    r"price|preis|prij[sz]|pris|prix|precio|prezz|preco|hinta|\bcena\b|\b(rrp|lmp|rates?|tarif+|spot)\b"
    r"|auction|auktion|\b(inc|exc) vat\b"
)
_NO_PRICE = re.compile(r"\b(t ?co2|co2|carbon|gas|volume|volumen|standing|exchange rate)\b")
_COST = re.compile(r"\b(costs?|kosten|amount|betrag|bedrag|montant|charges?|total)\b")
_MOST_SHOWN = 40
_HOURS = 23  # in the shortest day


def choose_column(columns: list[Column], options: PriceOptions, account: Account) -> Column:
    filled = [column for column in columns if _holds_numbers(column)]
    if options.column is not None:
        chosen = _named(options.column, columns, account)
        if not any(map(is_number, chosen.cells)):
            raise account.error(f"has no prices in {quoted(chosen.name)}. {_offer(filled)}")
    else:
        likely = _likely(filled)
        if len(likely) > 1:
            raise account.error(f"has several columns that may hold the prices. {_offer(likely)}")
        if not likely:
            raise account.error(f"has no column that looks like prices. {_offer(filled)}")
        chosen = likely[0]
    account.leave_out(quoted(column.name) for column in filled if column is not chosen)
    return chosen


def _holds_numbers(column: Column) -> bool:
    return column.mostly(is_number) or (_names_price(column) and any(map(is_number, column.sample)))


def _likely(columns: list[Column]) -> list[Column]:
    """The price of what a home buys comes before that of what it sells."""
    priced = list(filter(_names_price, columns))
    flows = [words.flow(column.header) for column in priced]
    if flows.count("import") == 1 and set(flows) <= {"import", "export", "feed"}:
        return [priced[flows.index("import")]]
    unnamed = [c for c in columns if c not in priced and not _names_another_quantity(c)]
    measures = [column for column in unnamed if not is_identifier(column)]
    return priced or measures or unnamed


def _names_price(column: Column) -> bool:
    name, unit = words.plain(re.sub(r",[^,]*tCO2", "", column.header)), price_unit(column.header)
    if _NO_PRICE.search(name):
        return False
    if unit.money:
        return bool(unit.energy) or not _COST.search(name)
    return bool(_PRICE.search(name)) and words.unit(column.header) not in ("W", "kW", "MW", "GW")


def _names_another_quantity(column: Column) -> bool:
    name = words.plain(column.header)
    flows = words.flow(column.header) != "unknown" or "demand" in name
    return bool(flows or words.unit(column.header) or _NO_PRICE.search(name) or _COST.search(name))


def _named(wanted: str, columns: list[Column], account: Account) -> Column:
    """By its whole heading, else by its number, else by some of its heading's words."""
    name = words.plain(wanted)
    for found in (
        [c for c in columns if wanted.strip() == c.name],
        [c for c in columns if name == words.plain(c.name)],
        [c for c in columns if name == str(c.number)],
        [c for c in columns if name and f" {name} " in f" {words.plain(c.name)} "],
    ):
        if len(found) > 1:
            raise account.error(f"has several columns that are called {quoted(wanted)}. {_offer(found)}")
        if found:
            return found[0]
    offer = _offer([column for column in columns if _holds_numbers(column)])
    raise account.error(f"has no column {quoted(wanted)}. {offer}")


def _offer(columns: list[Column]) -> str:
    if not columns:
        return "No column beside the times holds numbers; download a span that has prices."
    first = columns[0]
    distinct = first.header and [column.name for column in columns].count(first.name) == 1
    names = ", ".join(quoted(column.name) for column in columns[:_MOST_SHOWN])
    return (
        f"Name the prices' column by its heading or number, such as with "
        f"{option('column', first.name if distinct else str(first.number))}. The choices are {names}"
        f"{' and more' * (len(columns) > _MOST_SHOWN)}."
    )


def choose_rows(columns: list[Column], wall: Floats, options: PriceOptions, account: Account) -> Mask:
    """The rows of one series. A column that tells apart rows of the same time names areas or products."""
    labels = [c for c in columns if len(c.cells) <= MOST_LABELS and _labels_rows(c)]
    rows = np.ones(len(wall), dtype=bool)
    for wanted in options.rows:
        matches = (column.where(partial(_same, wanted)) for column in labels)
        if (found := next((match for match in matches if (match & rows).any()), None)) is None:
            known = listed(cell for column in labels for cell in column.take(rows).cells if cell)
            raise account.error(
                f"has no rows of {quoted(wanted)}"
                + (f", only of {known}." if known else ". Leave out --rows.")
            )
        rows &= found
    for column in (column.take(rows) for column in labels):
        times = np.unique(wall[rows], return_inverse=True)[1]
        told_apart = len(np.unique(times * len(column.cells) + column.codes)) - times.max() - 1
        if told_apart > 0.02 * len(times) and (names := [cell for cell in column.cells if cell]):
            if len(names) >= _HOURS and not (wall % DAY).any():
                raise account.error(
                    f"has many rows for each date, and no times of day among {listed(names)} in "
                    f"{quoted(column.name)}. Write them as 13:00, or check the file's --encoding."
                )
            raise account.error(
                f"has prices for each of {listed(names)} in {quoted(column.name)}. "
                f"Choose one with {options_text({'rows': [*options.rows, names[0]]})}."
            )
    if options.rows:
        account.facts["rows"] = listed(options.rows)
    return rows


def _labels_rows(column: Column) -> bool:
    if column.mostly(is_number):
        return is_identifier(column) and not _names_price(column)
    return not all(map(is_missing, column.cells)) and not column.mostly(is_only_unit)


def _same(wanted: str, cell: str) -> bool:
    """ENTSO-E writes the area DK1 as BZN|DK1."""
    return bool(cell) and words.plain(wanted) in (words.plain(cell), words.plain(cell.rpartition("|")[2]))
