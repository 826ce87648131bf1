"""One day's book, with two homes and four intervals of six hours, worked out on paper."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from protocol.codec import Refused
from protocol.home_series import DEMAND, READING, SOC
from protocol.messages import Outlook, Reading
from protocol.tariff import Tariff
from utility_broker.book import Book

DAY = date(2025, 5, 5)
GIVER, TAKER = 0, 1
PLANNED = np.array([[1.0, 5, 0, 4], [3, 0, -0.5, -1]])
"""Each home's demand, generation, battery use and sharing, the same in every interval."""


@pytest.fixture
def book():
    """Three intervals have passed. g is 1, the price is 1 + (L - g)², and the line loses half."""
    outlook = Outlook.model_construct(
        day=DAY,
        tariff=Tariff(kind="paper", base_price=1, scale=1),
        line_efficiency=0.5,
        utility_generation_kwh=[1.0] * 4,
    )
    plans = np.repeat(PLANNED.T[:, :, None], 4, axis=2)
    return Book(outlook, None, ["giver", "taker"], plans, np.zeros(2), np.ones(2, dtype=bool), through=3)


def read(book, meter, first, *intervals, refused=None):
    """Each interval has the series of READING, or all but the charge. The plan stands in for the refused."""
    series = dict(zip(READING, np.array(intervals, dtype=float).T.tolist(), strict=False))
    row, sent = book.values_of(Reading(meter=meter, day=DAY, first=first, **series))
    mask = None if refused is None else np.array(refused)
    flows = sent[:SOC] if mask is None else np.where(mask, PLANNED[row][:, None], sent[:SOC])
    return book.record(row, first, sent, flows, mask).tolist()


def test_draws_are_cut_to_what_was_really_offered_and_the_plan_stands_in_for_the_rest(book):
    read(book, "giver", 0, (1, 3, 1, 1, 7))
    read(book, "taker", 0, (4, 0, -1, -1), (2, 0, 0, -1))
    lived = book.settle()
    assert (lived.pool.tolist(), lived.drawn.tolist()) == ([0.5, 2, 2, 2], [0.5, 1, 1, 1])
    assert lived.load.tolist() == [[1, 0, 0, 0], [2.5, 1, 1.5, 1.5]]
    assert lived.price.tolist() == [7.25, 1, 1.25, 1.25]
    assert lived.cost.sum(axis=1).tolist() == [7.25, 2.5 * 7.25 + 1 + 3 * 1.25]
    assert lived.no_scheme_load.tolist() == [4, 2, 3, 3]
    assert np.argwhere(np.isfinite(lived.soc)).tolist() == [[GIVER, 0]]
    assert book.planned_mismatch.tolist() == [0.5] * 4


def test_an_accepted_reading_is_never_replaced(book):
    read(book, "taker", 0, (4, 0, 0, 0))
    assert read(book, "taker", 0, (9, 0, 0, 0), (5, 0, 0, 0)) == [False, True]
    assert (book.readings[DEMAND, TAKER].tolist(), book.read.tolist()) == ([4, 5, 3, 3], [0, 2])


@pytest.mark.parametrize(
    ("meter", "first", "intervals", "complaint"),
    [
        ("stranger", 0, [(1, 0, 0, 0)], "not a member"),
        ("taker", 0, [(1, 0, 0, 0)], "the first 1 intervals of 2025-05-05 are recorded already"),
        ("taker", 2, [(1, 0, 0, 0)], "from interval 1 must come first"),
        ("taker", 1, [(1, 0, 0, 0)] * 3, "only 3 intervals"),
        ("taker", 1, [(1, 0, 0, 0), (1, 0, -2, 0)], "battery gives more"),
    ],
)
def test_nothing_is_taken_of_an_unusable_reading(book, meter, first, intervals, complaint):
    read(book, "taker", 0, (4, 0, 0, 0))
    with pytest.raises(Refused, match=complaint):
        read(book, meter, first, *intervals)
    assert (book.readings[DEMAND, TAKER].tolist(), book.read.tolist()) == ([4, 3, 3, 3], [0, 1])


def test_a_refused_interval_is_estimated_until_a_good_reading_of_it_comes(book):
    good, bad = (4, 0, 0, 0, 2), (4000, 0, 0, 0, 2000)
    read(book, "taker", 0, good)
    read(book, "taker", 1, bad, good, refused=[True, False])
    assert book.readings[DEMAND, TAKER].tolist() == [4, 3, 4, 3]
    assert np.isnan(book.readings[SOC, TAKER]).tolist() == [False, True, False, True]
    assert (book.unsaved_refused, book.estimated[TAKER]) == ({(TAKER, 1): list(bad)}, True)
    with pytest.raises(Refused, match="refused already"):
        read(book, "taker", 1, bad, refused=[True])
    assert read(book, "taker", 1, good) == [True]
    assert book.readings[DEMAND, TAKER].tolist() == [4, 4, 4, 3]
    assert (book.read[TAKER], book.estimated[TAKER]) == (3, False)


def test_a_void_replaces_one_homes_day_for_good(book):
    read(book, "giver", 0, (1, 3, 1, 1, 7))
    read(book, "taker", 0, (4, 0, 0, 0, 2))
    book.flags["taker"] = {"large": "It is large.", "reading_refused": "One was refused."}
    book.void(TAKER, book.plans[:, TAKER], "It was voided.")
    assert book.flags == {"taker": {"reading_refused": "One was refused.", "voided": "It was voided."}}
    assert book.readings[:SOC, TAKER, 0].tolist() == PLANNED[TAKER].tolist()
    assert np.argwhere(np.isfinite(book.readings[SOC])).tolist() == [[GIVER, 0]]
    with pytest.raises(Refused, match="have been voided"):
        read(book, "taker", 1, (4, 0, 0, 0))


def test_a_home_whose_last_flag_is_removed_is_not_flagged(book):
    book.flags["taker"] = {"large": "It is large."}
    for meter in book.meters:
        book.unflag(meter, "large")
    assert book.flags == {}


def test_a_batterys_intake_counts_the_plan_and_its_output_only_accepted_readings(book):
    read(book, "giver", 0, (1, 3, 1, 0.5), (0, 0, 0, 0))
    read(book, "taker", 0, (2, 0, -1.5, -0.5), (4000, 0, -900, 0), refused=[False, True])
    totals = book.totals()
    assert totals.peak_kw == approx([3 / 6, 3 / 6])
    assert (totals.battery_in_kwh.tolist(), totals.battery_out_kwh.tolist()) == ([1 + 1.5, 0], [0, 1.5])
