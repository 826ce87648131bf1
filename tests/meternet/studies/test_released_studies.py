"""Folders as the first release wrote them. The sweep's last run was taken out of its points."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

import meternet

RELEASED = Path(__file__).with_name("released")


def check_begins_as(path, old):
    """The old columns are in their places, with the same values."""
    (header, *rows), (old_header, *old_rows) = (csv.reader(p.read_text().splitlines()) for p in (path, old))
    assert header[: len(old_header)] == old_header
    for row, old_row in zip(rows, old_rows, strict=True):
        for name, cell, old_cell in zip(header, row, old_row, strict=False):
            if cell != old_cell and name != "mean_game_seconds":
                assert float(cell) == approx(float(old_cell), rel=1e-3), name


def test_a_comparison_is_reported_without_the_figures_that_it_lacks(printed, tmp_path):
    folder = shutil.copytree(RELEASED / "comparison", tmp_path / "old")
    printed("report", folder)
    for name in ("schemes.csv", "bills.csv"):
        check_begins_as(folder / name, RELEASED / "comparison" / name)
    page = (folder / "report.html").read_text("utf-8")
    assert "Against an ordinary battery" not in page
    assert "--backup-price" not in page


def test_a_sweep_is_reported_and_finished(printed, tmp_path):
    folder = shutil.copytree(RELEASED / "sweep", tmp_path / "old")
    record = json.loads((folder / "sweep.json").read_text()) | {"meternet": meternet.__version__}
    (folder / "sweep.json").write_text(json.dumps(record))
    printed("report", folder)
    assert "Only 3 of 4 runs are done" in (folder / "report.html").read_text("utf-8")
    said = printed("sweep", "--resume", "--out", folder)
    assert "3 of the runs are from an earlier meternet" in said
    assert "(n=1)" in said
    check_begins_as(folder / "sweep.csv", RELEASED / "sweep/sweep.csv")


@pytest.mark.parametrize(
    ("retail", "feed_in"), [(30, None), (0.5, 0.5), (0.01, 0), (1e9, 1e9), (1e-12, None)]
)
def test_any_prices_that_it_took_still_do(retail, feed_in):
    scenario = {"days": 1, "intervals": 4, "warmup_days": 1, "households": [{}]}
    found = meternet.compare(scenario, schemes="reward", retail_price=retail, feed_in_price=feed_in, jobs=1)
    assert found.prices.feed_in_price == (retail / 4 if feed_in is None else feed_in)
    assert found.schemes["reward"].unsettled_days == 0
