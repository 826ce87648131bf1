"""The tables in a file that `pandapower.to_json` wrote.

Such a file names a module and a class for each of its values. Nothing is imported for them: it is only JSON.
"""

import json
from pathlib import Path
from typing import Any, NamedTuple

from energy_data.text import read_text
from meternet.errors import InputError

Rows = dict[int, dict[str, Any]]
"""By index, in the file's order. An empty cell is None."""

_MEND = "save the network with pandapower.to_json, in version 2 or 3"


class Content(NamedTuple):
    tables: dict[str, Rows]
    values: dict[str, Any]
    """What is not a table, such as the frequency."""


def read_content(path: Path) -> Content:
    """Raises InputError or DataError."""
    if path.suffix.lower() in (".p", ".pkl", ".pickle"):
        raise InputError(f"{path}: a pickle can run code, so it is not read; {_MEND}")
    text = read_text(path)
    try:
        net = json.loads(text)
        while isinstance(net, dict) and "_object" in net:
            net = json.loads(net["_object"]) if isinstance(net["_object"], str) else net["_object"]
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON ({error}); {_MEND}") from None
    if not isinstance(net, dict) or not _is_table(net.get("bus")):
        raise InputError(f"{path}: is not a pandapower network, since it has no table of buses; {_MEND}")
    content = Content({}, {})
    for name, value in net.items():
        if not _is_table(value):
            content.values[name] = value.get("_object", value) if isinstance(value, dict) else value
        elif not name.startswith(("res_", "_")):
            content.tables[name] = _rows(value, f"{path}: the table {name!r:.60}")
    return content


def _is_table(value: object) -> bool:
    return isinstance(value, dict) and value.get("_class") == "DataFrame"


def _rows(table: dict[str, Any], where: str) -> Rows:
    """A table that is not indexed by number holds no elements, and its rows are numbered from 0."""
    try:
        data = json.loads(table["_object"])
        if table.get("orient", "split") == "split":
            index, columns, cells = data["index"], data["columns"], data["data"]
        else:
            index, columns = list(next(iter(data.values()), ())), list(data)
            cells = [[column[key] for column in data.values()] for key in index]
        numbered = all(str(key).removeprefix("-").removesuffix(".0").isdecimal() for key in index)
        numbers = [int(str(key).removesuffix(".0")) for key in index] if numbered else range(len(index))
        names = [str(column) for column in columns]
        rows = {key: dict(zip(names, row, strict=True)) for key, row in zip(numbers, cells, strict=True)}
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError(f"{where} is damaged; {_MEND}") from None
    if len(rows) < len(index):
        raise InputError(f"{where} has two rows with one index; give each row its own")
    return rows
