"""What a sweep's key changes in a scenario."""

import meternet
from meternet.studies.varying import full_key, varied

MIXED = meternet.Scenario().changed(
    network={"preset": "plc", "duplicate": 0.5},
    households=[{"battery": {"capacity_kwh": 4, "charge_kw": 1}}, {"count": 2, "link": {"delay_ms": 9}}],
)


def change(key, value):
    return varied(MIXED, {full_key(key): value})


def test_a_battery_keeps_what_was_given_and_its_defaults_follow_its_capacity():
    first, second = (table.battery for table in change("battery.capacity_kwh", 20).households)
    assert (first.charge_kw, first.discharge_kw, second.charge_kw, second.min_soc_kwh) == (1, 10, 10, 1)


def test_keys_reach_every_table_or_one():
    assert change("count", 5).homes == 10
    assert change("households[1].count", 5).homes == 6
    assert varied(meternet.Scenario(), {"households.generation_scale": 2}).homes == 12
    lossy = change("network.drop", 0.3)
    assert (lossy.network.drop, lossy.households[1].link.drop) == (0.3, 0.3)
    fibre = change("network.preset", "fibre").network
    assert (fibre.delay_ms, fibre.drop, fibre.duplicate) == (5, 0, 0.5)
