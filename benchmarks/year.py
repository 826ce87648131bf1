"""A year of eight homes in memory, beside the time that it spends in the solver.

Each figure is from the run with the median ratio, and the range of all runs follows it.
"""

import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import meternet
from benchmarks.inputs import year_scenario
from benchmarks.measure import solver_seconds
from meter_agent.solver.compiling import compile_kernels

RUNS = 5


class Timing(NamedTuple):
    ratio: float
    seconds: float
    solver_seconds: float
    turns: int


def measure(scenario: Path, *, with_folder: bool) -> Timing:
    with tempfile.TemporaryDirectory() as folder, solver_seconds() as solving:
        began = time.perf_counter()
        run = meternet.run(scenario, out=folder if with_folder else None)
        seconds = time.perf_counter() - began
    return Timing(seconds / solving.value, seconds, solving.value, run.summary["network"]["turns"])


def main() -> None:
    scenario = year_scenario()
    print(f"Data: {scenario.name}")
    meternet.run(scenario, days=2)
    compile_kernels()  # like the solver, they are compiled once on a machine
    for name, with_folder in (("as arrays", False), ("with its folder and report", True)):
        timings = sorted(measure(scenario, with_folder=with_folder) for _ in range(RUNS))
        median = timings[RUNS // 2]
        print(
            f"A year {name}: {median.seconds:.1f} s, of which {median.solver_seconds:.1f} s in the solver; "
            f"{median.ratio:.2f} x ({timings[0].ratio:.2f} to {timings[-1].ratio:.2f} in {RUNS} runs; "
            f"{median.turns:,} turns)"
        )


if __name__ == "__main__":
    main()
