import numpy as np
import pytest

from protocol import pool
from protocol.codec import Refused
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


def test_an_overdrawn_pool_is_cut_pro_rata_and_an_ample_one_is_not():
    share = np.array([[2.0, 5.0], [-3.0, -1.0], [-1.0, -1.0]])
    offered, drawn = pool.pool_totals(share, 0.5)
    assert (offered.tolist(), drawn.tolist()) == ([1, 2.5], [4, 2])
    assert pool.cut_pro_rata(share, offered, drawn).tolist() == [
        [2, 5],
        [-0.75, -1],
        [-0.25, -1],
    ]


@pytest.mark.parametrize(
    ("net", "battery", "share", "fault"),
    [
        (1, -1.5, 0, "battery gives more"),
        (-1, -0.1, 1, "battery gives more"),
        (1, 0, 0.1, "offer is more"),
        (-1, 0, 1.1, "offer is more"),
        (1, -0.5, -0.6, "draw is more"),
        (-1, 1, -0.1, "draw is more"),
        (3, 0, -2.1, "draw is more"),
    ],
)
def test_unlawful_schedules(net, battery, share, fault):
    with pytest.raises(Refused, match=fault):
        pool.checked_schedule(*np.array([[net], [battery], [share], [2]], dtype=float))


def test_rounding_errors_are_cut_off():
    battery, share = pool.checked_schedule(
        np.array([1.0, -1.0]), np.array([-1.000001, 0]), np.array([0, 1.000001])
    )
    assert (battery.tolist(), share.tolist()) == ([-1, 0], [0, 1])
