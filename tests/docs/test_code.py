"""The manual's code runs, and its scenarios and commands are valid."""

import csv
import json
import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import nbformat
import pytest
import typer.main
from nbclient import NotebookClient

import meternet
from meternet.cli import app
from tests.helpers.manual import TUTORIAL, blocks, pages_with, shell_lines
from tests.helpers.shared import ROOT

TESTED_ELSEWHERE = ("python.md", "own-tariff.md")
"""The tests of the API and of users' tariffs run these pages, and look at the results."""


def name(page):
    return page.name


@pytest.mark.parametrize("page", pages_with("toml"), ids=name)
def test_each_scenario_has_valid_keys(page):
    for block in blocks(page, "toml"):
        assert meternet.Scenario.model_validate(tomllib.loads(block)).homes


def commands(page):
    """The arguments of each call of meternet, wherever it stands in a line."""
    for line in shell_lines(page):
        for call in re.findall(r"(?:^|[ (])meternet ([^#|&>)]*)", line):
            if not call.startswith("utility void"):  # there, meternet is the value of --entrypoint
                yield call.split()


def check_flags(command, *arguments):
    found = typer.main.get_command(app).commands[command]
    known = {flag for each in found.params for flag in (*each.opts, *each.secondary_opts)}
    return [word for word in arguments if re.match(r"--?[a-z]", word) and word.partition("=")[0] not in known]


def test_each_command_exists_and_has_its_flags():
    calls = [(page.name, call) for page in pages_with("sh", "console") for call in commands(page)]
    assert len(calls) > 50
    assert [(page, call) for page, call in calls if check_flags(*call)] == []
    assert check_flags("run", "--dayz", "3") == ["--dayz"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in pages_with("python") if p.name not in TESTED_ELSEWHERE], ids=name
)
def test_the_python_of_each_page_runs(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    ended = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr


@pytest.mark.slow
def test_the_notebook_runs_and_draws_its_charts(tmp_path):
    notebook = nbformat.read(ROOT / "examples/first_study.ipynb", as_version=4)
    NotebookClient(notebook, timeout=240, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    charts = [out.data[kind] for out in outputs for kind in out.get("data", ()) if "plotly" in kind]
    assert [len(chart["data"]) for chart in charts] == [3, 1]


@pytest.mark.slow
def test_the_tutorials_study_shows_what_it_says(tmp_path):
    """Its Docker commands are in the stack's tests, and the examples' tests have what `make run` runs."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "mine.toml").write_text(*blocks(TUTORIAL, "toml"))
    printed = ""
    for line in shell_lines(TUTORIAL):
        if re.match("meternet (import|run|compare)", line):
            command = [sys.executable, "-m", *shlex.split(line)]
            printed += subprocess.run(
                command, cwd=tmp_path, capture_output=True, text=True, check=True
            ).stdout
    assert re.search(r"demand 218\.\d+ kWh\s+total: +generation 155\.[5-9]", printed)
    assert re.search(r"Each home's bill (.*\n){2,4} +mine( +-?[\d.]+){4}\n", printed)
    with (tmp_path / "runs/mine/bills.csv").open() as file:
        assert sum(row["household"] == "mine" for row in csv.DictReader(file)) == 7
    schemes = json.loads((tmp_path / "runs/compared/comparison.json").read_text())["schemes"]
    assert schemes["prices"]["peak_kwh"] > schemes["none"]["peak_kwh"]
    assert min(schemes, key=lambda scheme: schemes[scheme]["mismatch_rms_kwh"]) == "reward"
