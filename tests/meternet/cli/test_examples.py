"""The shipped examples, through `run` and `init`."""

import json
import subprocess

import pytest

import meternet
from meternet.scenarios.examples import NAMES, example_path
from tests.helpers.processes import Commands
from tests.helpers.shared import ROOT


@pytest.mark.parametrize("name", NAMES)
def test_init_writes_an_example_that_needs_no_other_file_and_fits_the_stack(printed, tmp_path, name):
    printed("init", tmp_path, "--example", name)
    scenario = meternet.load_scenario(tmp_path / "scenario.toml")
    assert "# What to look for: " in (tmp_path / "scenario.toml").read_text()
    assert scenario == meternet.load_scenario(example_path(name))
    assert scenario.data_files() == []
    assert "days" not in scenario.model_fields_set  # or a live utility would stop
    assert {f"meter-{number}" for number in range(1, 7)} <= dict(scenario.roster()).keys()


@pytest.mark.slow
def test_run_says_what_to_look_for_and_resumes_the_example(printed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    said = printed("run", "--example", "paper", "--days", 1, "--broker", "memory")
    advice = next(line for line in said.splitlines() if line.startswith("What to look for: "))
    assert "#" not in advice
    assert "only for its own bill." in " ".join(said.split())
    printed("run", "--example", "paper", "--days", 2, "--broker", "memory", "--resume")
    summary = json.loads((tmp_path / "runs/paper-1/summary.json").read_text())
    assert (summary["days"], summary["households"], summary["synthetic"]) == (2, 6, True)
    assert summary["mismatch_ratio"] < 0.9


@pytest.mark.slow
def test_a_wrong_name_lists_the_examples_and_writes_nothing(tmp_path):
    commands = Commands(tmp_path)
    for command in ("run", "init"):
        assert "paper, reward, cars or street" in commands.run(command, "--example", "car", expect=2).stderr
    assert "not both" in commands.run("run", "mine.toml", "--example", "cars", expect=2).stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("--dashboard", "--example paper --dashboard"),
        ("mine.toml", "mine.toml"),
        ("--example cars", "--example cars"),
        ("--resume --out runs/built-in-1", "--resume --out runs/built-in-1"),
    ],
)
def test_make_run_takes_the_paper_example_unless_it_is_given_another_run(words, expected):
    command = ["make", "--dry-run", "--no-print-directory", "run", f"ARGS={words}"]
    recipe = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert recipe.splitlines()[-1].split()[2:] == expected.split()
