"""A caller's own strategy, forecaster and tariffs in a study."""

import json
import subprocess
import sys
import threading

import numpy as np
import pytest
from pytest import approx

import meternet
from meternet.studies.user_code import UserCode
from protocol.tariff import KINDS

TINY = {"days": 1, "intervals": 6, "warmup_days": 2, "households": [{"id": "a"}, {"id": "b"}]}


def idle(situation):
    return situation.household.idle()


def flat(level):
    return lambda request: meternet.DayProfile(
        request.day, np.full(request.intervals, level), np.zeros(request.intervals)
    )


@pytest.fixture
def toll():
    class Toll(meternet.Tariff):
        kind: str = "toll"
        fee: float = 0.1

        def price(self, mismatch):
            return self.base_price + self.fee + 0.01 * mismatch

    yield Toll
    del KINDS["toll"]


def actual_rms(run):
    return np.sqrt(np.mean((run.load_kwh.sum(axis=0) - run.actual_utility_generation_kwh) ** 2))


def test_the_games_are_those_of_a_run_with_the_same_functions(tmp_path):
    own = {"strategy": {"a": idle}, "forecaster": flat(2.0)}
    run = meternet.run(TINY, **own)
    assert run.summary["bills"] != meternet.run(TINY).summary["bills"]
    found = meternet.compare(TINY, schemes="paper", out=tmp_path, jobs=1, **own)
    assert found.schemes["paper"].bills == approx(run.summary["bills"])
    assert found.user_code == {"forecaster": "<lambda>", "strategy": "idle for a"}
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "your own forecaster (&lt;lambda&gt;), strategy (idle for a)" in page
    assert "meternet compare scenario.toml" not in page
    assert meternet.sweep(TINY, **own)[0]["mean_bill"] == approx(run.summary["mean_bill"])


@pytest.mark.parametrize("forecast", ["history", "perfect"])
def test_a_forecaster_is_measured_against_forecasts_that_are_really_perfect(forecast):
    def run(forecast, **own):
        return actual_rms(meternet.run(TINY | {"forecast": forecast}, **own))

    own = {"forecaster": flat(2.0)}
    found = meternet.compare(TINY | {"forecast": forecast}, schemes="paper", jobs=1, **own)
    cost = found.forecast_error["paper"]
    assert (cost.history_rms_kwh, cost.perfect_rms_kwh) == approx((run("history", **own), run("perfect")))
    assert found.schemes["paper"].actual_mismatch_rms_kwh == approx(run(forecast, **own))


def test_a_sweep_resumes_only_with_the_same_functions(printed, tmp_path):
    def counted(level):
        calls = []
        return lambda request: calls.append(request.day) or flat(level)(request)

    first, same = counted(2.0), {"seeds": [1, 2], "out": tmp_path, "resume": True, "jobs": 1}
    rows = meternet.sweep(TINY, forecaster=first, **same)
    for again in (first, counted(2.0)):
        (tmp_path / "points/00001.json").unlink()
        assert meternet.sweep(TINY, forecaster=again, **same)[1]["mean_bill"] == rows[1]["mean_bill"]
    for own, message in (
        ({"forecaster": counted(3.0)}, "another forecaster"),
        ({"forecaster": {"a": first}}, "another forecaster"),
        ({}, "your own forecaster"),
    ):
        with pytest.raises(meternet.InputError, match=message):
            meternet.sweep(TINY, **own, **same)
    with pytest.raises(meternet.InputError, match="begun from Python"):
        printed("sweep", "--resume", "--out", tmp_path)


def test_a_slip_in_a_function_is_raised_and_leaves_the_folder_free(tmp_path):
    with pytest.raises(meternet.StrategyError, match="must return a Schedule"):
        meternet.sweep(TINY, strategy=lambda situation: None, out=tmp_path / "new")
    assert not any(tmp_path.iterdir())


def test_an_id_must_be_in_every_combination():
    with pytest.raises(meternet.InputError, match="no household 'a-3'"):
        meternet.sweep(TINY, vary={"count": [3, 2]}, strategy={"a-3": idle})


def test_code_that_cannot_be_sent_runs_in_this_process(caplog):
    lock = threading.Lock()
    assert UserCode(strategy=lambda situation: lock).workers(4) == 1
    assert "cannot be sent" in caplog.text
    assert UserCode(strategy=lambda situation: 1).workers(4) == 4


def test_a_tariff_is_a_scheme_as_a_name_a_class_or_an_instance(toll):
    def bills(fee):
        return approx(meternet.run(TINY | {"tariff": toll(fee=fee)}).summary["bills"])

    for scheme, fee in (("toll", 0.1), (toll, 0.1), (toll(fee=2), 2)):
        assert meternet.compare(TINY, schemes=[scheme], jobs=1).schemes["toll"].bills == bills(fee)
    with pytest.raises(meternet.InputError, match="given twice"):
        meternet.compare(TINY, schemes=[toll(fee=1), toll(fee=2)])


def test_a_scenarios_own_tariff_is_compared_at_the_usual_flat_prices(toll):
    found = meternet.compare(TINY | {"tariff": toll(fee=2)}, jobs=1)
    assert found.user_code == {"tariff": "Toll"}
    assert list(found.schemes)[-2:] == ["planner", "toll"]
    assert found.prices.feed_in_price == 0.05


def test_its_fields_are_swept_however_it_is_named(toll):
    fees = {"tariff.fee": [0, 2]}
    wanted = [meternet.run(TINY | {"tariff": toll(fee=fee)}).summary["mean_bill"] for fee in (0, 2)]
    assert wanted[0] != wanted[1]
    for scenario, vary in (
        ({"tariff": toll(fee=5)}, fees),
        ({}, fees | {"scheme": [toll(fee=5)]}),
        ({}, {"tariff.kind": ["toll"]} | fees),
    ):
        rows = meternet.sweep(TINY | scenario, vary=vary, jobs=1)
        assert [row["mean_bill"] for row in rows] == approx(wanted)
    for vary, message in (
        ({"tariff.fe": [1]}, "did you mean 'tariff.fee'"),
        ({"tariff.fee": ["x"]}, "fee: "),
    ):
        with pytest.raises(meternet.InputError, match=message):
            meternet.sweep(TINY | {"tariff": toll()}, vary=vary)


SCRIPT = f"""
import json, meternet
from protocol.tariff import RewardTariff

EXTRA = 0.01

class Toll(meternet.Tariff):
    kind: str = "toll"
    fee: float

    def price(self, mismatch):
        return self.base_price + EXTRA + self.fee + 0.01 * mismatch

class Higher(Toll):
    kind: str = "higher"

    def price(self, mismatch):
        return 2 * super().price(mismatch)

class Kinder(RewardTariff):
    kind: str = "kinder"

own = dict(
    scenario={TINY} | dict(tariff=Toll(fee=1)),
    vary={{"scheme": ["toll", Higher, Kinder], "tariff.fee": [0.5]}},
    strategy=dict(a=lambda situation: situation.household.idle()),
    forecaster=lambda request: meternet.history_forecaster(request),
)
rows = meternet.sweep(**own, jobs=2, out="swept") + meternet.sweep(**own, jobs=1)
meternet.compare(own["scenario"], schemes=Toll, jobs=1, out="compared")
print(json.dumps([row["mean_bill"] for row in rows]))
"""


@pytest.mark.slow
def test_a_scripts_lambdas_and_classes_reach_the_workers_and_its_folders_open_without_it(printed, tmp_path):
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    bills = json.loads(done.stdout)
    assert bills[:3] == bills[3:]
    assert len(set(bills)) == 3
    for name in ("swept", "compared"):
        assert "Wrote" in printed("report", tmp_path / name)
