"""A comparison that is stopped keeps its finished runs."""

import json
import shutil
from pathlib import Path

import pytest
import tomli_w
from typer.testing import CliRunner

import meternet
from meternet.cli import app
from meternet.studies import comparing
from tests.meternet.studies.measured_street import STREET, figures

SCHEMES = ["battery", "prices"]


@pytest.fixture
def evaluated(monkeypatch):
    """The schemes that were run. Ctrl-C comes in place of the third run."""
    names, evaluate = [], comparing.evaluate

    def counted(scenario, scheme, *rest):
        names.append(scheme.name)
        if len(names) == 3:
            raise KeyboardInterrupt
        return evaluate(scenario, scheme, *rest)

    monkeypatch.setattr(comparing, "evaluate", counted)
    return names


def test_ctrl_c_says_what_is_kept_and_resume_does_the_rest(in_street, printed, evaluated):
    Path("street.toml").write_text(tomli_w.dumps(STREET))
    command = ["compare", "street.toml", "--scheme", ",".join(SCHEMES), "--out", "my study", "--jobs", "1"]
    said = CliRunner().invoke(app, command).stderr
    assert "2 finished runs are kept. To finish: meternet compare --resume --out 'my study'" in said
    with pytest.raises(meternet.InputError, match="finish it with compare --resume"):
        printed(*command)
    finished = printed("compare", "--resume", "--out", "my study", "--jobs", 1)
    assert evaluated == ["prices", "prices", "battery", "battery", "none"]
    assert not Path("my study/points").exists()
    assert printed("compare", "--resume", "--out", "my study") == finished
    resumed = meternet.compare("street.toml", schemes=SCHEMES, out="my study", resume=True)
    assert len(evaluated) == 5
    whole = meternet.compare("street.toml", schemes=SCHEMES, out="whole", jobs=1)
    assert figures(resumed.table()) == figures(whole.table())
    assert resumed.forecast_error == whole.forecast_error
    assert Path("my study/loads.json").read_text() == Path("whole/loads.json").read_text()


def test_it_resumes_only_as_the_same_comparison(in_street, printed, evaluated):
    same = {"scenario": STREET, "schemes": SCHEMES, "out": "study", "jobs": 1, "resume": True}
    with pytest.raises(KeyboardInterrupt):
        meternet.compare(**same)
    for other, message in (
        ({"schemes": ["battery"]}, "other schemes"),
        ({"retail_price": 0.5}, "other prices"),
        ({"scenario": STREET | {"seed": 2}}, "another scenario"),
        ({"forecaster": meternet.history_forecaster}, "no forecaster of your own"),
        ({"out": None}, "needs a folder"),
    ):
        with pytest.raises(meternet.InputError, match=message):
            meternet.compare(**same | other)
    with pytest.raises(meternet.InputError, match="finish it with compare --resume"):
        meternet.sweep(STREET, out="study", resume=True)
    with pytest.raises(meternet.InputError, match="no comparison was begun here"):
        printed("compare", "--resume", "--out", "elsewhere")
    Path("car.csv").write_text(Path("car.csv").read_text().replace(",9", ",8"))
    with pytest.raises(meternet.InputError, match="other data"):
        printed("compare", "--resume", "--out", "study")
    assert len(list(Path("study/points").iterdir())) == 2


def test_a_slip_in_a_function_leaves_the_folder_free(in_street):
    with pytest.raises(meternet.StrategyError):
        meternet.compare(STREET, schemes=["planner", "paper"], strategy=lambda _: None, out="study", jobs=1)
    assert not Path("study").exists()


def test_a_comparison_of_the_first_release_is_finished_already(printed, tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("released") / "comparison", tmp_path / "old")
    record = (folder / "comparison.json").read_text()
    assert json.loads(record)["description"] in printed("compare", "--resume", "--out", folder)
    assert (folder / "comparison.json").read_text() == record
    assert (folder / "report.html").exists()
