"""A ledger boiled down to what its report shows. It is read a day at a time, so its size does not matter."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np

from protocol.messages import Outcome
from protocol.tariff import Floats
from utility_broker.book import DEMAND, GENERATION, Book, Settlement
from utility_broker.ledger import Ledger

MOST_STACKED_HOMES = 12


@dataclass(frozen=True)
class Digest:
    households: list[str]
    days: list[date]
    utc_offset: str
    outcomes: list[Outcome]
    curves: dict[str, Floats]
    """The community's sums, as days by intervals. A small one also has each home's `need/ID` and `soc/ID`."""
    totals: dict[str, Floats]
    """Each home's sums over the days of its membership."""


def digest(ledger: Ledger) -> Digest:
    days, households = ledger.days(billed=True), ledger.meters()
    rows = {meter: row for row, meter in enumerate(households)}
    curves = defaultdict[str, Floats](lambda: np.full((len(days), ledger.fact("intervals")), np.nan))
    totals = defaultdict[str, Floats](lambda: np.zeros(len(households)))
    outcomes, utc_offset = [], "+00:00"
    for number, book in zip(
        range(len(days)), ledger.books(), strict=False
    ):  # a live ledger may grow meanwhile
        lived, members = book.settle(), [rows[meter] for meter in book.meters]
        need = np.maximum(lived.demand - lived.generation, 0)
        for name, values in _curves(book, lived).items():
            curves[name][number] = values
        for name, values in _by_home(book, lived, need).items():
            totals[name][members] += values.sum(axis=1)
        if len(households) <= MOST_STACKED_HOMES:
            for row, meter in enumerate(book.meters):
                curves[f"need/{meter}"][number], curves[f"soc/{meter}"][number] = need[row], lived.soc[row]
        outcomes.append(book.outcome)
        utc_offset = book.outlook.utc_offset
    return Digest(households, days, utc_offset, outcomes, dict(curves), dict(totals))


def _curves(book: Book, lived: Settlement) -> dict[str, Floats]:
    g = book.utility_generation
    return {
        "g": g,
        "actual_g": g if book.actual_generation is None else book.actual_generation,
        "demand": lived.demand.sum(axis=0),
        "generation": lived.generation.sum(axis=0),
        "forecast_demand": book.plans[DEMAND].sum(axis=0),
        "forecast_generation": book.plans[GENERATION].sum(axis=0),
        "no_scheme": lived.no_scheme_load,
        "planned": book.planned_mismatch + g,
        "load": lived.load.sum(axis=0),
        "soc": np.where(np.isnan(lived.soc).all(axis=0), np.nan, np.nansum(lived.soc, axis=0)),
        "pool": lived.pool,
        "drawn": lived.drawn,
        "price": lived.price,
    }


def _by_home(book: Book, lived: Settlement, need: Floats) -> dict[str, Floats]:
    return {
        "demand": lived.demand,
        "generation": lived.generation,
        "load": lived.load,
        "offered": np.maximum(lived.share, 0),
        "drawn": np.maximum(-lived.share, 0),
        "battery": np.minimum(lived.battery, 0),
        "bill": lived.cost,
        "no_scheme_bill": book.outlook.tariff.cost(need, lived.no_scheme_load - book.utility_generation),
    }
