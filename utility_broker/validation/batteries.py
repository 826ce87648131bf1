"""Finds batteries that give out far more than they ever took in. The utility knows no battery's size."""

import math
from dataclasses import dataclass

_EXCESS = 1.25
_MARGIN_KWH = 5
_UNKNOWN_START_KWH = 10


@dataclass(slots=True)
class BatteryTotals:
    """One meter's sums since the ledger began."""

    start_kwh: float | None
    """The highest charge that it reported at any midnight. It may have charged on a day that was voided."""
    in_kwh: float = 0
    out_kwh: float = 0

    def note_start(self, kwh: float) -> None:
        if not math.isnan(kwh):
            self.start_kwh = max(kwh, self.start_kwh or 0)

    def complaint(self) -> str | None:
        start = _UNKNOWN_START_KWH if self.start_kwh is None else self.start_kwh
        if self.out_kwh <= _EXCESS * self.in_kwh + start + _MARGIN_KWH:
            return None
        return (
            f"Its battery has given out {self.out_kwh:,.1f} kWh and taken in only {self.in_kwh:,.1f} kWh. "
            "Check the sign of battery_kwh, which is positive when charging. The readings were accepted."
        )
