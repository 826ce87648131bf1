"""The JSON of a price service as a table: a list of records, or lists of equal length side by side."""

import json
from collections.abc import Iterator
from typing import Any

from energy_data.readers.reading import Account, listed
from energy_data.readers.tables.layout import Row
from energy_data.readers.tables.table import Table, build_table


def read_records(text: str, account: Account) -> Table:
    try:
        data = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise account.error(f"is not valid JSON ({error}). Download it again.") from None
    keys = data if isinstance(data, dict) else {"records": data}
    lists = {key: value for key, value in keys.items() if isinstance(value, list) and value}
    records = [value for value in lists.values() if all(isinstance(item, dict) for item in value)]
    if len(records) == 1:
        header = list(dict.fromkeys(key for record in records[0][:100] for key in record))
        rows = [[record.get(key) for key in header] for record in records[0]]
    elif not records and len(lists) > 1 and len(set(map(len, lists.values()))) == 1:
        header, rows = list(lists), list(map(list, zip(*lists.values(), strict=True)))
    else:
        among = f" among {listed(lists)}" if lists else ""
        raise account.error(f"is JSON, but has no single list of prices{among}. Export them as CSV.")
    remarks = [[f"{key}: {value}"] for key, value in keys.items() if key in ("unit", "currency", "timezone")]
    account.facts["format"] = "JSON"
    return build_table(_rows([*remarks, header, *rows]), ",", account)


def _rows(rows: list[list[Any]]) -> Iterator[Row]:
    for row in rows:
        yield 0, [cell if isinstance(cell, str) else "" for cell in row]
