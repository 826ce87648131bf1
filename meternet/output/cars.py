"""The cars of a ledger's days: their sessions, and what those add up to."""

from collections import defaultdict
from dataclasses import asdict, astuple, dataclass
from datetime import datetime, timezone
from typing import Any, NamedTuple

import numpy as np

from protocol.clock import parse_offset
from utility_broker.book import Book, Settlement
from utility_broker.ledger import Ledger

_LEAST_SHORTFALL_KWH = 1e-6
"""Any less is rounding."""


class CarSession(NamedTuple):
    """A stay at the charger that has ended, as in cars.csv."""

    household: str
    arrive: datetime
    depart: datetime
    wanted_kwh: float
    delivered_kwh: float


def sessions_of(book: Book) -> list[CarSession]:
    """Those that ended on this day, in order of departure."""
    zone = timezone(parse_offset(book.outlook.utc_offset))
    sessions = (
        CarSession(
            meter, job.start.astimezone(zone), job.end.astimezone(zone), job.wanted_kwh, job.delivered_kwh
        )
        for meter, jobs in book.jobs.items()
        for job in jobs
    )
    return sorted(sessions, key=lambda each: (each.depart, each.arrive, each.household))


@dataclass
class Charging:
    """The sums of one car, or of several. Only the last two count a session that has not ended."""

    sessions: int = 0
    wanted_kwh: float = 0.0
    delivered_kwh: float = 0.0
    unfilled_sessions: int = 0
    shortfall_kwh: float = 0.0
    charged_kwh: float = 0.0
    deferred_kwh: float = 0.0
    """What usual charging would have taken by now, and is still to come."""

    def add(self, session: CarSession) -> None:
        self.sessions += 1
        self.wanted_kwh += session.wanted_kwh
        self.delivered_kwh += session.delivered_kwh
        if (short := session.wanted_kwh - session.delivered_kwh) > _LEAST_SHORTFALL_KWH:
            self.unfilled_sessions += 1
            self.shortfall_kwh += short


class CarSummary:
    def __init__(self) -> None:
        self.by_home = defaultdict[str, Charging](Charging)
        """The homes whose car has been plugged in."""
        self._peak = self._no_scheme_peak = 0.0

    def add(self, book: Book, lived: Settlement) -> None:
        self._peak = max(self._peak, float(lived.load.sum(axis=0).max()))
        self._no_scheme_peak = max(self._no_scheme_peak, float(lived.no_scheme_load.max()))
        for session in sessions_of(book):
            self.by_home[session.household].add(session)
        if lived.device is not None:
            charged = lived.device.sum(axis=1)
            deferred = (lived.usual_net - lived.demand + lived.generation).sum(axis=1).round(9)
            for row in np.flatnonzero(charged + np.abs(deferred)).tolist():
                home = self.by_home[book.meters[row]]
                home.charged_kwh += float(charged[row])
                home.deferred_kwh += float(deferred[row])

    def figures(self, ledger: Ledger) -> dict[str, Any]:
        """`cars` in summary.json. A live utility knows only the cars that came, and not their source."""
        tables = ledger.fact("scenario")["households"] if ledger.fact("equipment") else []
        owners = [table for table in tables if "car" in table]
        synthetic = sum(table["count"] for table in owners if "file" not in table["car"])
        total = Charging(*map(sum, zip(*map(astuple, self.by_home.values()), strict=True)))
        return {
            "homes": sum(table["count"] for table in owners) or len(self.by_home),
            "synthetic": synthetic if owners else None,
            **asdict(total),
            "peak_kwh": self._peak,
            "no_scheme_peak_kwh": self._no_scheme_peak,
        }
