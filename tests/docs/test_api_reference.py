"""The API reference is complete."""

import inspect
import re
from pkgutil import resolve_name

import pytest

import meternet
from tests.helpers.shared import ROOT

LISTED = re.findall(r"^::: (\S+)$", (ROOT / "docs/api.md").read_text(encoding="utf-8"), re.MULTILINE)


def test_it_lists_every_export():
    assert {f"meternet.{name}" for name in meternet.__all__} <= set(LISTED)


@pytest.mark.parametrize("path", LISTED)
def test_each_name_has_a_docstring_that_explains_each_argument(path):
    found = resolve_name(path)
    assert found.__doc__
    if inspect.isfunction(found):
        explained = re.findall(r"^    (\w+): \S", inspect.getdoc(found).partition("Args:\n")[2], re.MULTILINE)
        assert set(inspect.signature(found).parameters) <= set(explained)
