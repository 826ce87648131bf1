import json
import sys

import numpy as np
import pytest
from pytest import approx

from meternet import InputError
from meternet.feeder.pandapower_file import read_network
from meternet.feeder.power_flow import PowerFlow
from tests.helpers.feeders import FROM_PANDAPOWER, POWER_KW, VARIANTS, write_feeder

ANSWERS = json.loads((FROM_PANDAPOWER / "answers.json").read_text("utf-8"))


def solved(path):
    """For each interval: the voltages, the loading of the fullest transformer and line, and the losses."""
    network, power = read_network(path)[0], np.array(POWER_KW)
    flow = PowerFlow(network, network.loads)
    return np.column_stack([flow.state(power).voltage_pu, *flow.series(power, 1)[2:]])


@pytest.mark.parametrize("name", VARIANTS)
def test_a_feeder_gives_what_pandapower_gave(name, tmp_path):
    found = solved(write_feeder(tmp_path / "f.json", **VARIANTS[name]))
    expected = np.array(ANSWERS[name], dtype=float)
    assert found[:, :-1] == approx(expected[:, :-1], abs=1e-6, nan_ok=True)
    assert found[:, -1] == approx(expected[:, -1], abs=1e-4)


@pytest.mark.parametrize("version", [2, 3])
def test_files_that_pandapower_wrote_keep_their_tap_switch_and_coordinates(version):
    path = FROM_PANDAPOWER / f"version-{version}.json"
    expected = [1.02, 1.0872214, 1.0759782, 1.0676855, 1.0799917, 1.0721078, np.nan]
    assert solved(path)[0, :-3] == approx(expected, abs=1e-6, nan_ok=True)
    assert read_network(path)[0].buses[1].xy == approx((8.003, 50.002))


def test_the_layout_of_early_files_is_read(tmp_path):
    path = write_feeder(tmp_path / "f.json", f_hz=60)
    expected, net = read_network(path), json.loads(path.read_text())["_object"]
    table = json.loads(net["line"]["_object"])
    columns = zip(table["columns"], zip(*table["data"], strict=True), strict=True)
    by_column = {name: dict(zip(table["index"], cells, strict=True)) for name, cells in columns}
    net["line"] |= {"orient": "columns", "_object": json.dumps(by_column)}
    net["f_hz"] = {"_module": "numpy", "_class": "float64", "_object": "60.0"}
    path.write_text(json.dumps({"_object": json.dumps(net)}), encoding="utf-16")
    assert read_network(path) == expected


def test_a_tap_that_pandapower_ignores_is_pointed_out(tmp_path):
    path = tmp_path / "f.json"
    assert "tap_changer_type" in read_network(write_feeder(path, **VARIANTS["tap of no type"]))[1][0]
    assert not read_network(write_feeder(path, **VARIANTS["high side tap"]))[1]


def test_nothing_that_a_file_names_is_imported(tmp_path):
    path = write_feeder(tmp_path / "f.json")
    net = json.loads(path.read_text())
    net["_module"] = net["_object"]["bus"]["_module"] = "this"
    net["_object"]["hook"] = {"_module": "this", "_class": "function", "_object": "d"}
    path.write_text(json.dumps(net))
    assert len(read_network(path)[0].buses) == 7
    assert "this" not in sys.modules


@pytest.mark.parametrize("table", ["trafo3w", "shunt", "impedance", "ward", "xward", "controller", "newer"])
def test_other_elements_are_refused_by_name_only_while_in_service(table, tmp_path):
    read_network(write_feeder(tmp_path / "f.json", **{table: {4: {"in_service": False}}}))
    with pytest.raises(InputError, match=rf"f\.json: {table} 4: .* not supported"):
        read_network(write_feeder(tmp_path / "f.json", **{table: {4: {"bus": 11}}}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gen": {0: {"bus": 11, "slack": True}}}, "gen 0: slack is not supported"),
        ({"trafo": {0: {"tap_dependency_table": True}}}, "trafo 0: tap_dependency_table is not"),
        ({"user_pf_options": {"tdpf": True}}, "tdpf is not supported"),
        ({"ext_grid": {0: {"in_service": False}}}, "no ext_grid is in service"),
        ({"bus": {50: {"in_service": False}}}, "no ext_grid is in service"),
        ({"ext_grid": {1: {"bus": 50, "vm_pu": 1}}}, "different voltages"),
        ({"line": {3: {"to_bus": 99}}}, "line 3: there is no bus 99"),
        ({"line": {3: {"to_bus": 10}}}, "line 3: both of its ends"),
        ({"line": {3: {"to_bus": 50}}}, "line 3: joins buses of different vn_kv"),
        ({"line": {3: {"length_km": None}}}, "line 3: length_km is missing"),
        ({"line": {3: {"max_i_ka": "much"}}}, "line 3: max_i_ka should be a valid number"),
        ({"trafo": {0: {"tap_side": "mv"}}}, "trafo 0: tap_side should be"),
        ({"trafo": {0: {"tap_pos": -40}}}, "trafo 0: the tap changes"),
        ({"trafo": {0: {"vkr_percent": 9}}}, "trafo 0: vkr_percent"),
        ({"switch": {0: {"bus": 15, "element": 3, "et": "l", "closed": False}}}, "no line 3 ends at bus 15"),
        ({"f_hz": 0}, "f_hz should be greater"),
    ],
)
def test_a_fault_is_named_with_its_place(changes, message, tmp_path):
    with pytest.raises(InputError, match=rf"f\.json: .*{message}"):
        read_network(write_feeder(tmp_path / "f.json", **changes))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("f.p", "", "a pickle can run code"),
        ("f.json", '{"bus": ', "not valid JSON"),
        ("f.json", "[" + "9" * 5000 + "]", "not valid JSON"),
        ("f.json", "[1]", "not a pandapower network"),
        ("f.json", '{"bus": {"_class": "DataFrame", "_object": "/etc/other.json"}}', "'bus' is damaged"),
    ],
    ids=range(5),
)
def test_another_kind_of_file_is_refused(name, text, message, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        read_network(tmp_path / name)
