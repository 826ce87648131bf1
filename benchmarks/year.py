"""A year of the eight measured homes in memory, beside the time that it spends in the solver."""

import tempfile
import time
from pathlib import Path

import meternet
from benchmarks.measure import solver_seconds

SCENARIO = Path(__file__).with_name("eight-homes.toml")


def main() -> None:
    meternet.run(SCENARIO, days=2)
    with tempfile.TemporaryDirectory() as folder:
        for name, out in (("as arrays", None), ("with its folder and report", folder)):
            with solver_seconds() as solving:
                began = time.perf_counter()
                run = meternet.run(SCENARIO, out=out)
                seconds = time.perf_counter() - began
            print(
                f"{len(run.days)} days {name}: {seconds:.1f} s, "
                f"of which {solving.value:.1f} s in the solver; "
                f"{seconds / solving.value:.2f} x ({run.summary['network']['turns']:,} turns)"
            )


if __name__ == "__main__":
    main()
