"""What becomes of the tests that need ../shared in a clone that lacks it."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.helpers import shared

TEST = """
from shared import needs_shared, tool

@needs_shared
def test_it():
    tool("referee")
"""


@pytest.mark.parametrize(("ci", "outcome"), [("", "1 skipped"), ("true", "1 failed")])
def test_they_are_skipped_but_fail_in_ci(tmp_path, ci, outcome):
    helpers = tmp_path / "clone/tests/helpers"
    helpers.mkdir(parents=True)
    shutil.copy(shared.__file__, helpers)
    (helpers / "test_it.py").write_text(TEST)
    env = os.environ | {"CI": ci, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(
        [sys.executable, "-m", "pytest"], cwd=helpers, env=env, capture_output=True, text=True
    )
    assert outcome in done.stdout
