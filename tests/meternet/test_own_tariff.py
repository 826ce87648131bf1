"""A user's tariff from end to end. The class is the one that the manual shows."""

import re
import runpy

import numpy as np
import pytest

import meternet
from protocol.tariff import KINDS
from tests.helpers.games import small_game
from tests.helpers.own_tariffs import brute_force
from tests.helpers.shared import ROOT

SMALL = {
    "start": "2025-01-06",
    "days": 2,
    "intervals": 12,
    "forecast": "perfect",
    "households": [{"id": "m", "count": 3}],
}
EXAMPLE = ROOT / "examples/capacity_tariff.py"


@pytest.fixture(autouse=True)
def kinds_restored():
    before = dict(KINDS)
    yield
    KINDS.clear()
    KINDS.update(before)


@pytest.fixture
def capacity():
    return runpy.run_path(str(EXAMPLE))["CapacityTariff"]


@pytest.mark.parametrize("broker", ["memory", "auto"])
def test_a_game_ends_where_brute_force_finds_no_gain(capacity, broker, monkeypatch):
    # However large the game is, it stays in the one process that knows the class.
    monkeypatch.setattr("meternet.runner.launch.processes_for", lambda homes: 2)
    tariff = capacity(limit_kw=0.4, fee_per_hour=0.05, feed_in_price=0.05)
    game = meternet.load_game(small_game(homes=3, intervals=3) | {"tariff": tariff})
    result = meternet.play(game, broker=broker)
    assert result.status == "equilibrium"
    loads, shares = np.array([(home.load_kwh, home.share_kwh) for home in result.households]).swapaxes(0, 1)
    mismatch = loads.sum(axis=0) - game.utility_generation_kwh
    for n, (given, home) in enumerate(zip(game.households, result.households, strict=True)):
        others = np.delete(shares, n, axis=0)
        pool = (0.95 * others.clip(0).sum(axis=0) + others.clip(None, 0).sum(axis=0)).clip(0)
        best = brute_force(given.household(), tariff, mismatch - loads[n], pool, points=6)
        assert home.bill == pytest.approx((tariff.cost(loads[n], mismatch) - 0.05 * shares[n]).sum())
        assert home.bill - best < 0.002 * tariff.bill_scale(home.bill, mismatch)


@pytest.mark.parametrize("policy", ["follow", "hold"])
def test_homes_that_plan_up_to_a_limit_are_not_billed_its_fee(capacity, policy):
    def lived(fee):
        return meternet.run(SMALL | {"policy": policy, "tariff": capacity(limit_kw=0.5, fee_per_hour=fee)})

    run = lived(0.25)
    at_limit = np.abs(run.load_kwh - 1) < 1e-5
    assert at_limit.sum() > 5
    assert run.cost[at_limit] == pytest.approx((run.load_kwh * run.price)[at_limit])
    assert (run.load_kwh > 1).sum() < (lived(0).load_kwh > 1).sum()


def test_a_run_is_billed_saved_reopened_and_resumed_and_is_the_same_over_mqtt(capacity, tmp_path):
    tariff = capacity(limit_kw=0.3, feed_in_price=0.05)
    scenario = SMALL | {"tariff": tariff}
    whole = meternet.run(scenario, broker="auto")
    assert [outcome.status for outcome in whole.outcomes] == ["equilibrium"] * 2
    mismatch = whole.load_kwh.sum(axis=0) - whole.utility_generation_kwh
    costs = tariff.cost(whole.load_kwh.reshape(3, 2, 12), mismatch.reshape(2, 12)).reshape(3, 24)
    assert whole.cost == pytest.approx(costs - 0.05 * whole.share_kwh)

    meternet.run(scenario, days=1, out=tmp_path)
    assert meternet.load_run(tmp_path).tariffs == [tariff]
    meternet.run(scenario, out=tmp_path, resume=True)
    resumed = meternet.load_run(tmp_path)
    assert np.array_equal(resumed.cost, whole.cost)
    assert resumed.summary["bills"] == whole.summary["bills"]


@pytest.mark.parametrize("broker", ["memory", "auto"])
def test_a_mistake_or_an_exception_reaches_the_user(broker):
    class Peak(meternet.Tariff):
        kind: str = "peak"
        days: int

        def price(self, mismatch):
            return np.full_like(mismatch, 1 / self.days)

        def cost(self, load, mismatch):
            return load.max() * self.price(mismatch)

    with pytest.raises(ValueError, match=r"Peak\.cost .* not on other intervals"):
        meternet.run(SMALL | {"tariff": Peak(days=30)}, broker=broker)
    with pytest.raises(ZeroDivisionError):
        meternet.run(SMALL | {"tariff": Peak(days=0)}, broker=broker)


def test_the_example_in_the_manual_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, names = (ROOT / "docs/own-tariff.md").read_text(encoding="utf-8"), {"__name__": "notebook"}
    (block,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    exec(block, names)
    assert names["result"].status == "equilibrium"
    assert re.search(r"^class .*?(?=\n\n\n)", block, re.DOTALL | re.MULTILINE)[0] in EXAMPLE.read_text()


@pytest.mark.slow
def test_the_example_program_shows_that_the_fee_works(capsys):
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    without_fee, with_fee = map(int, re.findall(r"(\d+) hours", capsys.readouterr().out))
    assert with_fee < without_fee
