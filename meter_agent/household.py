"""One home over the intervals that it plans, and the schedules open to it. Energy is in kWh per interval.

With net demand d, battery use a and sharing e, each interval has one of two roles:

| role          | battery                                | sharing                       |
|---------------|----------------------------------------|-------------------------------|
| taker, d > 0  | -φ⁻ <= a <= φ⁺                         | draws: -(d + a) <= e <= 0     |
| giver, d <= 0 | a >= 0, and a + c <= φ⁺ for c = -d - e | offers: 0 <= e <= -d          |

c is the surplus that a giver stores. Whether draws fit the pool is the utility's to judge.
"""

from dataclasses import dataclass

import numpy as np

from meter_agent.battery import Battery
from protocol.arrays import Floats
from protocol.clock import Span

SLACK_KWH = 1e-7
"""How far rounding may carry a schedule past a limit."""

LEAST_FLOW_KWH = 1e-7
"""The smallest flow worth planning: so far above the idle threshold that rounding cannot cross it."""

_WHOLE_DAY = Span.day(1)


@dataclass(frozen=True)
class Schedule:
    """A day's plan: battery use a (positive charges) and sharing e (positive offers, negative draws)."""

    battery_kwh: Floats
    share_kwh: Floats


@dataclass(frozen=True)
class Household:
    """What a home knows when it plans. `soc_kwh` is its charge at the start of the first interval."""

    net_demand_kwh: Floats
    battery: Battery
    soc_kwh: float
    inverter_efficiency: float
    span: Span = _WHOLE_DAY
    """The intervals that it plans. A whole day is divided into as many as `net_demand_kwh` has."""

    def __post_init__(self) -> None:
        if np.ndim(self.net_demand_kwh) != 1 or not len(self.net_demand_kwh):
            raise ValueError("net_demand_kwh must hold one value for each interval of the day")
        count = len(self.net_demand_kwh)
        if self.span.count != count:
            if not self.span.is_whole_day:
                raise ValueError(f"net_demand_kwh has {count} values, and span {self.span.count} intervals")
            object.__setattr__(self, "span", Span.day(count))
        if not -SLACK_KWH <= self.soc_kwh <= self.battery.capacity_kwh + SLACK_KWH:
            raise ValueError(
                f"soc_kwh ({self.soc_kwh}) must lie between 0 and capacity_kwh ({self.battery.capacity_kwh})"
            )
        if not 0 < self.inverter_efficiency <= 1:
            raise ValueError(
                f"inverter_efficiency ({self.inverter_efficiency}) must be above 0 and at most 1"
            )

    def idle(self) -> Schedule:
        """The schedule that leaves the battery unused, offers all surplus and draws nothing."""
        return Schedule(np.zeros(len(self.net_demand_kwh)), np.maximum(0.0 - self.net_demand_kwh, 0.0))

    def random_schedule(self, rng: np.random.Generator) -> Schedule:
        """A feasible schedule that draws nothing from the pool, each choice uniform within its limits."""
        battery, soc, inverter = self.battery, self.soc_kwh, self.inverter_efficiency
        count, hours = self.span.count, self.span.hours
        uses, shares = [], []
        for demand, luck in zip(self.net_demand_kwh.tolist(), rng.random(count).tolist(), strict=True):
            limit = battery.charge_limit(soc, hours)
            lowest = -min(demand, battery.discharge_limit(soc, hours, inverter)) if demand > 0 else 0.0
            flow = lowest + luck * (limit - lowest)
            if abs(flow) < LEAST_FLOW_KWH:
                flow = 0.0
            stored = 0.0 if demand > 0 else min(flow, -demand)
            uses.append(flow - stored)
            shares.append(max(0.0, -demand - stored))
            soc = battery.step(soc, flow - stored, stored, hours, inverter)
        return Schedule(np.array(uses), np.array(shares))

    def charge_path(self, schedule: Schedule) -> Floats:
        """The T + 1 states of charge, from the start of the span to its end."""
        demand, path = self.net_demand_kwh, [self.soc_kwh]
        hours = self.span.hours
        surplus_stored = np.where(demand > 0, 0.0, -demand - schedule.share_kwh)
        for use, stored in zip(schedule.battery_kwh.tolist(), surplus_stored.tolist(), strict=True):
            path.append(self.battery.step(path[-1], use, stored, hours, self.inverter_efficiency))
        return np.array(path, dtype=np.float64)

    def check(self, schedule: Schedule) -> None:
        """Raise ValueError, naming the first interval (counted from 0) and the rule, unless feasible."""
        for name, values in (("battery_kwh", schedule.battery_kwh), ("share_kwh", schedule.share_kwh)):
            if not isinstance(values, np.ndarray) or values.shape != self.net_demand_kwh.shape:
                raise ValueError(
                    f"{name} must be a NumPy array of {len(self.net_demand_kwh)} values, one per interval"
                )
            if not np.isfinite(values).all():
                raise ValueError(f"interval {np.isfinite(values).argmin()}: {name} must be a finite number")
        columns = (self.charge_path(schedule), self.net_demand_kwh, schedule.battery_kwh, schedule.share_kwh)
        for t, row in enumerate(zip(*(column.tolist() for column in columns), strict=False)):
            for excess, rule in self._excesses(*row):
                if excess > SLACK_KWH:
                    raise ValueError(f"interval {t}: {rule}, by {excess:.6g} kWh")

    def _excesses(self, soc: float, demand: float, use: float, share: float) -> list[tuple[float, str]]:
        """Each rule of one interval, with the kWh by which it is broken if that is positive."""
        hours = self.span.hours
        flow = use if demand > 0 else use - demand - share
        charging = (flow - self.battery.charge_limit(soc, hours), "the battery charges past its limit")
        if demand > 0:
            most = self.battery.discharge_limit(soc, hours, self.inverter_efficiency)
            return [
                (-use - most, "the battery discharges past its limit"),
                (-use - demand, "the battery discharges more than the home needs"),
                (share, "a home with no surplus offers energy"),
                (-share - max(0.0, demand + use), "the home draws more from the pool than it needs"),
                charging,
            ]
        return [
            (-use, "a home with a surplus discharges its battery"),
            (-share, "a home with a surplus draws from the pool"),
            (share + demand, "the home offers more than its surplus"),
            charging,
        ]
