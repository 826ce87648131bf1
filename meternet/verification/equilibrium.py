"""Whether any home of a game could lower its bill plus wear by changing its own schedule alone."""

import random
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from meternet.verification.car_search import Window, cheaper_charging
from meternet.verification.findings import DayCheck, Fault, Report
from meternet.verification.inputs import Floats
from meternet.verification.own_tariff import Unknown
from meternet.verification.plan import Plan
from meternet.verification.replay import Day, check_batteries, check_sharing
from meternet.verification.search import Problem, cheapest_schedule

DEFAULT_EPSILON = 0.001

CarOf = Callable[[int], tuple[Floats, list[Window]]]
"""For a home's row, its car's planned charging and where that may move."""


def count(plan: Plan, check: DayCheck, report: Report) -> int:
    """Enter a game in the report, and return how many of its schedules can be searched.

    Raises Fault for an equilibrium in which nobody played.
    """
    if plan.settled and all(home in plan.frozen for home in plan.day.homes):
        raise Fault(check.source, "the game is called an equilibrium, but every home is frozen")
    report.equilibria += plan.settled
    report.unsettled += not plan.settled
    if not isinstance(tariff := plan.day.tariff, Unknown):
        report.schedules += len(plan.players())
        return len(plan.players())
    if tariff.kind not in report.unknown_tariffs:
        report.unknown_tariffs.append(tariff.kind)
        report.not_checked.append(tariff.note)
    return 0


def search_homes(
    plan: Plan,
    check: DayCheck,
    report: Report,
    sample: int | None,
    seed: str = "",
    car_of: CarOf | None = None,
) -> None:
    """Search all players, or a seeded `sample`. Raises Fault if one of an equilibrium gains too much."""
    rows = plan.players()
    if isinstance(plan.day.tariff, Unknown):
        return
    if sample is not None and sample < len(rows):
        rows = sorted(random.Random(seed).sample(rows, sample))
    days = {count: plan.day.first(count) for count in set(plan.planned[rows].tolist())}
    spare = plan.pool - plan.day.draws.sum(axis=0)
    for row in rows:
        day = days[count := int(plan.planned[row])]
        storage = day.storage[row]
        assert storage is not None
        others, pool = day.mismatch - day.load[row], np.maximum(spare[:count] + day.draws[row], 0)
        usual = None if day.usual is None else day.usual[row]
        problem = Problem(storage, float(plan.start_soc[row]), day.net[row], day.tariff, others, pool, usual)
        report.searched += 1
        saving = _Saving(problem, day, row)
        if not plan.settled:
            report.largest_unsettled_gain = max(report.largest_unsettled_gain, saving.gain)
            continue
        report.largest_gain = max(report.largest_gain, saving.gain)
        saving.at_most(report.allowed_gain, check)
        car, windows = car_of(row) if car_of else (0 * pool, [])
        if windows:
            moved = cheaper_charging(problem, day.use[row] + day.stored[row], car, windows)
            saving = _Saving(replace(problem, net=problem.net - car + moved), day, row)
            report.cars_searched += 1
            report.largest_car_gain = max(report.largest_car_gain, saving.gain)
            saving.at_most(report.allowed_car_gain, check, " by moving its car")


class _Saving:
    """What the search finds for one home, against its schedule in the game."""

    def __init__(self, problem: Problem, day: Day, row: int) -> None:
        found = cheapest_schedule(problem)
        self._now, self._cost = day.cost[row] + day.wear[row], replayed_cost(problem, found.use, found.share)
        self._row, self._what = row, "bill plus wear" if problem.storage.sheet.wear_per_kwh else "bill"
        scale = max(abs(float(day.cost[row].sum())), float(abs(day.price).mean()), day.tariff.least_scale)
        self.gain = float(self._now.sum() - self._cost.sum()) / scale

    def at_most(self, allowed: float, check: DayCheck, how: str = "") -> None:
        if self.gain > allowed:
            raise check.fault(
                f"this is no equilibrium: the home can lower its {self._what} from {self._now.sum():.6g} to "
                f"{self._cost.sum():.6g}{how}, and saves the most in this interval. That is a gain of "
                f"{self.gain:.2%}, and {allowed:.2%} is allowed. "
                "A home that played your own strategy may rightly pay more",
                self._row,
                int((self._now - self._cost).argmax()),
            )


def replayed_cost(problem: Problem, use: Floats, share: Floats) -> Floats:
    """A found schedule's bill plus wear in each interval, once it has passed the same rules as any other."""
    nothing = np.zeros_like(problem.pool)
    day = Day(  # the home, and one giver that stands for the pool
        homes=["searched", "pool"],
        storage=[problem.storage, None],
        tariff=problem.tariff,
        line_efficiency=1,
        generation=-problem.others,
        net=np.array([problem.net, -problem.pool]),
        use=np.array([use, nothing]),
        share=np.array([share, problem.pool]),
    )
    check = DayCheck("the search", day.homes)
    check_sharing(day, check)
    check_batteries(day, day.charge_paths(np.array([problem.start_soc, np.nan])), check)
    try:
        check.finish()
    except Fault as fault:
        raise RuntimeError(f"meternet verify is itself at fault: {fault}") from None
    return problem.tariff.bill(day.load[0], share, problem.others, problem.usual) + problem.storage.wear(use)
