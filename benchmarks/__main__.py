"""`python -m benchmarks [NAME ...]` runs the named benchmarks, or all, each in a process of its own."""

import os
import platform
import subprocess
import sys
from pathlib import Path

MODULES = {
    name: f"benchmarks.{name}"
    for name in (
        "solver",
        "own_tariff",
        "tariffs",
        "cars",
        "turn",
        "latency",
        "year",
        "horizon",
        "thousand",
        "fleets",
        "games",
        "mismatch",
        "forecast",
        "importing",
        "feeds",
        "feeder",
        "feeder_accuracy",
        "street",
        "examples",
    )
} | {"faults": "tests.faults.simulation"}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next(
        (line.partition(": ")[2] for line in lines if line.startswith("model name")), platform.processor()
    )


def main() -> int:
    names = sys.argv[1:] or list(MODULES)
    if unknown := set(names) - MODULES.keys():
        sys.exit(f"there is no benchmark {unknown.pop()!r}; choose from {', '.join(MODULES)}")
    print(f"{processor()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    failed = False
    for name in names:
        print(f"\n== {name}", flush=True)
        failed |= subprocess.call([sys.executable, "-m", MODULES[name]]) != 0
    return failed


if __name__ == "__main__":
    sys.exit(main())
