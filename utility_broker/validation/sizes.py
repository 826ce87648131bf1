"""How large a meter's values may be.

A meter with a `connection_kw` is held to it. Any other may send up to `HOME_KW`, or up to `JUMP` times the
most that it has sent before if that is more. A newcomer has sent nothing, so it may send anything.
"""

import math
from datetime import date

import numpy as np

from energy_data.forecast import ForecastRequest, history_forecaster
from protocol.arrays import Floats
from protocol.clock import Span
from protocol.home_series import BATTERY
from protocol.kernels import Table, kernel
from utility_broker.settings import Connections
from utility_broker.validation.estimates import Estimate, estimate, idle

HOME_KW = 45
"""About the most that a house's connection carries: three phases of 63 A at 230 V."""

JUMP = 20
_USUAL_OVER_MEAN, _USUAL_OVER_PEAK = 10, 2


@kernel
def largest_size(values: Table) -> float:
    """The largest absolute value, or 0 if there is none."""
    sizes = np.abs(values).ravel()
    return float(sizes[sizes.argmax()]) if sizes.size else 0.0  # `max` is slow to start on few values


class Sizes:
    """`peak_kw` holds the most that each meter has sent and had accepted. `day` is the span of any day."""

    def __init__(self, connections: Connections, day: Span, peak_kw: dict[str, float]) -> None:
        self.connections, self.day, self.peak_kw = connections, day, peak_kw
        first = history_forecaster(ForecastRequest(date.min, day.count, []))
        self.standard_day = idle(first.demand_kwh, first.generation_kwh)
        """What a meter of ours forecasts when it has no history. It says nothing of that home's size."""

    def is_standard(self, demand: Floats) -> bool:
        day, standard = demand[: self.day.count], self.standard_day[0]
        return len(day) == len(standard) and bool(np.abs(day - standard).max() < 1e-5)

    def limit_kwh(self, meter: str) -> float:
        """The most that a meter may send for one interval."""
        kw = self.connections.kw(meter)
        if kw is None:
            peak = self.peak_kw.get(meter)
            kw = max(HOME_KW, JUMP * peak) if peak else math.inf
        return kw * self.day.hours * (1 + 1e-9)  # a value at the limit may have been rounded up

    def describe_limit(self, meter: str) -> str:
        if (kw := self.connections.kw(meter)) is not None:
            return f"its connection_kw of {kw:g}"
        return f"{JUMP} times the most that it sent before (set its connection_kw if that is true)"

    def usual_kwh(self, meter: str, expected_day: Floats) -> float:
        """A generous bound on this home's ordinary values."""
        mean = max(float(each[:BATTERY].sum(axis=0).mean()) for each in (expected_day, self.standard_day))
        return max(_USUAL_OVER_MEAN * mean, _USUAL_OVER_PEAK * self.peak_kw.get(meter, 0) * self.day.hours)

    def within(self, flows: Floats, limit: float) -> Floats:
        """A day's flows, with estimates wherever they are beyond `limit`.

        A plan or a past day can be, if it was accepted before a limit was set or a day was voided.
        """
        return flows if np.abs(flows).max() <= limit else self.estimate_day(flows, limit).flows

    def estimate_day(self, flows: Floats, limit: float) -> Estimate:
        """For a day of which nothing better than the standard day can be expected."""
        return estimate(flows, self.standard_day, limit=limit, usual=self.usual_kwh("", self.standard_day))
