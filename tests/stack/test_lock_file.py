"""The image's locked dependencies. This needs no Docker."""

import re
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.helpers.shared import ROOT
from tests.stack.lock_file import LOCK, locked_versions


@pytest.mark.parametrize("processor", ["x86_64", "aarch64"])
def test_the_lock_satisfies_pyproject(processor):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    python = re.search(r"BASE_IMAGE=python:((\d+\.\d+)\.\d+)", (ROOT / "Dockerfile").read_text())
    image = {"python_full_version": python[1], "python_version": python[2], "platform_machine": processor}
    image |= {"sys_platform": "linux", "platform_system": "Linux", "os_name": "posix"}
    versions, unmet = locked_versions(), []
    for need in map(Requirement, project["project"]["dependencies"] + project["build-system"]["requires"]):
        version = versions.get(canonicalize_name(need.name))
        if (not need.marker or need.marker.evaluate(image)) and not (version and version in need.specifier):
            unmet.append(f"{need} (locked: {version})")
    assert not unmet, "run docker/lock.sh"
    assert f"Python {python[1]} " in LOCK.read_text(), "run docker/lock.sh"


def test_the_lock_holds_exact_versions_and_no_address():
    lines = LOCK.read_text().splitlines()
    assert [line for line in lines[1:] if not re.fullmatch(r"[a-z0-9-]+==[0-9][0-9a-z.]*", line)] == []
    assert "://" not in lines[0]
