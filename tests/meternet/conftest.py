"""One small scenario and its comparison, for the tests of studies and of their reports."""

import pytest
from typer.testing import CliRunner

import meternet
from meternet.cli import app

SMALL = """
days = 2
intervals = 12
warmup_days = 3

[[households]]
id = "sun"
count = 2

[[households]]
id = "flat"
generator = "none"
"""


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    path = tmp_path_factory.mktemp("scenario") / "small.toml"
    path.write_text(SMALL)
    return path


@pytest.fixture(scope="session")
def compared(small, tmp_path_factory):
    """The folder and the result of one comparison, which no test may change."""
    folder = tmp_path_factory.mktemp("compared")
    return folder, meternet.compare(small, out=folder, jobs=1)


@pytest.fixture
def printed(monkeypatch):
    """Runs a command in this process, whose logging it leaves alone, and returns what it printed."""
    monkeypatch.setattr("meternet.logs.set_up", lambda *_, **__: None)
    return lambda *words: CliRunner().invoke(app, [*map(str, words)], catch_exceptions=False).stdout
