"""One home over the intervals that it plans, and the schedules open to it. Energy is in kWh per interval.

With net demand d, battery use a and sharing e, each interval has one of two roles:

| role          | battery                                | sharing                       |
|---------------|----------------------------------------|-------------------------------|
| taker, d > 0  | -φ⁻ <= a <= φ⁺                         | draws: -(d + a) <= e <= 0     |
| giver, d <= 0 | a >= 0, and a + c <= φ⁺ for c = -d - e | offers: 0 <= e <= -d          |

c is the surplus that a giver stores. Whether draws fit the pool is the utility's to judge. A movable load v
is part of d, so a schedule can change the role.
"""

from dataclasses import dataclass, replace

import numpy as np

from meter_agent.battery import Battery
from meter_agent.bounds import at_most
from meter_agent.cells import Sheet, SheetNumbers, charge_limit, discharge_limit, step
from meter_agent.devices.need import Need, split
from protocol.arrays import Floats
from protocol.clock import Span
from protocol.kernels import Table, kernel

SLACK_KWH = 1e-7
"""How far rounding may carry a schedule past a limit."""

LEAST_FLOW_KWH = 1e-7
"""The smallest flow worth planning: so far above the idle threshold that rounding cannot cross it."""

_WHOLE_DAY = Span.day(1)


@dataclass(frozen=True)
class Schedule:
    """What a home does in each interval of a game. Each field is an array in kWh per interval.

    Attributes:
        battery_kwh: What the battery takes from the home's wiring. It is negative for a discharge. A home
            with a surplus also stores whatever it does not offer.
        share_kwh: Positive for an offer to the pool, and negative for a draw from it.
    """

    battery_kwh: Floats
    share_kwh: Floats
    device_kwh: Floats | None = None
    """The movable load v, summed over the household's needs, if it has any."""


@dataclass(frozen=True)
class Household:
    """What a home knows when it plans. `soc_kwh` is its charge at the start of the first interval."""

    net_demand_kwh: Floats
    """Without the movable load."""
    battery: Battery
    soc_kwh: float
    inverter_efficiency: float
    span: Span = _WHOLE_DAY
    """The intervals that it plans. A whole day is divided into as many as `net_demand_kwh` has."""
    needs: tuple[Need, ...] = ()
    """What its movable load needs, in time order."""

    def __post_init__(self) -> None:
        if np.asarray(self.net_demand_kwh).ndim != 1 or not len(self.net_demand_kwh):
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
        if self.needs and any(np.shape(need.most_kwh) != (count,) for need in self.needs):
            raise ValueError(f"most_kwh of each need must have {count} values, one per interval")

    def usual_device(self) -> Floats:
        """The movable load with no plan: each need at full power from its start."""
        return sum((need.usual() for need in self.needs), np.zeros(self.span.count))

    def split(self, device_kwh: Floats) -> Floats:
        """A movable load divided among the needs, with one row for each, and made lawful if it is not."""
        return split(self.needs, device_kwh)

    def net_with(self, schedule: Schedule) -> Floats:
        """Net demand with the schedule's movable load, or with the usual one if it has none."""
        if schedule.device_kwh is not None:
            return self.net_demand_kwh + schedule.device_kwh
        return self.net_demand_kwh + self.usual_device() if self.needs else self.net_demand_kwh

    def with_fixed(self, device_kwh: Floats) -> "Household":
        """The same home with no needs, and this movable load as part of its net demand."""
        net = self.net_demand_kwh + device_kwh
        return Household(net, self.battery, self.soc_kwh, self.inverter_efficiency, self.span)

    def idle(self) -> Schedule:
        """The schedule that leaves the battery unused, offers all surplus and draws nothing."""
        if self.needs:
            usual = self.usual_device()
            return replace(self.with_fixed(usual).idle(), device_kwh=usual)
        return Schedule(np.zeros(len(self.net_demand_kwh)), np.maximum(0.0 - self.net_demand_kwh, 0.0))

    def random_schedule(self, rng: np.random.Generator) -> Schedule:
        """A feasible schedule that draws nothing from the pool, each choice uniform within its limits."""
        if self.needs:
            usual = self.usual_device()
            return replace(self.with_fixed(usual).random_schedule(rng), device_kwh=usual)
        count, numbers = self.span.count, self.battery.numbers
        luck, rows = rng.random(count), np.empty((2, count))
        _write_random(
            self.net_demand_kwh, luck, numbers, self.soc_kwh, self.span.hours, self.inverter_efficiency, rows
        )
        return Schedule(rows[0], rows[1])

    def charge_path(self, schedule: Schedule) -> Floats:
        """The T + 1 states of charge, from the start of the span to its end."""
        demand, path = self.net_with(schedule), [self.soc_kwh]
        hours = self.span.hours
        surplus_stored = np.where(demand > 0, 0.0, -demand - schedule.share_kwh)
        for use, stored in zip(schedule.battery_kwh.tolist(), surplus_stored.tolist(), strict=True):
            path.append(self.battery.step(path[-1], use, stored, hours, self.inverter_efficiency))
        return np.array(path, dtype=np.float64)

    def check(self, schedule: Schedule) -> None:
        """Raise ValueError, naming the first interval (counted from 0) and the rule, unless feasible."""
        moves_load = bool(self.needs) or schedule.device_kwh is not None
        for name in ["battery_kwh", "share_kwh"] + ["device_kwh"] * moves_load:
            values = getattr(schedule, name)
            if not isinstance(values, np.ndarray) or values.shape != self.net_demand_kwh.shape:
                raise ValueError(
                    f"{name} must be a NumPy array of {len(self.net_demand_kwh)} values, one per interval"
                )
            if not np.isfinite(values).all():
                raise ValueError(f"interval {np.isfinite(values).argmin()}: {name} must be a finite number")
        if schedule.device_kwh is not None:
            self._check_device(schedule.device_kwh)
        net = self.net_with(schedule)
        columns = (self.charge_path(schedule), net, schedule.battery_kwh, schedule.share_kwh)
        for t, row in enumerate(zip(*(column.tolist() for column in columns), strict=False)):
            for excess, rule in self._excesses(*row):
                if excess > SLACK_KWH:
                    raise ValueError(f"interval {t}: {rule}, by {excess:.6g} kWh")

    def _check_device(self, device: Floats) -> None:
        most = sum((need.most_kwh for need in self.needs), np.zeros(len(device)))
        lawful = self.split(device).sum(axis=0)
        for excess, rule in (
            (-device, "the movable load is negative"),
            (device - most, "the movable load is past its limit"),
            (device - lawful, "the movable load takes more in all than it wants"),
            (lawful - device, "the movable load takes less in all than it needs"),
        ):
            if (broken := excess > SLACK_KWH).any():
                t = broken.argmax()
                raise ValueError(f"interval {t}: {rule}, by {excess[t]:.6g} kWh")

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


@kernel
def _write_random(
    net: Floats,
    luck: Floats,
    numbers: SheetNumbers,
    soc: float,
    hours: float,
    inverter: float,
    rows: Table,
) -> None:
    """Write battery use and sharing. `luck` places each interval's flow between its limits."""
    sheet = Sheet(*numbers)
    for t in range(len(net)):
        demand, limit = float(net[t]), charge_limit(sheet, soc, hours)
        taker = demand > 0
        lowest = -at_most(demand, discharge_limit(sheet, soc, hours, inverter)) if taker else 0.0
        flow = lowest + float(luck[t]) * (limit - lowest)
        if -LEAST_FLOW_KWH < flow < LEAST_FLOW_KWH:
            flow = 0.0
        stored = 0.0 if taker else at_most(flow, -demand)
        rows[0, t], rows[1, t] = flow - stored, 0.0 if taker else 0.0 - demand - stored
        soc = step(sheet, soc, flow - stored, stored, hours, inverter)
