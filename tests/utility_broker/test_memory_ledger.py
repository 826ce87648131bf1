"""A run without a folder keeps its books as they are, and must give what the rows of a file give."""

from dataclasses import fields

import numpy as np
import pytest

import meternet
from utility_broker import ledger_rows

SMALL = {"days": 3, "intervals": 6, "households": [{"count": 3}]}


@pytest.mark.parametrize(
    "keys",
    [
        {"tariff": {"kind": "reward"}, "game": {"replan_hours": 12, "horizon_hours": 24}},
        {"households": [{"count": 1, "car": {}}, {"count": 2}]},
        {"network": {"drop": 0.6, "patience_seconds": 1}},
    ],
)
def test_a_run_is_the_same_with_and_without_a_folder(keys, tmp_path, monkeypatch):
    monkeypatch.setattr(ledger_rows, "_HOMES_AT_ONCE", 2)
    kept, stored = meternet.run(SMALL | keys), meternet.run(SMALL | keys, out=tmp_path / "run")
    for field in fields(kept):
        if isinstance(values := getattr(stored, field.name), np.ndarray):
            np.testing.assert_array_equal(getattr(kept, field.name), values, field.name)
    assert kept.car_sessions == stored.car_sessions
    for key in ("bills", "flat_bills", "usual_bills", "estimated_bills", "flags", "cars", "lead"):
        assert kept.summary.get(key) == stored.summary.get(key)
