"""Whether any home of a planned day could lower its bill plus wear by changing its own schedule alone."""

import random
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from meternet.verification.findings import DayCheck, Fault, Report
from meternet.verification.inputs import Floats
from meternet.verification.own_tariff import Unknown
from meternet.verification.replay import Day, check_batteries, check_sharing
from meternet.verification.search import Problem, cheapest_schedule

DEFAULT_EPSILON = 0.001
SOLVER_MARGIN = 0.002
"""Allowed on top of a game's epsilon, since a meter's own best response is not exact either."""


@dataclass(frozen=True)
class Plan:
    """A game's outcome. Frozen homes did not play, and the others could not count on their offers."""

    day: Day
    start_soc: Floats
    settled: bool
    frozen: Collection[str]

    def players(self) -> list[int]:
        """The rows of the homes that played, from a known charge."""
        day = self.day
        return [
            row
            for row, home in enumerate(day.homes)
            if home not in self.frozen and day.storage[row] and not np.isnan(self.start_soc[row])
        ]


def count(plan: Plan, check: DayCheck, report: Report) -> None:
    """Enter a game in the report. Raises Fault for an equilibrium in which nobody played."""
    if plan.settled and all(home in plan.frozen for home in plan.day.homes):
        raise Fault(check.source, "the game is called an equilibrium, but every home is frozen")
    report.equilibria += plan.settled
    report.unsettled += not plan.settled
    if not isinstance(tariff := plan.day.tariff, Unknown):
        report.schedules += len(plan.players())
    elif tariff.kind not in report.unknown_tariffs:
        report.unknown_tariffs.append(tariff.kind)
        report.not_checked.append(tariff.note)


def search_homes(plan: Plan, check: DayCheck, report: Report, sample: int | None, seed: str = "") -> None:
    """Search all players, or a seeded `sample`. Raises Fault if one of an equilibrium gains too much."""
    day, rows = plan.day, plan.players()
    if isinstance(day.tariff, Unknown):
        return
    if sample is not None and sample < len(rows):
        rows = sorted(random.Random(seed).sample(rows, sample))
    playing = [home not in plan.frozen for home in day.homes]
    spare = day.line_efficiency * day.offers[playing].sum(axis=0) - day.draws.sum(axis=0)
    price_of_a_kwh = max(float(abs(day.price).mean()), day.tariff.least_scale)
    for row in rows:
        storage = day.storage[row]
        assert storage is not None
        others, pool = day.mismatch - day.load[row], np.maximum(spare + day.draws[row], 0)
        usual = None if day.usual is None else day.usual[row]
        problem = Problem(storage, float(plan.start_soc[row]), day.net[row], day.tariff, others, pool, usual)
        found = cheapest_schedule(problem)
        cost = replayed_cost(problem, found.use, found.share)
        now = day.cost[row] + day.wear[row]
        gain = float(now.sum() - cost.sum()) / max(abs(float(day.cost[row].sum())), price_of_a_kwh)
        report.searched += 1
        if not plan.settled:
            report.largest_unsettled_gain = max(report.largest_unsettled_gain, gain)
            continue
        report.largest_gain = max(report.largest_gain, gain)
        if gain > report.allowed_gain:
            what = "bill plus wear" if storage.sheet.wear_per_kwh else "bill"
            raise check.fault(
                f"this is no equilibrium: the home can lower its {what} from {now.sum():.6g} to "
                f"{cost.sum():.6g}, and saves the most in this interval. That is a gain of {gain:.2%}, and "
                f"{report.allowed_gain:.2%} is allowed. "
                "A home that played your own strategy may rightly pay more",
                row,
                int((now - cost).argmax()),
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
