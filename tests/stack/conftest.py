"""One stack serves every test here. They run in the files' order, and each leaves the six homes playing."""

import pytest

from tests.meternet.access.clients import ROOT
from tests.stack.compose import Stack


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    stack = Stack(tmp_path_factory.mktemp("stack"))
    try:
        stack.compose("up", "--detach")
        stack.wait_online(6)
        yield stack
    finally:
        print(stack.compose("logs", "--no-color", "--tail", 40, expect=None).stdout)
        stack.remove()


@pytest.fixture(scope="session")
def observer_login(stack):
    return "observer", stack.meternet("enrol", "observer", "--read-only")


@pytest.fixture
def observer(stack, observer_login):
    with stack.client(*observer_login, topics=[f"{ROOT}/utility/+"]) as client:
        yield client
