"""What a feeder adds to a run of 99 homes. `python -m benchmarks.feeder 365` runs a year, and not 30 days.

The run is in memory, which is the quickest way and so gives the largest share. Times are CPU time.
"""

import sys
import tempfile
import time
from pathlib import Path

import meternet
from meternet.output.run_folder import LEDGER
from meternet.runner.run_scenario import write_folder
from meternet.scenarios.community import Community
from tests.helpers.shared import SHARED
from utility_broker.ledger import Ledger

HOMES, REPEATS = 99, 3
RURAL2 = SHARED / "data" / "feeders" / "rural2.json"


def seconds(function, *arguments, **keys) -> float:
    began = time.process_time()
    function(*arguments, **keys)
    return time.process_time() - began


def main() -> None:
    """A feeder is read before a run and solved after it, so only those two steps are timed again."""
    days = int(sys.argv[1]) if sys.argv[1:] else 30
    plain = meternet.Scenario(days=days, households=[{"count": HOMES}])
    community = Community(plain.changed(feeder={"file": str(RURAL2)} if RURAL2.exists() else {}))
    meternet.run(days=1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run = seconds(meternet.run, plain, out=folder)
        reading = seconds(community.feeder_facts) + seconds(__import__, "power_grid_model")
        writing = {"without": [], "with": []}
        with Ledger(folder / LEDGER) as ledger:
            for _ in range(REPEATS):
                for kind, facts in (("without", {"feeder": None}), ("with", community.feeder_facts())):
                    ledger.note(**facts)
                    writing[kind].append(seconds(write_folder, ledger, folder))
        solved = (folder / "feeder.csv").read_text().count("true")
    added = reading + min(writing["with"]) - min(writing["without"])
    print(f"{community.describe()}\nThe run takes {run:.1f} s with no feeder.")
    print(f"The feeder adds {added:.2f} s for {solved:,} intervals, which is {100 * added / run:.1f} %.")


if __name__ == "__main__":
    main()
