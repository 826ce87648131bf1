"""Reads the image's locked dependencies."""

from tests.helpers.shared import ROOT

LOCK = ROOT / "docker/requirements.lock"


def locked_versions():
    return dict(line.split("==") for line in LOCK.read_text().splitlines() if not line.startswith("#"))
