"""The best response beside SciPy's SLSQP on the reference cases: accuracy, time, and growth with intervals.

Times are CPU time on one thread, the least of a few repeats for each case, averaged over the cases.
SLSQP starts from the idle schedule and runs twice: differencing for itself, as it does by default, and given
exact gradients. Exit 1 if the solver is more than 0.1 % above a case's best known bill. Without the
measured cases it takes synthetic ones, whose best known bill is the one that `meternet verify` finds.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads: threads only slow SLSQP's small matrices

import json
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from rich.console import Console
from rich.table import Table
from scipy.optimize import Bounds, minimize

from meter_agent.battery import Battery
from meter_agent.best_response import best_response, warm_up
from meter_agent.household import Household, Schedule
from protocol.arrays import Floats
from protocol.pool import load_of
from protocol.tariff import Tariff
from tests.helpers.games import searched_bill, synthetic_case
from tests.helpers.shared import SHARED

CASES = SHARED / "data" / "best_responses.jsonl"
TOLERANCE = 0.001


@dataclass(frozen=True)
class Case:
    home: Household
    tariff: Tariff
    rest: Floats
    pool: Floats
    best_bill: float
    bill_scale: float

    def load(self, use: Floats, share: Floats) -> Floats:
        net = self.home.net_demand_kwh
        return np.where(net > 0, net + use + share, use)

    def excess(self, schedule: Schedule) -> float:
        """How far a schedule's bill is above the best known, as a share of the bill's scale."""
        load = self.load(schedule.battery_kwh, schedule.share_kwh)
        return (float(self.tariff.cost(load, load + self.rest).sum()) - self.best_bill) / self.bill_scale

    def split(self, parts: int) -> "Case":
        """The same day at the same prices, with each interval cut into equal parts."""
        net, rest, pool = (
            np.repeat(x, parts) / parts for x in (self.home.net_demand_kwh, self.rest, self.pool)
        )
        scale = self.tariff.scale * parts ** (2 if self.tariff.kind == "paper" else 1)
        tariff = self.tariff.model_copy(update={"scale": scale})
        return replace(self, home=replace(self.home, net_demand_kwh=net), tariff=tariff, rest=rest, pool=pool)


def read_case(line: str) -> Case:
    case = json.loads(line)
    spec = case["household"]
    battery, inverter = Battery(**spec["battery"]), spec["inverter_efficiency"]
    net = np.array(spec["demand_kwh"]) - inverter * np.array(spec["dc_generation_kwh"])
    return Case(
        Household(net, battery, battery.initial_soc_kwh, inverter),
        Tariff(**case["tariff"]),
        np.subtract(case["others_load_kwh"], case["utility_generation_kwh"]),
        np.array(case["pool_kwh"]),
        case["best_bill"],
        case["bill_scale"],
    )


def made_case(seed: int) -> Case:
    home, tariff, rest, pool = synthetic_case(seed)
    bill, plan = searched_bill(home, tariff, rest, pool), best_response(home, tariff, rest, pool)
    load = load_of(home.net_demand_kwh, plan.battery_kwh, plan.share_kwh)
    return Case(home, tariff, rest, pool, bill, tariff.bill_scale(bill, load + rest))


def load_cases() -> list[Case]:
    """The reference cases, or else synthetic ones. Prints which."""
    if CASES.is_file():
        print("Data: the reference cases, from measured homes")
        return [read_case(line) for line in CASES.read_text().splitlines()]
    print("Data: synthetic cases, since ../shared is absent")
    return [made_case(seed) for seed in range(36)]


class Programme:
    """A case as a nonlinear programme in x = (a, e), without self-discharge."""

    def __init__(self, case: Case) -> None:
        self.case, self.battery, self.net = case, case.home.battery, case.home.net_demand_kwh
        self.hours, self.taker = 24 / len(self.net), self.net > 0
        eye = np.eye(len(self.net))
        self.load_slopes = np.hstack([eye, eye * self.taker])
        self.flow_slopes = np.hstack([eye, -eye * ~self.taker])
        self.running_sum = np.tri(len(self.net))
        inverter = case.home.inverter_efficiency
        self.gain_in = inverter * self.battery.charge_efficiency
        self.yield_out = inverter * self.battery.discharge_efficiency

    def bounds(self) -> Bounds:
        deepest = self.yield_out * self.battery.discharge_kw * self.hours
        lows = [np.where(self.taker, -deepest, 0), np.where(self.taker, -self.case.pool, 0)]
        highs = [np.full(len(self.net), self.battery.charge_kw * self.hours), np.maximum(-self.net, 0)]
        return Bounds(np.concatenate(lows), np.concatenate(highs))

    def bill(self, x: Floats) -> float:
        load = self.case.load(*x.reshape(2, -1))
        return float(self.case.tariff.cost(load, load + self.case.rest).sum()) / self.case.bill_scale

    def bill_slopes(self, x: Floats) -> Floats:
        tariff, load = self.case.tariff, self.case.load(*x.reshape(2, -1))
        mismatch = load + self.case.rest
        own_effect = 2 * tariff.scale * load * mismatch if tariff.kind == "paper" else 0
        return (tariff.price(mismatch) + own_effect) @ self.load_slopes / self.case.bill_scale

    def path(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The T + 1 charges, the charge gained per kWh of a, and the flows into the battery."""
        use, share = x.reshape(2, -1)
        stored = np.where(self.taker, 0, -self.net - share)
        rate = np.where(use >= 0, self.gain_in, 1 / self.yield_out)
        gains = use * rate + stored * self.battery.charge_efficiency
        return np.cumsum(np.append(self.case.home.soc_kwh, gains)), rate, use + stored

    def limits(self, socs: Floats) -> Floats:
        return np.array([self.battery.charge_limit(soc, self.hours) for soc in socs[:-1].tolist()])

    def slack(self, x: Floats) -> Floats:
        """What must not be negative: loads, charge above the minimum, and room under the charge limit."""
        socs, _, flows = self.path(x)
        above_minimum = socs[1:] - min(self.battery.min_soc_kwh, socs[0])
        return np.concatenate([self.case.load(*x.reshape(2, -1)), above_minimum, self.limits(socs) - flows])

    def slack_slopes(self, x: Floats) -> Floats:
        socs, rate, _ = self.path(x)
        after = np.hstack(
            [self.running_sum * rate, -self.running_sum * ~self.taker * self.battery.charge_efficiency]
        )
        before = np.vstack([np.zeros(len(x)), after[:-1]])
        taper = (self.limits(socs) - self.limits(socs - 1e-7)) / 1e-7
        return np.vstack([self.load_slopes, after, taper[:, None] * before - self.flow_slopes])


def slsqp(case: Case, gradients: bool) -> Schedule:
    programme, idle = Programme(case), case.home.idle()
    result = minimize(
        programme.bill,
        np.concatenate([idle.battery_kwh, idle.share_kwh]),
        jac=programme.bill_slopes if gradients else None,
        method="SLSQP",
        bounds=programme.bounds(),
        constraints={
            "type": "ineq",
            "fun": programme.slack,
            "jac": programme.slack_slopes if gradients else None,
        },
    )
    return Schedule(*result.x.reshape(2, -1))


def ours(case: Case) -> Schedule:
    return best_response(case.home, case.tariff, case.rest, case.pool)


def timed(method: Callable[[Case], Schedule], case: Case, repeats: int) -> tuple[float, float]:
    """The seconds that a method takes on a case, and its excess over the best known bill."""
    seconds = []
    for _ in range(repeats):
        start = time.thread_time()
        schedule = method(case)
        seconds.append(time.thread_time() - start)
    return min(seconds), case.excess(schedule)


def main() -> int:
    cases = load_cases()
    warm_up()
    runs = [  # the name, the method, the parts to an hour, and the repeats
        ("meternet", ours, 1, 10),
        ("SLSQP", partial(slsqp, gradients=False), 1, 2),
        ("SLSQP, exact gradients", partial(slsqp, gradients=True), 1, 2),
        ("meternet", ours, 2, 10),
        ("meternet", ours, 4, 10),
    ]
    # Methods take turns on each case, so that a busy spell on the machine slows them all alike.
    results = np.array([[timed(run, case.split(parts), n) for _, run, parts, n in runs] for case in cases])
    seconds, excesses = results[:, :, 0].mean(axis=0), results[:, :, 1].T
    headings = ("method", "intervals", "ms", "ratio", "over 0.1 %", "over 1 %", "worst")
    table = Table(*headings, title=f"One best response, on {len(cases)} cases")
    for (name, _, parts, _), mean, excess in zip(runs, seconds, excesses, strict=True):
        misses = [str((excess > TOLERANCE).sum()), str((excess > 0.01).sum()), f"{excess.max():.3%}"]
        speed = [f"{mean * 1000:.2f}", f"{mean / seconds[0]:.1f}"]
        table.add_row(name, str(24 * parts), *speed, *(misses if parts == 1 else []))
    Console().print(table)
    return int(excesses[0].max() > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
