"""The built-in tariffs' prices, bills and scales."""

import numpy as np
import pytest

from protocol.tariff import Tariff, auto_scale


def test_the_papers_price_is_high_on_both_sides_of_g():
    tariff = Tariff(kind="paper", base_price=0.2, scale=0.5)
    mismatch = np.array([-2.0, 0.0, 2.0])
    assert tariff.price(mismatch) == pytest.approx([2.2, 0.2, 2.2])
    assert tariff.cost(np.array([3.0, 3.0, 0.0]), mismatch) == pytest.approx([6.6, 0.6, 0])


def test_marginal_charges_a_home_what_it_adds_to_the_squared_mismatch():
    tariff = Tariff(kind="marginal", base_price=0.2, scale=0.5)
    load, without = np.array([1.0, 3.0]), np.array([-4.0, 2.0])
    added = 0.5 / 2 * ((without + load) ** 2 - without**2)
    assert tariff.cost(load, without + load) == pytest.approx(0.2 * load + added)
    assert tariff.price(without + load) == pytest.approx([-1.3, 2.7])


def test_auto_scale_falls_back_when_the_utility_generates_nothing():
    some, none = np.array([1.0, 3.0]), np.zeros(2)
    assert auto_scale("paper", 0.2, some, 5 * some) == pytest.approx(0.05)
    assert auto_scale("marginal", 0.2, some, 5 * some) == pytest.approx(1.0)
    assert auto_scale("paper", 0.2, none, 5 * some) == pytest.approx(0.002)
    assert auto_scale("paper", 0.2, none, none) == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("bill", "mismatch", "scale"),
    [(5, [0, 2], 5), (-5, [0, 2], 5), (0.1, [0, 2], 0.7), (0.1, [-4, 2], 1.5), (0.1, [-0.4, -0.2], 0.2)],
)
def test_a_gain_is_measured_against_the_bill_the_mean_price_or_the_base_price(bill, mismatch, scale):
    tariff = Tariff(kind="marginal", base_price=0.2, scale=0.5)
    assert tariff.bill_scale(bill, np.array(mismatch, dtype=float)) == pytest.approx(scale)
