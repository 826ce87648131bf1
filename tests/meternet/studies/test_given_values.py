import json

import pytest

import meternet
from meternet.errors import InputError
from tests.meternet.scenarios.test_given_values import DEMAND, arrays


def recorded(path):
    scenario = json.loads(path.read_text())["scenario"]
    assert len(json.dumps(scenario)) < 3000
    return scenario


def test_a_comparison_of_arrays_can_be_repeated_from_its_record(tmp_path, caplog):
    scenario = arrays()
    scenario["tariff"]["kind"] = "paper"
    first = meternet.compare(scenario, days=1, schemes=["prices"], out=tmp_path, jobs=1)
    again = meternet.compare(recorded(tmp_path / "comparison.json"), schemes=["prices"], jobs=1)
    assert again.schemes["prices"].mean_bill == first.schemes["prices"].mean_bill
    assert "does not use" not in caplog.text


@pytest.mark.slow
def test_a_sweep_of_arrays_keeps_them_in_its_folder(tmp_path):
    def bills(scenario, **keys):
        rows = meternet.sweep(scenario, days=1, vary={"intervals": [12, 24]}, jobs=1, **keys)
        return [row["mean_bill"] for row in rows]

    expected = bills(arrays())
    assert bills(arrays(), out=tmp_path) == bills(arrays(), out=tmp_path, resume=True) == expected
    assert bills(recorded(tmp_path / "sweep.json")) == expected
    assert not json.loads((tmp_path / "sweep.json").read_text())["synthetic"]
    with pytest.raises(InputError, match="was begun with"):
        bills(arrays(DEMAND + 1), out=tmp_path, resume=True)
