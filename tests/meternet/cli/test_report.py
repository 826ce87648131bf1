"""`meternet report` writes a folder's derived files again."""

import json
import re
import shutil

import pytest

import meternet
from meternet.cli.report import report


def data_of(folder):
    return json.loads(re.search(r'id="data">(.*?)</script>', (folder / "report.html").read_text("utf-8"))[1])


@pytest.mark.parametrize("as_a_process", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_command_writes_a_study_afresh(commands, compared, as_a_process):
    folder = shutil.copytree(compared[0], commands.folder / "copy")
    for name in ("report.html", "schemes.csv"):
        (folder / name).unlink()
    if as_a_process:
        commands.run("report", folder)
    else:
        report(folder)
    assert data_of(folder) == data_of(compared[0])
    assert (folder / "schemes.csv").read_text() == (compared[0] / "schemes.csv").read_text()


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("comparison.json", None, "give the folder of a run"),
        ("comparison.json", "{", "not valid JSON"),
        ("comparison.json", '{"version": 2}', "upgrade"),
        ("loads.json", '{"g_kwh": [], "actual_g_kwh": [], "load_kwh": {}}', "does not belong"),
    ],
)
def test_a_damaged_folder_is_explained(compared, tmp_path, name, text, message):
    path = shutil.copytree(compared[0], tmp_path / "copy") / name
    path.write_text(text) if text else path.unlink()
    with pytest.raises(meternet.InputError, match=message):
        report(path.parent)
