"""A feeder's voltages and currents, from power-grid-model, which is imported only when one is solved."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from meternet.feeder.network import Branch, Network
from protocol.arrays import Floats

_STIFF_VA = 1e20
"""The short-circuit power of a supply, so large that its bus keeps its voltage."""
_LEAST_IMPEDANCE_PU = 1e-7
"""On a base of 1 MVA. It stands for a closed switch, or a line of no length."""
_MOST_VALUES = 200_000
"""Buses and branches, times steps, in one batch."""


class State(NamedTuple):
    """The whole feeder, as steps by buses or by branches. NaN is no supply, no rating or no solution."""

    voltage_pu: Floats
    loading: Floats
    """The current over the rated current, at the end where that is larger."""
    losses_kw: Floats


class Series(NamedTuple):
    """The columns of feeder.csv, with a value for each step. NaN is no solution, or no such element."""

    min_voltage_pu: Floats
    max_voltage_pu: Floats
    transformer_loading: Floats
    line_loading: Floats
    losses_kwh: Floats

    @property
    def converged(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.min_voltage_pu)

    def listed(self) -> dict[str, list[float | None]]:
        """For JSON, to six decimals."""
        return {
            name: [None if math.isnan(value) else value for value in values.round(6).tolist()]
            for name, values in self._asdict().items()
        }


class PowerFlow:
    """A network with a load of unity power factor at each of `buses`."""

    def __init__(self, network: Network, buses: Sequence[int]) -> None:
        from power_grid_model import PowerGridModel

        self._network, self._ids = network, 0
        branches, supplies = network.branches, network.supplies
        data: Any = {
            "node": self._array("node", u_rated=[1000 * bus.kv for bus in network.buses]),
            "generic_branch": self._array(
                "generic_branch",
                from_node=[each.buses[0] for each in branches],
                to_node=[each.buses[1] for each in branches],
                from_status=[each.closed[0] for each in branches],
                to_status=[each.closed[1] for each in branches],
                r1=[self._resistance(each) for each in branches],
                x1=[each.x_ohm for each in branches],
                g1=[each.g_siemens for each in branches],
                b1=[each.b_siemens for each in branches],
                k=[each.ratio for each in branches],
                theta=[math.radians(each.shift_degrees) for each in branches],
            ),
            "source": self._array(
                "source",
                node=[each.bus for each in supplies],
                status=1,
                u_ref=[each.voltage_pu for each in supplies],
                u_ref_angle=[math.radians(each.angle_degrees) for each in supplies],
                sk=_STIFF_VA,
            ),
            "sym_load": self._array("sym_load", node=buses, status=1, type=0, p_specified=0, q_specified=0),
        }
        self._model = PowerGridModel(data)
        self._rated = np.array([each.rated_amperes or (np.nan, np.nan) for each in branches]).reshape(-1, 2)
        self._kinds = np.array([each.kind for each in branches], dtype=str)
        self._unsupplied = np.array([bus not in network.tree for bus in range(len(network.buses))])

    def _array(self, component: Any, **columns: Any) -> Any:
        """Ids run on from one array to the next, so those of the first are the positions of the buses."""
        from power_grid_model import DatasetType, initialize_array

        array = initialize_array(DatasetType.input, component, len(next(iter(columns.values()))))
        array["id"] = self._ids + np.arange(len(array))
        self._ids += len(array)
        for name, values in columns.items():
            array[name] = values
        return array

    def _resistance(self, branch: Branch) -> float:
        least = _LEAST_IMPEDANCE_PU * self._network.buses[branch.buses[1]].kv ** 2
        return branch.r_ohm if math.hypot(branch.r_ohm, branch.x_ohm) > least else least

    def state(self, power_kw: Floats) -> State:
        """`power_kw` is loads by steps, and negative for an export."""
        update: Any = {"sym_load": {"p_specified": np.ascontiguousarray(1000.0 * power_kw.T)}}
        wanted: Any = {"node": ["u_pu"], "generic_branch": ["i_from", "i_to", "p_from", "p_to"]}
        out: Any = self._model.calculate_power_flow(
            update_data=update, output_component_types=wanted, continue_on_batch_error=True
        )
        none = dict.fromkeys(wanted["generic_branch"], np.zeros((power_kw.shape[1], 0)))
        flows = out.get("generic_branch", none)
        state = State(
            np.where(self._unsupplied, np.nan, out["node"]["u_pu"]),
            np.maximum(flows["i_from"] / self._rated[:, 0], flows["i_to"] / self._rated[:, 1]),
            (flows["p_from"] + flows["p_to"]).sum(axis=1) / 1000,
        )
        failed = ~np.isfinite(state.losses_kw)
        if error := self._model.batch_error:
            failed[error.failed_scenarios] = True
        for values in state:
            values[failed] = np.nan
        return state

    def series(self, energy_kwh: Floats, hours: float) -> Series:
        """`energy_kwh` is loads by steps of `hours` each. Memory does not grow with buses times steps."""
        size = max(1, _MOST_VALUES // self._ids)
        parts = []
        for first in range(0, energy_kwh.shape[1], size):
            voltage, loading, losses = self.state(energy_kwh[:, first : first + size] / hours)
            peaks = (_largest(loading[:, self._kinds == kind]) for kind in ("transformer", "line"))
            parts.append([-_largest(-voltage), _largest(voltage), *peaks, losses * hours])
        return Series(*np.concatenate(parts, axis=1))


def _largest(values: Floats) -> Floats:
    each: Floats = np.fmax.reduce(values, axis=1, initial=np.nan)
    return each
