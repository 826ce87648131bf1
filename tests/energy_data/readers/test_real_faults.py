"""Small files in the layouts of real downloads that are easy to misread, against their right values."""

import json
from datetime import datetime

import pytest

from energy_data.readers import read_series
from energy_data.source import DataError
from tests.energy_data.readers.advice import options_of
from tests.helpers.shared import SHARED, needs_shared

FAULTS = SHARED / "data" / "faults"
CASES = json.loads((FAULTS / "expected.json").read_text()) if FAULTS.is_dir() else [{"file": "absent"}]


@needs_shared
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_file_is_read_right_or_refused_helpfully(case):
    try:
        series = read_series(FAULTS / case["file"], options_of(case["flags"])).series
    except DataError as refusal:
        assert case.get("must_refuse") or ("refusal_ok" in case and case["refusal_ok"] in str(refusal))
        return
    assert not case.get("must_refuse")
    totals = [
        series.total_kwh(name) if name in series.channels else None for name in ("demand", "generation")
    ]
    assert totals == pytest.approx([case["demand_kwh"], case["generation_kwh"]], abs=0.001)
    assert series.start == datetime.fromisoformat(case["first_timestamp"]).timestamp()
    assert series.step == 60 * case["interval_minutes"]
