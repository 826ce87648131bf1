"""A pandapower network as a feeder. What would change the result is either honoured or refused by name."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from meternet.errors import InputError
from meternet.feeder.network import Branch, Bus, Network, Supply
from meternet.feeder.pandapower_elements import (
    AtBus,
    BusRow,
    GridRow,
    LineRow,
    Row,
    Settings,
    SwitchRow,
    TransformerRow,
)
from meternet.feeder.pandapower_tables import read_content

R = TypeVar("R", bound=BaseModel)

_LOADS = ("load", "asymmetric_load")
_REPLACED = (*_LOADS, "sgen", "asymmetric_sgen", "gen", "storage", "motor")
_ALLOWED = ("bus", "line", "trafo", "switch", "ext_grid", "protection", *_REPLACED)
_WORDS = {
    "trafo3w": "three-winding transformers",
    "shunt": "shunts",
    "impedance": "impedances",
    "ward": "wards",
    "xward": "extended wards",
    "dcline": "DC lines",
    "controller": "controllers",
}
_ONLY_VALUES: dict[str, dict[str, object]] = {
    "trafo": {
        "tap_dependency_table": False,
        "tap2_dependency_table": False,
        "tap_dependent_impedance": False,
        "leakage_resistance_ratio_hv": 0.5,
        "leakage_reactance_ratio_hv": 0.5,
    },
    "gen": {"slack": False},
}
_ONLY_OPTIONS = {
    "trafo_model": "t",
    "trafo_loading": "current",
    "switch_rx_ratio": 2,
    "consider_line_temperature": False,
    "tdpf": False,
    "distributed_slack": False,
    "neglect_open_switch_branches": False,
}


def read_network(path: Path) -> tuple[Network, list[str]]:
    """The network, and what a person should know about it. Raises InputError or DataError."""
    reader = _Reader(path)
    return reader.network(), reader.notes


class _Reader:
    def __init__(self, path: Path) -> None:
        self.path, self.notes = path, list[str]()
        self.tables, values = read_content(path)
        self.settings = _valid(Settings, values, str(path))
        self.buses = [self._bus(index, row) for index, row in self.tables["bus"].items()]
        self.positions = {bus.index: position for position, bus in enumerate(self.buses)}

    def network(self) -> Network:
        if unsupported := list(self._unsupported()):
            raise InputError(f"{self.path}: {'; '.join(unsupported)}")
        grids = [(self._at(row.bus, where), row) for _, row, where in self._rows("ext_grid", GridRow)]
        supplies = [
            Supply(bus=bus, voltage_pu=row.vm_pu, angle_degrees=row.va_degree)
            for bus, row in grids
            if self.buses[bus].in_service
        ]
        if not supplies:
            raise InputError(f"{self.path}: no ext_grid is in service, so nothing feeds it; add one")
        if len({supply.bus for supply in supplies}) < len(set(supplies)):
            raise InputError(f"{self.path}: two ext_grids hold one bus at different voltages; remove one")
        opened = set(self._open_ends())
        branches = [*self._lines(opened), *self._transformers(opened), *self._couplers()]
        return Network(
            name=self.path.name,
            buses=self.buses,
            branches=[branch for branch in branches if any(branch.closed)],
            supplies=supplies,
            loads=[self._at(row.bus, where) for name in _LOADS for _, row, where in self._rows(name, AtBus)],
        )

    def _unsupported(self) -> Iterator[str]:
        for name, rows in self.tables.items():
            if name not in _ALLOWED and (used := [key for key, row in rows.items() if row.get("in_service")]):
                what = _WORDS.get(name, "elements of this kind")
                yield f"{name:.60} {used[0]}: {what} are not supported, so take them out of service"
        for name, columns in _ONLY_VALUES.items():
            for column, only in columns.items():
                rows = self.tables.get(name, {})
                used = [
                    key for key, _, _ in self._rows(name, Row) if rows[key].get(column) not in (None, only)
                ]
                yield from (
                    f"{name} {key}: {column} is not supported, so set it to {only}" for key in used[:1]
                )
        for option, only in _ONLY_OPTIONS.items():
            if self.settings.user_pf_options.get(option, only) != only:
                yield f"user_pf_options: {option} is not supported, so remove it"

    def _rows(self, table: str, model: type[R]) -> Iterator[tuple[int, R, str]]:
        """Those in service, each with its index and its place for a message."""
        for index, row in self.tables.get(table, {}).items():
            where = f"{self.path}: {table} {index}"
            if _valid(Row, row, where).in_service:
                yield index, _valid(model, row, where), where

    def _bus(self, index: int, row: dict[str, Any]) -> Bus:
        known = _valid(BusRow, row, f"{self.path}: bus {index}")
        keys = {"index": index, "name": _name(row), "kv": known.vn_kv, "in_service": known.in_service}
        with suppress(ValueError, TypeError, KeyError, RecursionError):  # a picture can do without them
            if point := self.tables.get("bus_geodata", {}).get(index):
                return Bus(**keys, xy=(point["x"], point["y"]))
            geo = json.loads(row["geo"]) if isinstance(row["geo"], str) else row["geo"]
            return Bus(**keys, xy=geo["coordinates"][:2])
        return Bus(**keys)

    def _at(self, index: int, where: str) -> int:
        if index not in self.positions:
            raise InputError(f"{where}: there is no bus {index}; connect it to one of the file's buses")
        return self.positions[index]

    def _open_ends(self) -> Iterator[tuple[str, int, int]]:
        """The table, the element and the bus of each open switch on a line or a transformer."""
        ends = {"l": ("line", "from_bus", "to_bus"), "t": ("trafo", "hv_bus", "lv_bus")}
        for _, switch, where in self._rows("switch", SwitchRow):
            if not switch.closed and switch.et in ends:
                table, *columns = ends[switch.et]
                if switch.bus not in map(self.tables.get(table, {}).get(switch.element, {}).get, columns):
                    raise InputError(
                        f"{where}: no {table} {switch.element} ends at bus {switch.bus}; mend or remove it"
                    )
                yield table, switch.element, switch.bus

    def _ends(
        self, table: str, index: int, ends: tuple[int, int], opened: set[tuple[str, int, int]]
    ) -> dict[str, Any]:
        where = f"{self.path}: {table} {index}"
        buses = [self._at(end, where) for end in ends]
        if ends[0] == ends[1]:
            raise InputError(f"{where}: both of its ends are at bus {ends[0]}; mend or remove it")
        if table != "trafo" and self.buses[buses[0]].kv != self.buses[buses[1]].kv:
            raise InputError(f"{where}: joins buses of different vn_kv; put a transformer between them")
        live = [self.buses[bus].in_service for bus in buses]
        if table != "line" and not all(live):  # pandapower leaves only a line hanging from its other end
            live = [False, False]
        closed = [on and (table, index, end) not in opened for on, end in zip(live, ends, strict=True)]
        return {
            "name": _name(self.tables[table][index]) or f"{table} {index}",
            "buses": buses,
            "closed": closed,
        }

    def _lines(self, opened: set[tuple[str, int, int]]) -> Iterator[Branch]:
        for index, row, _ in self._rows("line", LineRow):
            ends = self._ends("line", index, (row.from_bus, row.to_bus), opened)
            yield Branch(kind="line", **ends, **row.circuit(self.settings.f_hz))

    def _transformers(self, opened: set[tuple[str, int, int]]) -> Iterator[Branch]:
        for index, row, where in self._rows("trafo", TransformerRow):
            ends = self._ends("trafo", index, (row.hv_bus, row.lv_bus), opened)
            if row.tap.ignored or row.tap2.ignored:
                self.notes.append(
                    f"{where}: its tap position has no effect, as in pandapower. For it to count, give "
                    'tap_side, and set tap_changer_type to "Ratio".'
                )
            yield Branch(
                kind="transformer", **ends, **row.circuit(*(self.buses[b].kv for b in ends["buses"]))
            )

    def _couplers(self) -> Iterator[Branch]:
        for index, row, _ in self._rows("switch", SwitchRow):
            if row.et == "b" and row.closed and row.bus != row.element:
                ends = self._ends("switch", index, (row.bus, row.element), set())
                yield Branch(kind="switch", **ends, **row.circuit())


def _valid(model: type[R], row: dict[str, Any], where: str) -> R:
    """An empty cell takes its default. An empty type of tap changer differs from having no such column."""
    filled = {key: value for key, value in row.items() if value is not None or key.endswith("changer_type")}
    try:
        return model.model_validate(filled)
    except ValidationError as error:
        fault = error.errors()[0]
    column, problem = "_".join(map(str, fault["loc"])), fault["msg"].removeprefix("Input ")
    if fault["type"] == "value_error":
        raise InputError(f"{where}: {problem.removeprefix('Value error, ')}")
    if fault["type"] == "missing":
        raise InputError(f"{where}: {column} is missing; give it a value")
    raise InputError(f"{where}: {column} {problem}, not {fault['input']!r:.60}")


def _name(row: dict[str, Any]) -> str:
    name = row.get("name")
    return "" if name is None else str(name).encode(errors="replace").decode()[:200]
