"""The best response under a user's tariff: its gap to four yardsticks, and its time over the compiled one's.

A gap is a share of the bill's scale, and is negative where the yardstick is dearer. Times are CPU time on one
thread. Exit 1 if any gap is above 0.1 %. Without the measured cases it takes synthetic ones.
"""

import sys
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from rich.console import Console
from rich.table import Table

from benchmarks.solver import TOLERANCE, Case, load_cases
from meter_agent.best_response import best_response
from meter_agent.household import Household, Schedule
from protocol.arrays import Floats
from protocol.tariff import Tariff
from tests.helpers.own_tariffs import (
    SteppedDay,
    brute_force,
    disguised,
    gap,
    rough_case,
    total_cost,
    with_wear,
)


class OwnPaper(Tariff):
    kind: str = "own-paper"
    scale: float

    def price(self, mismatch: Floats) -> Floats:
        return self.base_price + self.scale * mismatch**2


class OwnMarginal(Tariff):
    kind: str = "own-marginal"
    scale: float

    def price(self, mismatch: Floats) -> Floats:
        return self.base_price + self.scale * mismatch

    def cost(self, load: Floats, mismatch: Floats) -> Floats:
        return load * (self.price(mismatch) - self.scale * load / 2)


class Result(NamedTuple):
    gap: float
    seconds: float
    compiled_seconds: float = np.nan


def timed(home: Household, tariff: Tariff, rest: Floats, pool: Floats) -> tuple[Schedule, float]:
    seconds = []
    for _ in range(2):
        start = time.thread_time()
        plan = best_response(home, tariff, rest, pool)
        seconds.append(time.thread_time() - start)
    home.check(plan)
    return plan, min(seconds)


def reference(cases: list[Case]) -> Iterator[Result]:
    for case in cases:
        own = Tariff(**case.tariff.model_dump() | {"kind": f"own-{case.tariff.kind}"})
        plan, seconds = timed(case.home, own, case.rest, case.pool)
        yield Result(case.excess(plan), seconds, timed(case.home, case.tariff, case.rest, case.pool)[1])


def compiled(cases: list[Case], kind: str) -> Iterator[Result]:
    rng = np.random.default_rng(0)
    for case in cases:
        home, rest, count = with_wear(case.home, 0.04), case.rest, len(case.rest)
        fields = (
            {"width_kwh": np.abs(rest).mean()}
            if kind == "reward"
            else {"price": rng.normal(0.15, 0.1, count)}
        )
        tariff = Tariff(kind=kind, feed_in_price=0.05, **fields)
        plan, seconds = timed(home, disguised(tariff), rest, case.pool)
        best, compiled_seconds = timed(home, tariff, rest, case.pool)
        excess = gap(home, tariff, rest, plan, total_cost(home, tariff, rest, best))
        yield Result(excess, seconds, compiled_seconds)


def searched(intervals: int, cases: int, points: int) -> Iterator[Result]:
    for seed in range(cases):
        home, tariff, rest, pool = rough_case(seed, intervals)
        plan, seconds = timed(home, tariff, rest, pool)
        yield Result(gap(home, tariff, rest, plan, brute_force(home, tariff, rest, pool, points)), seconds)


def proved(cases: int) -> Iterator[Result]:
    for day in map(SteppedDay, range(cases)):
        plan, seconds = timed(day.home, day.tariff, day.rest, day.pool)
        yield Result(gap(day.home, day.tariff, day.rest, plan, day.proved_cost()), seconds)


def main() -> int:
    cases = load_cases()
    trials = {
        "paper and marginal, best known bill": reference(cases),
        "reward with wear, compiled solver": compiled(cases, "reward"),
        "prices with wear, compiled solver": compiled(cases, "prices"),
        "2 rough intervals, brute force": searched(2, 100, points=15),
        "3 rough intervals, brute force": searched(3, 20, points=6),
        "blocks and fees, proved optimum": proved(40),
    }
    table = Table("tariff and yardstick", "cases", "worst gap", "least gap", "ms", "over compiled")
    worst = -np.inf
    for name, results in trials.items():
        gaps, seconds, compiled_seconds = np.array(list(results)).T
        ratio, worst = seconds.sum() / compiled_seconds.sum(), max(worst, gaps.max())
        speed = f"{seconds.mean() * 1000:.0f}", "" if np.isnan(ratio) else f"{ratio:.0f}"
        table.add_row(name, str(len(gaps)), f"{gaps.max():.4%}", f"{gaps.min():.4%}", *speed)
    Console().print(table)
    return int(worst > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
