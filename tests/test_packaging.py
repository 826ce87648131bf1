"""meternet installed outside the checkout. Its dependencies are borrowed from the environment under test."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.helpers.processes import require
from tests.helpers.shared import ROOT

SHIPPED = ["meternet", "meter_agent", "utility_broker", "protocol", "energy_data"]


def call(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, timeout=280)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(source):
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", source / "dist", source)
    (built,) = source.glob("dist/*.whl")
    return built


def git_url(source):
    git = [
        require(shutil.which("git"), "git"),
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
    ]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]):
        call(*git, *arguments, cwd=source)
    return f"git+{source.as_uri()}"


def install(package, folder):
    """The new environment, and the content of each file that the package put into it."""
    source, environment = folder / "source", folder / "environment"
    for name in SHIPPED:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    venv.create(environment, symlinks=os.name != "nt")
    python = environment / "bin/python"
    packages = Path(call(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip())
    # A path file adds the folder alone, and not the checkout that its own path files point to.
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "-I"]
    call(python, "-m", "pip", "install", *options, package(source))
    shutil.rmtree(source)
    files = [path for name in SHIPPED for path in (packages / name).rglob("*") if path.is_file()]
    return environment, {path.relative_to(packages): path.read_bytes() for path in files}


@pytest.mark.slow
def test_a_wheel_and_a_git_url_install_the_same_files_and_those_run(tmp_path):
    environment, files = install(wheel, tmp_path / "wheel")
    assert install(git_url, tmp_path / "git")[1] == files
    python = environment / "bin/python"
    where = call(python, "-c", "import meternet; print(meternet.__file__)", cwd=tmp_path)
    assert where.startswith(str(environment))
    call(environment / "bin/meternet", "init", cwd=tmp_path)
    call(environment / "bin/meternet", "init", "cars.toml", "--example", "cars", cwd=tmp_path)
    call(environment / "bin/meternet", "run", "--days", 1, "--out", "out", cwd=tmp_path)
    assert json.loads((tmp_path / "out/summary.json").read_text())["days"] == 1


def requirements(platform, machine):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    computer = {"sys_platform": platform, "platform_machine": machine}
    return [each for each in map(Requirement, declared) if not each.marker or each.marker.evaluate(computer)]


def test_each_dependency_has_a_lower_bound_that_the_lowest_check_names_a_test_for():
    script = (ROOT / ".ci/lowest").read_text()
    for requirement in requirements("linux", "x86_64"):
        assert ">=" in {bound.operator for bound in requirement.specifier}, requirement
        assert re.search(rf"#.* {requirement.name}(,|$)", script, re.MULTILINE), requirement


@pytest.mark.parametrize(("name", "version"), [("numba", "0.63.0"), ("argon2-cffi-bindings", "26.1.0")])
def test_only_intel_macs_are_kept_from_versions_that_have_no_wheel_for_them(name, version):
    def allowed(*computer):
        return all(version in each.specifier for each in requirements(*computer) if each.name == name)

    assert not allowed("darwin", "x86_64")
    assert allowed("darwin", "arm64")
    assert allowed("linux", "x86_64")
