import numpy as np
import pytest
from pytest import approx

from meternet.feeder import layout, limits, power_flow
from meternet.feeder.cap import carried_kw
from meternet.feeder.network import Feeder
from meternet.feeder.pandapower_file import read_network
from meternet.feeder.power_flow import PowerFlow, Series
from meternet.feeder.synthetic import synthetic_street
from tests.helpers.feeders import POWER_KW, VARIANTS, write_feeder


@pytest.mark.parametrize("most_values", [1, 10**6])
def test_an_interval_that_does_not_converge_loses_no_other(most_values, tmp_path, monkeypatch):
    network, _ = read_network(write_feeder(tmp_path / "f.json"))
    flow = PowerFlow(network, network.loads)
    expected = np.array(flow.series(np.array(POWER_KW), 1))
    monkeypatch.setattr(power_flow, "_MOST_VALUES", most_values)
    found = flow.series(np.insert(POWER_KW, 1, 5000, axis=1), 1)
    assert found.converged.tolist() == [True, False, True]
    assert np.isnan(np.array(found)[:, 1]).all()
    assert np.array(found)[:, [0, 2]] == approx(expected)


def test_power_is_the_mean_over_the_interval():
    flow = PowerFlow(synthetic_street(1), [1])
    hour, quarter = flow.series(np.array([[20.0]]), 1), flow.series(np.array([[5.0]]), 0.25)
    assert quarter.transformer_loading == approx(hour.transformer_loading)
    assert hour.transformer_loading[0] == approx(20 / 50, rel=0.02)
    assert quarter.losses_kwh == approx(hour.losses_kwh / 4)


def test_figures_count_hours_beyond_each_limit_and_leave_out_what_did_not_converge():
    steps = [
        [0.89, 1, 0.5, 0.2, 1],
        [1, 1.11, 1.2, 1.1, 2],
        [np.nan] * 5,
        [0.9, 1.1, 1, 1.3, 4],
        [1, 1, 1, 1, 0],
    ]
    series = Series(*np.array(steps).T)
    assert list(limits.figures(series, 0.5).values()) == [0.89, 1.11, 1.2, 1.3, 1, 1, 7, 1]
    assert limits.worst_step(series)[1] == 3
    assert limits.worst_step(Series(*np.array([[1, 1.05, 0.1, 0, 0], [1, 1.05, 0.2, 0, 0]]).T))[1] == 1
    for highest, worst in ((1.026, 1), (1.06, 0)):
        steps = np.array([[1, highest, 0.01, 0, 0], [1, 1.025, 0.08, 0, 0]])
        assert limits.worst_step(Series(*steps.T))[1] == worst


@pytest.mark.parametrize(("homes", "kva"), [(1, [50]), (99, [250]), (251, [400] * 2), (2000, [630] * 8)])
def test_a_synthetic_street_is_radial_and_carries_two_kilowatts_a_home(homes, kva):
    street = synthetic_street(homes)
    assert [each.rated_kva for each in street.transformers] == approx(kva)
    assert len(street.tree) == len(street.buses) == len(street.branches) + 1
    series = PowerFlow(street, street.loads).series(np.full((homes, 1), 2), 1)
    assert series.min_voltage_pu > 0.9
    assert max(series.transformer_loading, series.line_loading) < 1
    assert len(set(layout.as_tree(street.tree).values())) == len(street.buses)


@pytest.mark.parametrize("loading", [1, 0.6])
@pytest.mark.parametrize("name", ["ring", "parallel and derated", "two transformers"])
def test_the_cap_just_fills_the_fullest_transformer(name, loading, tmp_path):
    network, _ = read_network(write_feeder(tmp_path / "f.json", **VARIANTS[name]))
    kw = carried_kw(Feeder(network=network, homes=dict(zip("abcd", network.loads, strict=True))), loading)
    at, above = PowerFlow(network, network.loads).series(np.tile([kw, kw + 0.2], (4, 1)) / 4, 1)[2]
    assert at <= loading < above
