"""Sets a day's rows of intervals.csv against the readings in the ledger, or what stands in for them."""

from dataclasses import dataclass

import numpy as np

from meternet.verification.billed_day import CAR, FLOWS, BilledDay
from meternet.verification.facts import Facts
from meternet.verification.findings import DayCheck
from meternet.verification.inputs import Flags, Floats


@dataclass(frozen=True)
class Readings:
    billed: BilledDay
    rows: dict[str, Floats]
    read: Flags
    """The rows that are readings."""
    current: Flags
    """The homes whose bill is the ledger's latest, as a column."""

    def usual_car(self) -> Floats:
        """An estimate in a file that is out of date rests on the plan, whatever has been read since."""
        billed, name = self.billed, CAR[1]
        then = np.where(self.read, billed.accepted[name], billed.plans[name])
        return np.where(self.current | np.isnan(then), billed.billed(name), then)

    def check_cars(self, check: DayCheck) -> None:
        """What can be said of `car_kwh` without the sessions."""
        car, demand = self.rows["car_kwh"], self.rows["demand_kwh"]
        recorded = np.where(self.read, self.billed.accepted[CAR[0]], np.nan)
        recorded = np.where(self.current, np.minimum(self.billed.billed(CAR[0]), demand), recorded)
        check.forbid(np.isnan(car) & (recorded > 0), "car_kwh is missing, but the ledger gives {}", recorded)
        check.at_most(-car, 0 * car, "the car gives {} kWh, but a car never discharges")
        check.at_most(car, demand, "car_kwh is {}, but it is a part of demand_kwh, which is {}")
        check.same("car_kwh", car, recorded, basis="the ledger")

    def check_flows(self, facts: Facts, check: DayCheck) -> None:
        """The plan in force stands in for a missing reading, and for a voided one unless it is too large."""
        billed = self.billed
        as_planned = np.isnan(billed.sent[FLOWS[0]]) & np.isnan(billed.estimates[FLOWS[0]])
        for row, home in enumerate(billed.homes):
            if facts.equipment and "voided" in billed.flags[row]:
                largest = max(abs(billed.plans[name][row]).max() for name in FLOWS)
                as_planned[row] = largest <= facts.always_accepted_kwh(home)
        for name in FLOWS[:3]:
            plan = np.where(self.current & as_planned, billed.plans[name], np.nan)
            check.same(name, self.rows[name], plan, basis="the plan that was in force")
            sent = np.where(self.read & np.isnan(billed.corrected), billed.sent[name], np.nan)
            recorded = np.where(self.current, billed.billed(name), sent)
            check.same(name, self.rows[name], recorded, basis="the ledger")
