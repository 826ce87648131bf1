import subprocess
import sys

from tests.helpers.shared import ROOT

SCRIPT = """
import sys
from meternet.verification import verify_run
assert verify_run(sys.argv[1], sample=1).searched
print(*sys.modules)
"""


def test_a_whole_check_loads_none_of_the_code_that_it_checks(sound_run):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, sound_run], cwd=ROOT, capture_output=True, text=True, check=True
    )
    loaded = {".".join(name.split(".")[:2]) for name in done.stdout.split()}
    ours = {name for name in loaded if name.startswith(("meter", "utility_broker", "protocol"))}
    assert ours == {"meternet", "meternet.errors", "meternet.verification"}
