"""A feeder in one interval, as its report draws it."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from meternet.feeder import layout
from meternet.feeder.network import Network
from meternet.feeder.power_flow import State
from meternet.report.thinning import listed
from utility_broker.messenger import short_list

MOST_BUSES = 1500


def caption(network: Network) -> str:
    drawn = (
        "by the file's coordinates, not to scale"
        if layout.on_map(network)
        else "as a tree, with the supply at the left"
    )
    part = f" Only the {MOST_BUSES:,} buses nearest to a limit are shown." * (len(network.tree) > MOST_BUSES)
    return (
        f"This interval is the nearest to a limit, or the furthest beyond one. Buses are drawn {drawn}.{part}"
    )


def data(network: Network, state: State, homes: Mapping[str, int]) -> dict[str, Any]:
    """`state` has one step."""
    voltage, loading = state.voltage_pu[0], state.loading[0]
    buses = _shown(network, state)
    points = layout.on_map(network) or layout.as_tree({bus: network.tree[bus] for bus in buses})
    positions, living = {bus: n for n, bus in enumerate(buses)}, defaultdict[int, list[str]](list)
    for meter, bus in homes.items():
        living[bus].append(meter)
    branches = [
        (number, branch)
        for number, branch in enumerate(network.branches)
        if all(bus in positions for bus in branch.buses)
    ]
    return {
        "x": [round(points[bus][0], 4) for bus in buses],
        "y": [round(points[bus][1], 4) for bus in buses],
        "voltage": listed(voltage[buses]),
        "names": [network.buses[bus].label for bus in buses],
        "homes": [short_list(living[bus]) for bus in buses],
        "branches": [
            {
                "kind": each.kind,
                "name": each.name,
                "ends": [positions[bus] for bus in each.buses],
                "open": not all(each.closed),
            }
            for _, each in branches
        ],
        "loading": listed(loading[[number for number, _ in branches]]),
    }


def _shown(network: Network, state: State) -> list[int]:
    """All that have a supply, or of a large feeder those under most strain, with their ways to the supply."""
    strain = 10 * np.abs(state.voltage_pu[0] - 1)
    for branch, loading in zip(network.branches, state.loading[0], strict=True):
        strain[list(branch.buses)] = np.fmax(strain[list(branch.buses)], loading)
    kept: set[int] = set()
    bus: int | None
    for bus in sorted(network.tree, key=lambda each: -strain[each]):
        if len(kept) >= MOST_BUSES:
            break
        while bus is not None and bus not in kept:
            kept.add(bus)
            bus = network.tree[bus]
    return [each for each in network.tree if each in kept]
