"""Code from a user's own module reaches a worker that cannot import the module."""

import importlib
import pickle
import sys

import cloudpickle
import pytest

from meternet.studies.user_code import UserCode
from protocol.tariff import KINDS, PaperTariff

MODULE = """
from protocol.tariff import PaperTariff

LEVEL = 7

def level(request):
    return LEVEL

class Dearer(PaperTariff):
    kind: str = "dearer"
"""


def test_a_module_is_copied_only_for_workers_that_may_lack_it(tmp_path, monkeypatch):
    (tmp_path / "my_rules.py").write_text(MODULE)
    with monkeypatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        module = importlib.import_module("my_rules")
    own = {"forecaster": module.level, "tariffs": (module.Dearer,)}
    named, copied = (pickle.dumps(UserCode(**own, with_modules=flag)) for flag in (False, True))
    del sys.modules["my_rules"], KINDS["dearer"]
    assert not cloudpickle.list_registry_pickle_by_value()
    with pytest.raises(ModuleNotFoundError, match="my_rules"):
        pickle.loads(named)
    assert pickle.loads(copied).forecaster(None) == 7
    assert KINDS.pop("dearer").__name__ == "Dearer"
    assert KINDS["paper"] is PaperTariff
