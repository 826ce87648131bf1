import pytest

from tests.meternet.studies.measured_street import write_files


@pytest.fixture
def in_street(tmp_path, monkeypatch):
    """The working folder holds the measured street's files."""
    folder = tmp_path / "street"
    folder.mkdir()
    write_files(folder)
    monkeypatch.chdir(folder)
    return folder
