import pytest

import meternet
from meternet.scenarios.community import Community
from tests.helpers.feeders import VARIANTS, write_feeder


def feeder_of(tmp_path, households, **changes):
    table = {"file": write_feeder(tmp_path / "f.json", **changes)}
    return Community(meternet.Scenario(feeder=table, households=households)).street.feeder


def indexes(feeder, homes):
    return [feeder.network.buses[bus].index for bus in homes.values()]


def test_homes_take_the_loads_in_order_unless_they_name_a_bus(tmp_path):
    feeder = feeder_of(tmp_path, [{}, {"bus": 15, "count": 2}, {"bus": "pole 10"}, {"count": 3}])
    assert indexes(feeder, feeder.homes) == [12, 15, 15, 10, 11, 14, 13]


def test_meters_that_the_scenario_does_not_name_take_the_loads_left_over(tmp_path):
    feeder = feeder_of(tmp_path, [{"id": "absent"}, {"id": "known"}])
    placed = feeder.buses_of(["a", "b", "c", "d", "known"])
    assert dict(zip(placed, indexes(feeder, placed), strict=True)) == {"known": 11, "a": 12, "b": 14, "c": 13}


@pytest.mark.parametrize(
    ("households", "changes", "message"),
    [
        ([{"count": 5}], {}, "has 4 loads in service, and 5 homes need one"),
        ([{"id": "x", "bus": 17}], {}, r"'x': no bus has the index 17; the nearest is bus 15 \(pole 15\)"),
        ([{"bus": "Pole 12"}], {}, "did you mean 'pole 12'"),
        ([{"bus": "grid"}], {"bus": {11: {"name": "grid"}}}, r"2 buses are named 'grid'.*\(50, 11\)"),
        ([{"bus": 15}], VARIANTS["island"], "bus 15 .* is cut off"),
        ([{}], {"bus": {12: {"in_service": False}}}, "'home-0001' is at bus 12 .* is out of service"),
    ],
)
def test_a_home_with_no_place_is_refused_before_the_run(households, changes, message, tmp_path):
    scenario = {"feeder": {"file": write_feeder(tmp_path / "f.json", **changes)}, "households": households}
    with pytest.raises(meternet.InputError, match=rf"f\.json: .*{message}"):
        meternet.run(scenario, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_a_bus_needs_a_feeder():
    with pytest.raises(meternet.InputError, match=r"households\[1\]\.bus: there is no feeder"):
        meternet.run({"households": [{}, {"bus": 0}]})
