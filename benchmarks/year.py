"""A year of eight homes in memory, beside the time that it spends in the solver."""

import tempfile
import time

import meternet
from benchmarks.inputs import year_scenario
from benchmarks.measure import solver_seconds
from meter_agent.solver.compiling import compile_kernels


def main() -> None:
    scenario = year_scenario()
    meternet.run(scenario, days=2)
    compile_kernels()  # like the solver, they are compiled once on a machine
    with tempfile.TemporaryDirectory() as folder:
        for name, out in (("as arrays", None), ("with its folder and report", folder)):
            with solver_seconds() as solving:
                began = time.perf_counter()
                run = meternet.run(scenario, out=out)
                seconds = time.perf_counter() - began
            print(
                f"{len(run.days)} days {name}: {seconds:.1f} s, "
                f"of which {solving.value:.1f} s in the solver; "
                f"{seconds / solving.value:.2f} x ({run.summary['network']['turns']:,} turns)"
            )
    print(f"Data: {run.summary['description']}")


if __name__ == "__main__":
    main()
