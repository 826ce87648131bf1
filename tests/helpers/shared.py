"""The measured data and the independent referee, which live beside the checkout and may be absent."""

import importlib.util
import os
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
HAVE_SHARED = (SHARED / "tools").is_dir()
"""A folder with only the data that a user has rebuilt does not count."""

needs_shared = pytest.mark.skipif(
    not HAVE_SHARED and not os.environ.get("CI"), reason="../shared, with the measured data, is absent"
)
"""In CI the test is run all the same, and fails for want of its files."""


@cache
def tool(name):
    """`make_game` or `referee`, as a module."""
    spec = importlib.util.spec_from_file_location(name, SHARED / "tools" / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
