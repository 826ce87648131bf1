"""The rules of sharing."""

import numpy as np
import pytest

from protocol import pool
from protocol.codec import Refused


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
        (0, 1, -0.1, "draw is more"),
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


def test_an_offer_is_never_cut():
    share = np.array([[0.5], [-1.0]])
    assert pool.cut_pro_rata(share, *pool.pool_totals(share, 1)).tolist() == [[0.5], [-0.5]]


@pytest.mark.parametrize(
    ("share", "left", "fits"),
    [(0, 0, True), (2, 0, True), (-1, 1, True), (-1 - 1e-9, 1, True), (-1.0001, 1, False)],
)
def test_a_draw_fits_up_to_the_pool_that_is_left(share, left, fits):
    assert pool.fits(np.array([0.0, share]), np.array([5.0, left])) is fits


def test_a_taker_buys_what_is_left_of_its_need_and_a_giver_only_what_it_stores():
    net, battery, share = np.array([[3, -1, -0.5], [3, 1, 0], [-2, 0.5, 2], [1, -1, -1e-9]]).T
    assert pool.load_of(net, battery, share).tolist() == [1.5, 4, 0.5, 0]
