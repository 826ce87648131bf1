"""The source of the first release, from the repository's history."""

import io
import shutil
import subprocess
import tarfile

from tests.helpers.processes import require
from tests.helpers.shared import ROOT

FIRST_RELEASE = "f4ed73d"
_PACKAGES = ("meternet", "meter_agent", "utility_broker", "protocol", "energy_data")


def released(folder):
    """Unpack it, and return the environment in which `python -m meternet` is that release.

    Its solver runs uncompiled, which for a few short days is quicker than compiling it.
    """
    command = [require(shutil.which("git"), "git"), "-C", ROOT, "archive", FIRST_RELEASE, *_PACKAGES]
    archive = require(subprocess.run(command, capture_output=True).stdout, "the repository's history")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    return {"PYTHONPATH": str(folder), "NUMBA_DISABLE_JIT": "1"}
