"""An unset shell variable gives an empty path, which must not mean the current folder."""

import pytest
from typer.testing import CliRunner

from meternet.cli import app


@pytest.mark.parametrize(
    "words",
    [
        "run --out",
        "compare --out",
        "sweep --seeds 1 --out",
        "utility --out",
        "play game.json --out",
        "void a 2025-01-01 --out",
        "meter --id a --state",
    ],
)
def test_an_empty_path_is_refused_and_nothing_is_written(tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(app, [*words.split(), ""])
    assert result.exit_code == 2
    assert "is empty" in result.output
    assert not list(tmp_path.iterdir())
