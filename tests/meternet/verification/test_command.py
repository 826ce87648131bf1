import json

import pytest
from typer.testing import CliRunner

import meternet
from meternet.cli import app
from tests.helpers.shared import ROOT
from tests.meternet.verification.folders import add, editing, row_of

STORED = ROOT / "tests/formats/v1"


def verify(*arguments, expect=0):
    done = CliRunner().invoke(app, ["verify", *map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == expect, done.output
    return done.output


def test_a_sound_run_exits_0_and_says_how_much_was_searched(sound_run):
    said = verify(sound_run, "--sample", 1)
    assert said.startswith("Sound: ")
    assert "3 days of 4 homes" in said
    assert "3 of 12 schedules, as --sample asks" in said
    assert "0.300% is allowed" in said


def test_a_long_search_is_announced(sound_run, monkeypatch):
    monkeypatch.setattr("meternet.cli.verify._LONG_SEARCH", 11)
    assert "Searching 12 schedules takes a while" in verify(sound_run)


def test_a_fault_exits_1_with_one_line_that_cannot_steer_the_terminal(folder):
    with editing(folder / "intervals.csv") as rows:
        add(row_of(rows, 0, 2, "flat"), "cost", 1)
    (line,) = verify(folder, expect=1).splitlines()
    assert line.startswith(f"Not sound: {folder / 'intervals.csv'}: home flat, interval 2 (2025-06-05T06:00")
    with editing(folder / "intervals.csv") as rows:
        rows[0]["household"] = "\x1b[2J{0}"
    assert r"home \x1b[2J{0}, interval 0" in verify(folder, expect=1)


def test_a_game_and_its_result(tmp_path):
    assert "1.200% is allowed" in verify(STORED / "game.json", STORED / "result.json", "--epsilon", 0.01)
    result = json.loads((STORED / "result.json").read_text()) | {"status": "unsettled", "frozen": ["flat"]}
    (tmp_path / "result.json").write_text(json.dumps(result))
    said = verify(STORED / "game.json", tmp_path / "result.json")
    assert "in an unsettled game" in said
    assert "Not checked    Frozen homes" in said


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([STORED / "game.json"], "is not a folder; give the folder of a run, or GAME.json and RESULT.json"),
        (["nowhere"], "nowhere: no such folder"),
        ([STORED, "--epsilon", "nan"], "--epsilon: should be at least 0"),
    ],
)
def test_wrong_arguments_are_bad_input(arguments, message):
    with pytest.raises(meternet.InputError, match=message):
        verify(*arguments)


def test_bad_input_exits_2_with_one_line(commands):
    (line,) = commands.run("verify", ".", expect=2).stderr.splitlines()
    assert "there is no ledger.sqlite here" in line
