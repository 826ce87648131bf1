import shutil

import pytest

import meternet
from tests.meternet.verification.folders import SCENARIO


@pytest.fixture(scope="session")
def sound_run(tmp_path_factory):
    """A run's folder, which no test may change."""
    folder = tmp_path_factory.mktemp("run")
    meternet.run(SCENARIO, out=folder, save_games=True)
    return folder


@pytest.fixture
def folder(sound_run, tmp_path):
    """A copy of it."""
    return shutil.copytree(sound_run, tmp_path / "run", ignore=shutil.ignore_patterns("report.html"))
