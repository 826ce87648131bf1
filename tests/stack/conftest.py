"""One stack serves the tests here. They run in the files' order, and each leaves six homes for the next."""

import pytest

from tests.meternet.access.clients import ROOT
from tests.stack.compose import Stack, find_compose


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("stack"), find_compose()).running() as stack:
        yield stack


@pytest.fixture(scope="session")
def observer_login(stack):
    return "observer", stack.meternet("enrol", "observer", "--read-only")


@pytest.fixture
def observer(stack, observer_login):
    with stack.client(*observer_login, topics=[f"{ROOT}/utility/+"]) as client:
        yield client
