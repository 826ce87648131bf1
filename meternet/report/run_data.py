"""A ledger boiled down to what its report shows. It is read a day at a time, so its size does not matter."""

import numpy as np

from meternet.output.cars import CarSummary
from meternet.output.replanning import ReplanningSummary, first_plan, replans
from meternet.output.run_evidence import RunEvidence, tariff_table
from meternet.output.summary import FlagSummary
from meternet.report.bill_totals import BillTotals
from protocol.arrays import Floats
from protocol.home_series import DEMAND, GENERATION
from protocol.messages import Outcome
from utility_broker.book import Book, Settlement
from utility_broker.ledger import Ledger

MOST_STACKED_HOMES = 12


class RunData:
    """Empty until `add` has been shown each of the ledger's billed days, in order."""

    def __init__(self, ledger: Ledger) -> None:
        self.days, self.households = ledger.days(billed=True), ledger.meters()
        self.utc_offset: str = ledger.fact("utc_offset")
        self.outcomes: list[Outcome] = []
        self.curves: dict[str, Floats] = {}
        """The community's sums, as days by intervals. A small one has each home's `need/ID` and `soc/ID`."""
        self.totals: dict[str, Floats] = {}
        """Each home's energies, summed over the days of its membership."""
        self.bills, self.evidence = BillTotals(ledger), RunEvidence(tariff_table(ledger))
        self.estimated_bills, self.flags = 0, FlagSummary()
        self.replans, self.has_cars = replans(ledger), ledger.has_devices
        self.replanning, self.cars = ReplanningSummary(), CarSummary()
        self.charging = np.zeros((2, ledger.fact("intervals")))
        """What all cars took as lived and as usual, by time of day, summed over the days."""
        self._rows = {meter: row for row, meter in enumerate(self.households)}

    def add(self, book: Book, lived: Settlement) -> None:
        need, curves = np.maximum(lived.usual_net, 0), _curves(book, lived)
        if self.replans:
            self.replanning.add(book, lived)
            curves |= _game_curves(book)
        if self.has_cars:
            self.cars.add(book, lived)
        if lived.device is not None:
            moved = lived.demand - lived.generation - lived.usual_net
            self.charging += np.array([lived.device, lived.device - moved]).sum(axis=1)
        if len(self.households) <= MOST_STACKED_HOMES:
            for row, meter in enumerate(book.meters):
                curves[f"need/{meter}"], curves[f"soc/{meter}"] = need[row], lived.soc[row]
        for name, values in curves.items():
            if name not in self.curves:
                self.curves[name] = np.full((len(self.days), book.intervals), np.nan)
            self.curves[name][len(self.outcomes)] = values
        members = [self._rows[meter] for meter in book.meters]
        for name, values in _by_home(lived).items():
            self.totals.setdefault(name, np.zeros(len(self.households)))[members] += values.sum(axis=1)
        self.outcomes.append(book.outcome)
        self.estimated_bills += int(book.estimated.sum())
        self.flags.add(book)
        self.bills.add(book, lived)
        self.evidence.add(book, lived)


def _curves(book: Book, lived: Settlement) -> dict[str, Floats]:
    g = book.utility_generation
    return {
        "g": g,
        "actual_g": book.actual_utility_generation,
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


def _game_curves(book: Book) -> dict[str, Floats]:
    """`rounds` and `unsettled` are NaN but in the intervals at which a game was played."""
    games = np.full((2, book.intervals), np.nan)
    for game in book.games:
        games[:, game.span.first] = game.outcome.rounds, game.outcome.status != "equilibrium"
    return {"first_planned": first_plan(book)[0], "rounds": games[0], "unsettled": games[1]}


def _by_home(lived: Settlement) -> dict[str, Floats]:
    return {
        "demand": lived.demand,
        "generation": lived.generation,
        "load": lived.load,
        "offered": np.maximum(lived.share, 0),
        "drawn": np.maximum(-lived.share, 0),
        "battery": np.minimum(lived.battery, 0),
    }
