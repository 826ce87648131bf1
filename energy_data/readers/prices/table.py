"""A price file's table as one track of prices."""

from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import numpy as np

from energy_data.prices import PriceSeries
from energy_data.readers.cells import words
from energy_data.readers.cells.numbers import is_number
from energy_data.readers.formats.delimited import read_delimited
from energy_data.readers.formats.detect import is_json, open_file
from energy_data.readers.prices.choice import choose_column, choose_rows
from energy_data.readers.prices.customs import Custom, custom_of
from energy_data.readers.prices.laying import lay_prices
from energy_data.readers.prices.options import PriceOptions
from energy_data.readers.prices.records import read_records
from energy_data.readers.prices.scale import bare_numbers, settle_unit, unit_evidence
from energy_data.readers.prices.units import is_only_unit, price_unit
from energy_data.readers.reading import Account, quoted
from energy_data.readers.tables.table import Table
from energy_data.readers.tables.values import column_values
from energy_data.readers.tables.wide import lengthen
from energy_data.readers.times.columns import find_time_columns
from energy_data.readers.times.local_time import place
from energy_data.readers.times.start_or_end import stamped_at_end
from energy_data.readers.times.timeless import drop_timeless
from energy_data.readers.times.timeline import read_timeline
from energy_data.readers.times.zones import find_clock
from energy_data.readers.tracks import Track

_PLACEHOLDERS = (-9999, -99999)  # markets do reach -999
_ZONES = {"GBP": "Europe/London", "AUD": "Australia/Sydney", "NZD": "Pacific/Auckland"}


def read_price_file(path: Path, options: PriceOptions, account: Account) -> PriceSeries:
    table = lengthen(_with_whole_header(_open(path, account)), account)
    custom = custom_of(table)
    by_custom = _follow(custom, account)
    found = find_time_columns(table, account)
    timed = [column in found.all for column in table.columns]
    table, timeline, remarks = drop_timeless(table, found, read_timeline(found, account), account)
    others = [column for column, about_time in zip(table.columns, timed, strict=True) if not about_time]
    rows = choose_rows([c for c in others if c is not table.values], timeline.wall, options, account)
    timeline, lines = timeline.take(rows), table.lines[rows]
    bare = dict(bare_numbers(column.take(rows)) for column in others)
    candidates = [c for c in bare if not table.values or c.number == table.values.number]
    column = choose_column(candidates, options, account)
    account.facts["prices"] = quoted(column.name)

    values = column_values(column, lines, table, account)
    values[np.isin(values, _PLACEHOLDERS)] = np.nan
    evidence = unit_evidence(column, bare[column], list(bare), table.preamble, account)
    unit = settle_unit(column.name, values, evidence, custom, options.unit, account)

    account.likely_zone = _ZONES.get(unit.currency, account.likely_zone)
    timeline, clock, shown = find_clock(timeline, found, remarks, account)
    at_end = stamped_at_end(found, timeline, table.preamble, [], account)
    for topic in by_custom:
        account.facts[topic] = account.facts[topic].replace("as told", f"as is {custom.publisher}'s custom")
    track = Track(column.name, "other", None, lambda own: place(timeline, values, lines, clock, own), account)
    return lay_prices(track, unit, shown, account, at_end=at_end, hold=options.gaps == "previous")


def _open(path: Path, account: Account) -> Table:
    content = open_file(path, account)
    if isinstance(content, Table):
        return content
    if content.lstrip().startswith("<"):
        raise account.error("is XML or a web page. Download the prices as CSV, or save them as .xlsx.")
    table = read_records(content, account) if is_json(content) else read_delimited(content, account)
    account.facts["format"] += f", {account.encoding}"
    return table


def _with_whole_header(table: Table) -> Table:
    """Where a row of units lies under the names, the names were taken for the preamble's last line."""
    lower = [column.header for column in table.columns]
    upper = table.preamble[-1].split("\t") if table.preamble else []
    of_units = any(map(price_unit, lower)) and (
        is_only_unit(lower[-1]) or not words.says(words.TIME, lower[0])
    )
    if not (of_units and any(upper[1 : len(lower)]) and words.says(words.TIME, " ".join(upper))):
        return table
    if any(map(is_number, upper)):
        return table
    names = (" ".join(pair).strip() for pair in zip_longest(upper, lower, fillvalue=""))
    columns = [replace(column, header=name) for column, name in zip(table.columns, names, strict=False)]
    return replace(table, columns=columns, preamble=table.preamble[:-1])


def _follow(custom: Custom, account: Account) -> list[str]:
    """Let a custom stand in for the options that were not given. Returns the facts that it may decide."""
    keys = {key: getattr(custom, key) for key in ("timezone", "stamps") if not getattr(account.options, key)}
    keys = {key: value for key, value in keys.items() if value}
    account.options = account.options.model_copy(update=keys)
    return [{"timezone": "zone", "stamps": "time"}[key] for key in keys]
