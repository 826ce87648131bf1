"""Feeders solved by meternet and by pandapower itself, which `pip install .[bench]` brings.

Each is saved by pandapower and read by both. It fails if a voltage differs by more than 1e-4 pu.
`--write` stores pandapower's answers on the small feeders, for the tests.
"""

import importlib.util
import json
import logging
import sys
import tempfile
from pathlib import Path

import numpy as np

from meternet.feeder.pandapower_file import read_network
from meternet.feeder.power_flow import PowerFlow
from tests.helpers.feeders import FROM_PANDAPOWER, POWER_KW, VARIANTS, ring
from tests.helpers.shared import SHARED

LIMIT_PU, STEPS = 1e-4, 12
CREATORS = {"trafo": "transformer_from_parameters", "line": "line_from_parameters"}


def built(pandapower, tables):
    net = pandapower.create_empty_network(f_hz=tables.pop("f_hz", 50))
    for table, rows in tables.items():
        for index, row in rows.items():
            getattr(pandapower, f"create_{CREATORS.get(table, table)}")(net, index=index, **row)
    return net


def simbench_variants(pandapower, path):
    """The file as it is, and then with one more change each time."""
    net = pandapower.from_json(str(path))
    yield "as it is", net
    net.trafo["tap_pos"] = 2.0
    yield "with a tap of no type moved", net
    net.trafo["tap_changer_type"] = "Ratio"
    yield "with a working tap", net
    for number in (2, 9):
        line = net.line.iloc[number]
        spare = pandapower.create_line(net, line.from_bus, net.line.to_bus.iloc[-number], 0.2, "NAYY 4x50 SE")
    yield "with two rings", net
    pandapower.create_switch(net, line.from_bus, spare, "l", closed=False)
    yield "with one of them open", net
    net.line.loc[net.line.index[5], "in_service"] = False
    net.bus.loc[net.load.bus.iloc[1], "in_service"] = False
    yield "with a line and a bus out of service", net


def theirs(pandapower, path, power_kw):
    net, steps = pandapower.from_json(str(path)), []
    net.sgen["in_service"] = net.storage["in_service"] = False
    net.load["q_mvar"] = 0.0
    for column in power_kw.T:
        net.load.loc[net.load.in_service, "p_mw"] = column / 1000
        pandapower.runpp(net, numba=False)
        losses = 1000 * (net.res_ext_grid.p_mw.sum() - net.res_load.p_mw.sum())
        peaks = [
            net[f"res_{kind}"].loading_percent[net[kind].in_service].max() / 100 for kind in ("trafo", "line")
        ]
        steps.append([*net.res_bus.vm_pu[net.bus.index], *peaks, losses])
    return np.array(steps)


def ours(path, power_kw):
    network, _ = read_network(path)
    flow = PowerFlow(network, network.loads)
    return np.column_stack([flow.state(power_kw).voltage_pu, *flow.series(power_kw, 1)[2:]])


def compare(pandapower, name, net, power_kw):
    """Prints the largest differences. Returns pandapower's answers, and whether the voltages agree."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "feeder.json")
        pandapower.to_json(net, str(path))
        expected, found = theirs(pandapower, path, power_kw), ours(path, power_kw)
    gaps = np.where(np.isnan(expected) & np.isnan(found), 0, np.abs(expected - found))
    voltage, span = gaps[:, :-3].max(), f"{np.nanmin(expected[:, :-3]):.3f}-{np.nanmax(expected[:, :-3]):.3f}"
    print(f"{name:<46}{span:>12}{voltage:>10.0e}{gaps[:, -3:-1].max():>10.0e}{gaps[:, -1].max():>11.0e}")
    return expected, bool(voltage <= LIMIT_PU)


def main() -> int:
    if not importlib.util.find_spec("pandapower"):
        print("Skipped: pandapower is not installed; pip install '.[bench]'")
        return 0
    import pandapower

    logging.getLogger("pandapower").setLevel(logging.ERROR)
    print(f"Largest differences from pandapower {pandapower.__version__}")
    print(f"{'feeder':<46}{'voltages':>12}{'pu':>10}{'loading':>10}{'losses kW':>11}")
    results = {
        name: compare(pandapower, name, built(pandapower, ring(**changes)), np.array(POWER_KW, dtype=float))
        for name, changes in VARIANTS.items()
    }
    if "--write" in sys.argv:
        lines = [
            f"{json.dumps(name)}: {json.dumps(rows.round(7).tolist())}" for name, (rows, _) in results.items()
        ]
        text = "{\n" + ",\n".join(lines).replace("NaN", "null") + "\n}\n"
        (FROM_PANDAPOWER / "answers.json").write_text(text, encoding="utf-8")
    for path in sorted((SHARED / "data" / "feeders").glob("*.json")):
        for change, net in simbench_variants(pandapower, path):
            # From an export of the transformer's rating to an import of 1.3 times that, shared unevenly.
            shares = np.random.default_rng(1).dirichlet(np.ones(len(net.load)), STEPS).T
            power_kw = shares * np.linspace(-1000, 1300, STEPS) * net.trafo.sn_mva.sum()
            name = f"{path.stem} {change}"
            results[name] = compare(pandapower, name, net, power_kw)
    failed = [name for name, (_, agree) in results.items() if not agree]
    print(f"Beyond {LIMIT_PU:g} pu: {', '.join(failed) or 'none'}, of {len(results)} feeders")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
