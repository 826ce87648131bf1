"""The opening sentences say what the figures show, and name no other cause."""

import numpy as np
import pytest

from meternet.output.evidence import balance_of, payments_of
from meternet.output.verdict import change, street_trouble, verdict, who_pays
from protocol.tariff import KINDS
from protocol.tariff.flat import FlatTariff

NEED, G = [4, 4, 4, 4], [1, 7, 7, 1]
AVOIDING, CROWDING = [3, 0, 0, 3], [12, 2, 2, 0]
CAUSES = {
    "surplus": "also high in a surplus",
    "forecasts": "forecasts were wrong",
    "batteries": "No home has a battery",
    "prices": "given in advance",
    "cars": "Cars charge",
    "cheap": "cheap time",
    "totals": "cannot close that gap",
}


@pytest.mark.parametrize(
    ("load", "grade", "words"),
    [
        ([2.5, 5.5, 5.5, 2.5], "better", "helps. The mismatch, which is the typical gap"),
        ([2.5, 5.5, 5.5, 2.5], "better", "is 50 % smaller than with no scheme (idle batteries"),
        ([3.85, 4.15, 4.15, 3.85], "same", "makes little difference"),
        (NEED, "same", "is the same as with no scheme"),
        ([4.6, 3.4, 3.4, 4.6], "worse", "is 20 % larger than with no scheme"),
    ],
)
def test_the_outcome_is_graded_against_no_scheme(load, grade, words):
    found = verdict(balance_of("marginal", load, NEED, G))
    assert found.grade == grade
    assert words in found.text


@pytest.mark.parametrize(
    ("kind", "load", "more", "causes"),
    [
        ("paper", AVOIDING, {}, {"surplus"}),
        ("marginal", AVOIDING, {}, set()),
        ("paper", [8, 4, 4, 8], {}, set()),
        ("paper", [1, 3.7, 3.7, 1], {"has_batteries": False}, set()),
        ("paper", NEED, {"has_batteries": False}, {"batteries"}),
        ("paper", NEED, {"planned": G, "forecast_no_scheme": [2, 6, 6, 2]}, {"forecasts"}),
        ("paper", NEED, {"planned": G, "forecast_no_scheme": NEED}, set()),
        ("paper", NEED, {"planned": NEED, "forecast_no_scheme": [2, 6, 6, 2]}, set()),
        ("prices", CROWDING, {"cars": [9, 0, 0, 0], "price": [1, 2, 2, 2]}, {"prices", "cars", "cheap"}),
        ("prices", CROWDING, {"cars": [9, 0, 0, 0], "price": [2, 2, 2, 2]}, {"prices", "cars"}),
        ("prices", CROWDING, {"cars": [1, 2, 2, 0], "price": [3, 2, 2, 2]}, {"prices"}),
    ],
)
def test_only_causes_that_the_figures_show_are_named(kind, load, more, causes):
    text = verdict(balance_of(kind, load, NEED, G, **more)).reasons
    assert {name for name, words in CAUSES.items() if words in text} == causes


def test_reasons_quote_their_evidence():
    assert (
        "buy 0.0 kWh at those times, against 8.0 kWh" in verdict(balance_of("paper", AVOIDING, NEED, G)).text
    )
    starved = verdict(balance_of("marginal", NEED, NEED, [0, 1, 1, 0])).reasons
    assert "generate 2.0 kWh in all and the homes need 16.0 kWh" in starved
    assert "generate 40.0 kWh in all" in verdict(balance_of("paper", NEED, NEED, [0, 40, 0, 0])).reasons


def test_the_utilitys_own_error_is_told_only_if_it_matters():
    wrong, right = (verdict(balance_of("reward", G, NEED, G, actual_generation=g)) for g in ([7, 1, 1, 7], G))
    assert "really generates, it is 2.0 times as large as with no scheme" in wrong.outcome
    assert "really" not in right.outcome


def test_nothing_at_all_is_no_division_by_zero():
    found = verdict(balance_of("paper", [0], [0], [0], actual_generation=[0], has_batteries=False))
    assert (found.grade, found.reasons) == ("same", "")
    assert [change(1, 0), change(0.001, 1), change(1.001, 1)] == [
        "larger than",
        "over 99 % smaller than",
        "about the same as",
    ]


def test_an_incentive_is_levelled_before_losers_are_counted():
    text = who_pays(payments_of(KINDS["paper"], [11, 12, 19], flat=[1, 2, 3]))
    assert text.startswith("The average home pays 14.00, against 2.00 on a flat tariff.")
    assert "not real money" in text
    assert "1 of 3 homes pays more" in text


def test_real_money_is_compared_as_it_stands():
    assert "Every home pays more" in who_pays(payments_of(KINDS["prices"], [11, 12, 19], flat=[1, 2, 3]))
    text = who_pays(payments_of(KINDS["reward"], [1, 2, 3], flat=[4, 4, 4], usual=[2, 2, 2]))
    assert "with an ordinary battery, is 2.00, and 1 of 3 homes pays more than usual" in text
    assert "not real money" not in text


def test_the_flat_tariff_prices_each_interval_by_itself():
    assert FlatTariff(0.2, 0.05).bills(np.array([[3.0, -2.0], [0.0, -1.0]])) == pytest.approx([0.5, -0.05])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, ""),
        (
            {"hours_overloaded": 2.5, "peak_transformer_loading": 1.4},
            "2.5 h, and its transformer reaches 140 %",
        ),
        ({"hours_overloaded": 1.0, "peak_line_loading": 1.1}, "its fullest cable reaches 110 %"),
        ({"hours_outside_voltage": 3.0}, "voltage is outside its limits for 3 h"),
    ],
)
def test_a_street_is_named_only_if_it_breaks_a_limit(changes, words):
    within = {"hours_overloaded": 0, "hours_outside_voltage": 0}
    text = street_trouble(within | {"peak_transformer_loading": 0.5, "peak_line_loading": None} | changes)
    assert words in text if words else not text
