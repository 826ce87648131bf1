import json
import pickle
import subprocess
import sys
from datetime import date

import numpy as np
import pytest

import meternet
from energy_data.source import DataError
from meternet.errors import InputError
from meternet.runner.run_scenario import stored_scenario
from meternet.scenarios.community import Community
from meternet.scenarios.schema import Scenario
from meternet.studies.period import period_of

DEMAND, SUN, WIND, PRICE = np.random.default_rng(3).uniform(0, 2, (4, 72)).round(4)
PRICE = PRICE / 4 - 0.1


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


def arrays(demand=DEMAND, **keys):
    return {
        "days": 3,
        "tariff": {"kind": "prices", "price_per_kwh": PRICE},
        "utility": {"generation_kwh": WIND.tolist()},
        "households": [{"demand_kwh": demand, "generation_kwh": SUN, "battery": {"capacity_kwh": 5}}],
    } | keys


def home(days=3, top=None, **keys):
    """The community of one home with these keys, and its demand."""
    community = Community(Scenario().changed(days=days, households=[keys], **top or {}))
    community.check()
    return community, period_of(community).demand[0]


def test_a_run_lives_the_arrays_and_calls_them_measured():
    run = meternet.run(arrays())
    for found, given in ((run.demand_kwh[0], DEMAND), (run.generation_kwh[0], SUN), (run.price, PRICE)):
        np.testing.assert_allclose(found, given)
    assert not run.summary["synthetic"]
    assert run.summary["scenario"]["utility"]["generation_kwh"].keys() == {"count", "sha256"}
    with pytest.raises(DataError, match="given from Python"):
        meternet.run(run.summary["scenario"])


def test_plans_know_nothing_of_later_values():
    later = np.where(np.arange(72) < 24, DEMAND, 9)
    runs = [meternet.run(arrays(demand, policy="follow"), days=2) for demand in (DEMAND, later)]
    assert runs[0].outcomes[1].load_kwh == runs[1].outcomes[1].load_kwh


def test_values_are_copied_and_survive_every_copy_of_their_scenario():
    demand = DEMAND.copy()
    scenario = Scenario(**arrays(demand))
    demand[:] = 0
    plain = json.loads(json.dumps(scenario.given()))
    for copy in (Scenario(**plain), scenario.changed(seed=5), pickle.loads(pickle.dumps(scenario))):
        period = period_of(Community(copy))
        np.testing.assert_allclose([period.demand[0], period.actual_g], [DEMAND, WIND])


def test_a_study_that_varies_the_intervals_does_not_stretch_an_array():
    finer = Community(Community(Scenario(**arrays())).scenario.changed(intervals=48))
    finer.check()
    np.testing.assert_allclose(period_of(finer).demand[0], np.repeat(DEMAND, 2) / 2)
    np.testing.assert_allclose(finer.prices()(finer.scenario.start), np.repeat(PRICE[:24], 2))


def test_a_folder_keeps_the_arrays_so_that_its_run_can_be_resumed_and_repeated(tmp_path):
    whole = meternet.run(arrays())
    meternet.run(arrays(), days=1, out=tmp_path / "a")
    kept = sorted((tmp_path / "a/inputs").iterdir())
    with pytest.raises(InputError, match="another data file or array"):
        meternet.run(arrays(DEMAND + 1), out=tmp_path / "a", resume=True)
    assert sorted((tmp_path / "a/inputs").iterdir()) == kept
    summary = meternet.run(arrays(), days=2, out=tmp_path / "a", resume=True).summary
    assert len(json.dumps(summary["scenario"])) < 3000
    np.testing.assert_array_equal(meternet.run(summary["scenario"], days=3).cost, whole.cost)
    moved = (tmp_path / "a").rename(tmp_path / "b")
    meternet.run(stored_scenario(moved), days=3, out=moved, resume=True)
    np.testing.assert_allclose(meternet.load_run(moved).cost, whole.cost)


def test_a_run_that_cannot_start_leaves_no_inputs(tmp_path):
    def broken(request):
        raise RuntimeError("no forecast")

    with pytest.raises(Exception, match="no forecast"):
        meternet.run(arrays(), out=tmp_path / "a", forecaster=broken)
    assert not (tmp_path / "a").exists()


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"demand_kwh": DEMAND[:48]}, r"households\[0\].demand_kwh: has 48 values.*needs 72.*set days = 2"),
        ({"demand_kwh": np.ones(73)}, "give whole days of 24"),
        ({"demand_kwh": -DEMAND}, "at position 0; energy is never negative"),
        ({"demand_kwh": [1, None]}, "is nan at position 1"),
        ({"demand_kwh": np.ma.masked_greater([1.0, 5.0], 2)}, "is nan at position 1"),
        ({"demand_kwh": [1, np.inf]}, "is inf at position 1"),
        ({"demand_kwh": DEMAND.reshape(3, 24)}, r"shape \(3, 24\)"),
        ({"demand_kwh": ["a"]}, "other than numbers"),
        ({"demand_kwh": DEMAND > 1}, "other than numbers"),
        ({"demand_kwh": []}, "holds no numbers"),
        ({"demand_kwh": "home.csv"}, "goes under file"),
        ({"demand_kwh": DEMAND * 1e7}, "too much for a home"),
        ({"file": DEMAND}, "give numbers as"),
        ({"demand_kwh": DEMAND, "file": "home.csv"}, "demand_kwh and file both"),
        ({"demand_kwh": DEMAND, "generator": "pv"}, "generator describes synthetic data"),
        ({"demand_kwh": DEMAND, "file_start": "2024-01-01"}, "begins at start"),
        ({"demand_kwh": DEMAND, "read": {"sheet": "a"}}, "read.sheet describes a file"),
    ],
)
def test_bad_values_are_refused_with_the_mend(keys, says):
    with pytest.raises((InputError, DataError), match=says):
        home(**keys)


def test_longer_arrays_are_pointed_out_in_one_line():
    (note,) = home(1, demand_kwh=DEMAND, generation_kwh=SUN)[0].check()
    assert "taken as 3 days of 24 intervals" in note


def test_a_series_dates_the_scenario_and_is_summed_through_a_clock_change(pd):
    index = pd.date_range("2024-10-26 01:00", periods=288, freq="15min", tz="Europe/Berlin")
    series = pd.Series(np.repeat(DEMAND, 4) / 4, index)
    naive = {"demand_kwh": series.tz_localize(None), "read": {"timezone": "Europe/Berlin"}}
    for keys in ({"demand_kwh": series}, {"demand_kwh": series.sample(frac=1, random_state=1)}, naive):
        community, demand = home(**keys, generation_kwh=SUN)
        assert (community.scenario.start, community.scenario.utc_offset) == (date(2024, 10, 26), "+01:00")
        np.testing.assert_allclose([demand, period_of(community).generation[0]], [DEMAND, SUN], atol=1e-8)
    with pytest.raises(DataError, match=r"name a zone with summer time in read\.timezone"):
        home(demand_kwh=series.tz_localize(None).cumsum())


def test_naive_times_are_on_the_scenarios_clock(pd):
    series = pd.Series(DEMAND, pd.period_range("2024-06-01", periods=72, freq="h"))
    community, demand = home(demand_kwh=series, top={"utc_offset": "+10:00"})
    np.testing.assert_allclose(demand, DEMAND)
    assert "taken at +10:00" in community.check()[0]


def test_a_series_has_gaps_as_a_file_has(pd):
    series = pd.Series(DEMAND, pd.date_range("2024-06-01", periods=72, freq="h", tz="UTC"), dtype="Float64")
    series.iloc[30] = pd.NA
    community, demand = home(demand_kwh=series)
    assert demand[30] == DEMAND[6]
    assert "filled 1 short gap" in community.check()[0]
    holed = series.drop(series.index[30:40])
    with pytest.raises(
        DataError, match=r'households\[0\]: has no demand from 2024-06-02 06:00.*gaps = "zero"'
    ):
        home(demand_kwh=holed)
    assert not home(demand_kwh=holed, read={"gaps": "zero"})[1][30:40].any()


def test_a_series_of_prices_is_averaged_in_its_own_unit(pd):
    series = pd.Series(1000 * PRICE, pd.date_range("2024-06-01", periods=72, freq="30min", tz="UTC"))
    tariff = {
        "kind": "prices",
        "price_per_kwh": series,
        "file_start": "2024-06-01",
        "read": {"unit": "EUR/MWh"},
    }
    prices = Community(Scenario(tariff=tariff)).prices()(Scenario().start)
    np.testing.assert_allclose(prices, PRICE[:48].reshape(24, 2).mean(axis=1))


def test_other_pandas_objects(pd):
    np.testing.assert_allclose(home(demand_kwh=pd.Series(DEMAND))[1], DEMAND)
    with pytest.raises(InputError, match=r"is a DataFrame; .* frame\['load'\]"):
        home(demand_kwh=pd.DataFrame({"load": DEMAND}))
    with pytest.raises(InputError, match=r"not a DatetimeIndex; convert it with pandas\.to_datetime"):
        home(demand_kwh=pd.Series([1.0], ["2024-06-01 00:00"]))
    with pytest.raises(InputError, match="time that is missing"):
        home(demand_kwh=pd.Series([1.0, 2.0], pd.to_datetime(["2024-06-01", None])))


@pytest.mark.slow
def test_arrays_do_not_import_pandas():
    code = (
        "import sys; from meternet.scenarios.community import checked_community as check;"
        "check({'households': [{'demand_kwh': [1] * 24}]}, 1); sys.exit('pandas' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
