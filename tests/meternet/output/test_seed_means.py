"""Means and confidence intervals, against a printed table of Student's t."""

import csv
import math

import pytest
from pytest import approx

import meternet
from meternet.output.seed_means import estimate
from meternet.report.labels import shown_mean
from meternet.studies import means_over_seeds


@pytest.mark.parametrize(
    ("values", "mean", "half"),
    [([1, 3], 2, 12.706), ([1, 2, 3], 2, 4.303 / math.sqrt(3)), ([0, 2] * 5, 1, 2.262 / 3)],
)
def test_the_interval_is_students(values, mean, half):
    assert estimate(values) == approx((len(values), mean, half), rel=1e-3)


def test_one_run_has_no_interval_and_equal_runs_have_one_of_no_width():
    assert estimate([0.1]) == (1, 0.1, None)
    assert estimate([0.1] * 3) == (3, 0.1, 0)


def test_failed_runs_and_missing_metrics_are_left_out_and_counted():
    def run(size, seed, bill, rounds=None, error=None):
        return {"size": size, "seed": seed, "mean_bill": bill, "mean_rounds": rounds, "error": error}

    rows = [run(1, 1, 1.0, 4), run(1, 2, 3.0, math.nan), run(1, 3, None, error="no answer")]
    rows += [run(2, 1, None, error="no answer")]
    found = {(row.pop("size"), row.pop("metric")): list(row.values()) for row in means_over_seeds(rows)}
    assert found[1, "mean_bill"] == approx([2, 2 - 12.706, 2 + 12.706, 2, 3, 1], rel=1e-4)
    assert found[1, "mean_rounds"] == [4, None, None, 1, 3, 1]
    assert found[2, "mean_bill"] == [None, None, None, 0, 1, 1]


def test_a_cell_says_when_it_rests_on_fewer_runs():
    assert shown_mean("mean_bill", estimate([1, 3]), 2) == "2.00 ± 12.7"
    assert shown_mean("g_used", estimate([0.50, 0.52]), 3) == "51.0 ± 12.7 % (n=2)"
    assert shown_mean("mean_bill", estimate([1]), 3) == "1.00 (n=1)"
    assert shown_mean("mean_bill", None, 3) == "–"


@pytest.mark.parametrize("vary", [["--vary", "scheme=battery"], []])
def test_the_terminal_the_file_and_python_agree(printed, small, tmp_path, vary):
    said = printed("sweep", small, *vary, "--seeds", "1-3", "--days", 1, "--jobs", 1, "--out", tmp_path)
    rows = meternet.sweep(
        small, vary=vary and {"scheme": ["battery"]}, seeds=[1, 2, 3], days=1, out=tmp_path, resume=True
    )
    _, mean, half = found = estimate([row["mean_bill"] for row in rows])
    assert half > 0
    assert shown_mean("mean_bill", found, 3) in said
    for table in (
        means_over_seeds(rows),
        csv.DictReader((tmp_path / "sweep-means.csv").read_text().splitlines()),
    ):
        (row,) = (row for row in table if row["metric"] == "mean_bill")
        assert [float(row[key]) for key in ("ci_low", "ci_high", "n")] == approx(
            [mean - half, mean + half, 3]
        )


def test_one_seed_is_said_to_give_no_interval(printed, small, tmp_path):
    said = printed("sweep", small, "--vary", "scheme=battery", "--out", tmp_path)
    assert "One seed gives no confidence intervals" in said
    assert "±" not in said
