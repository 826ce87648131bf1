"""The best response of a home with a car: its gap to a plain joint search, and its time over no car's.

The cases are synthetic, and the solver is given no hint. A gap is a share of the bill's scale, and is
negative where the plain search is dearer. Times are CPU time on one thread, the least of three repeats.
Exit 1 if more than one case in a hundred is over 1 %, or if a day in hours takes over three times as long.
"""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from rich.console import Console
from rich.table import Table

from meter_agent.battery import NO_BATTERY
from meter_agent.best_response import best_response, warm_up
from protocol.tariff import BUILT_IN
from tests.helpers.car_cases import CarCase, daily_case, rough_case
from tests.helpers.joint_search import searched_schedule

TOLERANCE, MOST_TIMES = 0.01, 3


def seconds(case: CarCase) -> float:
    start = time.thread_time()
    best_response(*case)
    return time.thread_time() - start


def measure(case: CarCase, parts: int) -> tuple[float, float, float]:
    """The gap, and the seconds with and without the car, once each interval is cut into parts."""
    case = case.without_self_discharge()
    best = case.cost(searched_schedule(case, zooms=10))
    case = case.divided(parts) if parts > 1 else case
    plan, no_car = best_response(*case), case.without_car()
    case.home.check(plan)
    with_car, without = np.min([(seconds(case), seconds(no_car)) for _ in range(3)], axis=0)
    return case.gap(plan, best), with_car, without


def trials() -> Iterator[tuple[str, list[CarCase], int]]:
    """A name, the cases, and the parts to each of their intervals."""
    for kind, count in [*((kind, 100) for kind in BUILT_IN), ("own", 30)]:
        yield kind, [rough_case(seed, kind, 3 + seed % 6) for seed in range(2 * count)], 1
        yield kind, [daily_case(seed, kind) for seed in range(count)], 1
    days = [daily_case(seed, BUILT_IN[seed % 4]) for seed in range(40)]
    bare = [day._replace(home=replace(day.home, battery=NO_BATTERY, soc_kwh=0)) for day in days]
    yield "no battery", bare, 1
    yield "all four", [day for day in days if not day.sessions_meet()], 4
    long_days = [daily_case(seed, BUILT_IN[seed % 4], hours=48) for seed in range(20)]
    yield "all four", [day for day in long_days if not day.sessions_meet()], 12


def main() -> int:
    warm_up(devices=True)
    table = Table("tariff", "intervals", "cases", "over 1 %", "worst", "median", "ms", "over no car")
    gaps, slowest = [], 0.0
    for name, cases, parts in trials():
        found, with_car, without = np.array([measure(case, parts) for case in cases]).T
        counts = sorted({case.home.span.count * parts for case in cases})
        ratio, intervals = (
            with_car.sum() / without.sum(),
            f"{counts[0]}" + f"-{counts[-1]}" * (len(counts) > 1),
        )
        gaps.extend(found)
        slowest = max(slowest, ratio if counts == [24] else 0)
        misses = str((found > TOLERANCE).sum()), f"{found.max():.2%}", f"{np.median(found):.3%}"
        table.add_row(
            name, intervals, str(len(cases)), *misses, f"{with_car.mean() * 1000:.2f}", f"{ratio:.1f}"
        )
    Console().print(table)
    return int(np.mean(np.array(gaps) > TOLERANCE) > 0.01 or slowest > MOST_TIMES)


if __name__ == "__main__":
    sys.exit(main())
