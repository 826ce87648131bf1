import math

import numpy as np
import pytest

from meter_agent.battery import Battery
from meter_agent.general_solver.search import cheapest_schedule
from meter_agent.household import Household
from meternet import TariffError
from tests.helpers.own_tariffs import Formula, formula

HOME = Household(np.array([1.0, -2, 0.5, 3]), Battery(capacity_kwh=5), 1, 0.96)
RATES = np.array([0.1, 0.2, 0.3, 0.4])


def solve(tariff):
    plan = cheapest_schedule(HOME, tariff, np.array([1.0, -3, 0, 2]), np.array([0.5, 0, 0, 0]))
    return np.array([plan.battery_kwh, plan.share_kwh])


def usual(load, mismatch):
    return RATES * load + 0.5 * (load > 1.5)


def with_a_loop(load, mismatch):
    return np.array([rate * x + (0.5 if x > 1.5 else 0) for rate, x in zip(RATES, load, strict=True)])


def with_len(load, mismatch):
    """On many days at once it gives the right shape and the wrong numbers."""
    return RATES * load + 0.5 * (load > 6 / len(load))


def in_place(load, mismatch):
    fee = 0.5 * (load > 1.5)
    load *= RATES
    return load + fee


@pytest.mark.parametrize("cost", [with_a_loop, with_len, in_place])
def test_a_cost_that_is_written_for_one_day_gets_the_same_answer(cost):
    assert solve(formula(cost)) == pytest.approx(solve(formula(usual)), abs=1e-9)


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        (lambda load, _: (0.2 * load).sum(), r"must return .* shape \(4,\), .* not a single number"),
        (lambda load, _: load[..., 1:], r"must return .* not an array of float64 with shape \(3,\)"),
        (lambda load, _: None, "must return .* not NoneType"),
        (lambda load, _: load * 1j, "must return .* not an array of complex128"),
        (lambda load, _: np.where(load > 4, np.inf, load), "gave inf in interval .* charge a high fee"),
        (lambda load, x: np.where(x < -2, np.nan, load), "gave nan in interval 1, for a load of 0 kWh"),
        (lambda load, _: np.where(abs(load - 0.7) < 0.02, np.nan, load), r"gave nan .* load of 0\.[67]"),
        (lambda load, _: load if load < 2 else 2 * load, "works only on single numbers"),
        (lambda load, x: load * math.exp(x), "works only on single numbers"),
    ],
)
def test_a_mistake_is_named(cost, message):
    with pytest.raises(TariffError, match=rf"Formula\.cost {message}"):
        solve(formula(cost))


@pytest.mark.parametrize(
    "extra",
    [
        lambda load, _: load.max(),
        lambda load, _: 1e-4 * load.max(axis=-1, keepdims=True),
        lambda load, _: load * (load == load.max()),
        lambda load, _: load * (load.sum() > 15),
        lambda load, _: load * (np.cumsum(load, axis=-1) > 5),
        lambda load, _: np.abs(load - np.roll(load, 1, axis=-1)),
        lambda load, mismatch: load * mismatch.mean(),
        lambda load, _: np.random.default_rng().random(load.shape),
    ],
)
def test_a_cost_that_couples_intervals_is_refused(extra):
    with pytest.raises(TariffError, match=r"Formula\.cost .* may depend only on its own load and mismatch"):
        solve(formula(lambda load, mismatch: 0.2 * load + extra(load, mismatch)))


def test_coupling_that_shows_only_in_the_answer_is_refused():
    def cost(load, mismatch):
        return usual(load, mismatch) - (abs(load.sum() - total) < 1e-3)

    battery, share = solve(formula(usual))
    total = (np.maximum(HOME.net_demand_kwh, 0) + battery + np.minimum(share, 0)).sum()
    with pytest.raises(TariffError, match="may depend only on its own load"):
        solve(formula(cost))


def test_a_cost_may_depend_on_the_whole_day_of_the_others():
    def cost(load, mismatch):
        return usual(load, mismatch) * (mismatch - load).max() / 2

    assert solve(formula(cost)) == pytest.approx(solve(formula(usual)), abs=1e-6)


def test_a_price_is_checked_too():
    class Single(Formula):
        def price(self, mismatch):
            return self.base_price

    with pytest.raises(TariffError, match=r"Single\.price must return .* not a single number"):
        solve(Single(kind="single", function=usual))


def test_a_bill_may_add_a_standing_charge_but_nothing_that_depends_on_the_load():
    class Extra(Formula):
        per_peak_kwh: float

        def bill(self, load, *others):
            return super().bill(load, *others) + 0.5 + self.per_peak_kwh * load.max()

    assert solve(Extra(kind="extra", function=usual, per_peak_kwh=0)) == pytest.approx(solve(formula(usual)))
    with pytest.raises(TariffError, match=r"Extra\.bill is not the sum of cost"):
        solve(Extra(kind="extra", function=usual, per_peak_kwh=0.1))


@pytest.mark.parametrize("kind", [KeyError, ValueError, TypeError])
@pytest.mark.parametrize(("low", "high"), [(-1, 99), (0.68, 0.72)])
def test_a_users_own_exception_comes_back_unchanged(kind, low, high):
    error = kind("mine")

    def cost(load, mismatch):
        if np.any((low < load) & (load < high)):
            raise error
        return load

    with pytest.raises(kind) as raised:
        solve(formula(cost))
    assert raised.value is error
