"""A made-up radial street for a community that has no feeder of its own."""

import math

from meternet.feeder.network import Branch, Bus, Network, Supply
from meternet.feeder.pandapower_elements import LineRow, TransformerRow

_GRID_KV, _STREET_KV, _HERTZ = 20, 0.4, 50
_KVA_PER_HOME, _TRANSFORMER_KVA = 2.5, (50, 100, 160, 250, 400, 630)
_HOMES_PER_TRANSFORMER, _HOMES_PER_CABLE = 250, 25
_SPAN = LineRow(  # 20 m of aluminium cable, 4 × 150 mm²
    from_bus=0,
    to_bus=0,
    length_km=0.02,
    r_ohm_per_km=0.206,
    x_ohm_per_km=0.08,
    c_nf_per_km=260,
    max_i_ka=0.27,
)


def synthetic_street(homes: int) -> Network:
    """Bus n is that of the nth home. Bus 0 is the grid's, and the transformers' buses come last."""
    buses = [Bus(index=0, name="grid", kv=_GRID_KV)]
    buses += [Bus(index=number, name=f"house {number}", kv=_STREET_KV) for number in range(1, homes + 1)]
    branches, span = [], _SPAN.circuit(_HERTZ)
    for number, served in enumerate(_split(range(1, homes + 1), _HOMES_PER_TRANSFORMER), 1):
        busbar = len(buses)
        buses.append(Bus(index=busbar, name=f"substation {number}", kv=_STREET_KV))
        circuit = _transformer(len(served)).circuit(_GRID_KV, _STREET_KV)
        branches.append(
            Branch(kind="transformer", name=f"transformer {number}", buses=(0, busbar), **circuit)
        )
        for cable in _split(served, _HOMES_PER_CABLE):
            for before, bus in zip([busbar, *cable], cable, strict=False):
                branches.append(
                    Branch(kind="line", name=f"cable to house {bus}", buses=(before, bus), **span)
                )
    return Network(
        name="a synthetic street",
        synthetic=True,
        buses=buses,
        branches=branches,
        supplies=[Supply(bus=0)],
        loads=list(range(1, homes + 1)),
    )


def _split(homes: range, most: int) -> list[range]:
    """Into as few parts as can be, of nearly equal size."""
    parts = math.ceil(len(homes) / most)
    return [homes[len(homes) * part // parts : len(homes) * (part + 1) // parts] for part in range(parts)]


def _transformer(homes: int) -> TransformerRow:
    kva = next(size for size in _TRANSFORMER_KVA if size >= _KVA_PER_HOME * homes)
    rating = {"sn_mva": kva / 1000, "vn_hv_kv": _GRID_KV, "vn_lv_kv": _STREET_KV}
    losses = {"vk_percent": 4, "vkr_percent": 1.2, "pfe_kw": 0.002 * kva, "i0_percent": 0.25}
    return TransformerRow.model_validate({"hv_bus": 0, "lv_bus": 0, **rating, **losses})
