"""A small invented feeder and variants of it, as rows that `pandapower.create_*` also takes.

`python -m benchmarks.feeder_accuracy --write` stores pandapower's answers on them, for the tests.
"""

import copy
import json

from tests.helpers.shared import ROOT

FROM_PANDAPOWER = ROOT / "tests" / "meternet" / "feeder" / "pandapower"
POWER_KW = [[30, -12], [18, -25], [9, 4], [22, -30]]
"""The four loads, in two intervals."""


def _line(from_bus, to_bus, length_km):
    cable = {"r_ohm_per_km": 0.32, "x_ohm_per_km": 0.082, "c_nf_per_km": 600, "max_i_ka": 0.2}
    return {"from_bus": from_bus, "to_bus": to_bus, "length_km": length_km, **cable}


_TRANSFORMER = {
    **{"hv_bus": 50, "lv_bus": 10, "sn_mva": 0.1, "vn_hv_kv": 10, "vn_lv_kv": 0.41, "shift_degree": 150},
    **{"vk_percent": 4.5, "vkr_percent": 1.6, "pfe_kw": 0.3, "i0_percent": 1.5},
    **{
        "tap_side": "hv",
        "tap_neutral": 0,
        "tap_pos": 0,
        "tap_step_percent": 2.5,
        "tap_changer_type": "Ratio",
    },
}
_RING = {
    "bus": {50: {"name": "grid", "vn_kv": 10}}
    | {n: {"name": f"pole {n}", "vn_kv": 0.4} for n in range(10, 16)},
    "ext_grid": {0: {"bus": 50, "vm_pu": 1.02}},
    "trafo": {0: _TRANSFORMER},
    "line": {
        **{3: _line(10, 11, 0.15), 4: _line(11, 12, 0.2), 5: _line(10, 13, 0.1)},
        **{6: _line(13, 14, 0.25), 7: _line(14, 12, 0.3), 8: _line(14, 15, 0.4)},
    },
    "load": {n: {"bus": bus, "p_mw": 0.5} for n, bus in enumerate((12, 11, 14, 13))},
    "sgen": {0: {"bus": 12, "p_mw": 0.5}},
    "storage": {0: {"bus": 11, "p_mw": 0.5, "max_e_mwh": 1}},
}
_OFF = {"in_service": False}
_COUPLER = {"bus": 11, "element": 14, "et": "b", "closed": True}
VARIANTS = {
    "ring": {},
    "open line switch": {"switch": {0: {"bus": 12, "element": 7, "et": "l", "closed": False}}},
    "island": {"switch": {0: {"bus": 14, "element": 8, "et": "l", "closed": False}}},
    "closed bus switch": {"switch": {0: _COUPLER}},
    "open bus switch": {"switch": {0: _COUPLER | {"closed": False}}},
    "bus switch with impedance": {"switch": {0: _COUPLER | {"z_ohm": 0.05}}},
    "line out of service": {"line": {4: _OFF}},
    "bus out of service": {"bus": {15: _OFF}},
    "load out of service": {"load": {0: _OFF, 4: {"bus": 15, "p_mw": 0}}},
    "parallel and derated": {
        "line": {3: {"parallel": 2, "df": 0.3}},
        "trafo": {0: {"parallel": 2, "df": 0.8}},
    },
    "leaky at 60 Hz": {"f_hz": 60, "line": {8: {"c_nf_per_km": 2e5, "g_us_per_km": 3e4}}},
    "high side tap": {"trafo": {0: {"tap_pos": -2}}},
    "low side tap": {"trafo": {0: {"tap_side": "lv", "tap_neutral": 3, "tap_pos": 1}}},
    "tap of no type": {"trafo": {0: {"tap_pos": 2, "tap_changer_type": None}}},
    "second tap": {
        "trafo": {
            0: {"tap_pos": 1, "tap2_side": "lv", "tap2_neutral": 0, "tap2_pos": 2, "tap2_step_percent": 1}
            | {"tap2_changer_type": "Ratio"}
        }
    },
    "two transformers": {"trafo": {1: _TRANSFORMER | {"lv_bus": 15, "tap_pos": 1, "tap_step_degree": 30}}},
    "phase shifter": {
        "trafo": {
            1: _TRANSFORMER | {"lv_bus": 15, "tap_side": "lv", "tap_pos": 2, "tap_changer_type": "Ideal"}
        }
    },
    "open transformer switch": {
        "trafo": {1: _TRANSFORMER | {"lv_bus": 15}},
        "switch": {0: {"bus": 50, "element": 1, "et": "t", "closed": False}},
    },
    "transformer out of service": {"trafo": {1: _TRANSFORMER | {"lv_bus": 15} | _OFF}},
    "transformer to a dead bus": {"trafo": {1: _TRANSFORMER | {"lv_bus": 15}}, "bus": {15: _OFF}},
    "two grids": {"ext_grid": {1: {"bus": 15, "vm_pu": 1.0, "va_degree": -150}, 2: {"bus": 13} | _OFF}},
    "no transformer": {"ext_grid": {0: {"bus": 10}}, "trafo": {0: _OFF}},
}


def ring(**changes):
    """The feeder's tables. Each change is a frequency, or cells by table and index."""
    net = copy.deepcopy(_RING)
    for table, rows in changes.items():
        old = net.get(table, {})
        net[table] = (
            rows
            if table in ("f_hz", "user_pf_options")
            else old | {n: old.get(n, {}) | rows[n] for n in rows}
        )
    return net


def write_feeder(path, **changes):
    """`ring` in the layout of `pandapower.to_json`."""
    net = ring(**changes)
    for name in net.keys() - {"f_hz", "user_pf_options"}:
        rows = [{"in_service": True} | row for row in net[name].values()]
        columns = list(dict.fromkeys(key for row in rows for key in row))
        table = {
            "columns": columns,
            "index": [*net[name]],
            "data": [[*map(row.get, columns)] for row in rows],
        }
        net[name] = {"_class": "DataFrame", "_object": json.dumps(table), "orient": "split"}
    path.write_text(json.dumps({"_class": "pandapowerNet", "_object": net}), encoding="utf-8")
    return path
