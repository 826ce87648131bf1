import pytest

import meternet
from tests.meternet.studies.cases import SMALL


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
