"""Each home's bills over a ledger's days, with what they are set against."""

from typing import NamedTuple

import numpy as np

from meternet.output.evidence import is_incentive
from meternet.output.run_evidence import tariff_table
from meternet.output.run_folder import equipment
from protocol.arrays import Floats
from protocol.tariff import Tariff
from protocol.tariff.flat import FlatTariff, flat_tariff
from utility_broker.book import Book, Settlement
from utility_broker.ledger import Ledger

_LEAST_LOSS = 5e-5
"""Any less is shown as 0."""


class Losers(NamedTuple):
    homes: int
    worst: str
    loss: float


class BillTotals:
    """Empty until `add` has been shown each of the ledger's billed days."""

    def __init__(self, ledger: Ledger) -> None:
        self.households = ledger.meters()
        self.tariffs: dict[str, Tariff] = {}
        """The last tariff of each kind. A utility may have changed it between days."""
        self.feed_in_prices: set[float] = set()
        self.flat_tariffs: set[FlatTariff] = set()
        self.sums: dict[str, Floats] = {}
        """By home. Only what some day has is here: see `_of_day`."""
        self._table = tariff_table(ledger)
        self._rows = {meter: row for row, meter in enumerate(self.households)}
        self._wearing = {meter: kit for meter, kit in equipment(ledger).items() if kit[0].wear_per_kwh}

    def add(self, book: Book, lived: Settlement) -> None:
        tariff, members = book.outlook.tariff, [self._rows[meter] for meter in book.meters]
        self.tariffs[tariff.kind] = tariff
        self.feed_in_prices.add(tariff.feed_in_price)
        flat = flat_tariff(tariff, self._table)
        self.flat_tariffs.add(flat)
        today = {name: values.sum(axis=1) for name, values in self._of_day(book, lived).items()}
        for name, values in (today | {"flat_bill": flat.bills(lived.usual_net)}).items():
            self.sums.setdefault(name, np.zeros(len(self.households)))[members] += values
        self._set_against_flat()

    def _set_against_flat(self) -> None:
        """An incentive is levelled first, as in a study. Other bills count with their wear."""
        gain = self.sums["flat_bill"] - self.sums["bill"]
        if any(map(is_incentive, self.tariffs.values())):
            self.sums.pop("gain_over_flat", None)
            self.sums["levelled_gain"] = gain - gain.mean()
        else:
            self.sums["gain_over_flat"] = gain - self.sums.get("wear", 0)

    def losers(self, name: str) -> Losers | None:
        """The homes for which this sum is negative, if there are any."""
        values = self.sums[name]
        homes, worst = int((values <= -_LEAST_LOSS).sum()), int(values.argmin())
        return Losers(homes, self.households[worst], float(-values[worst])) if homes else None

    def _of_day(self, book: Book, lived: Settlement) -> dict[str, Floats]:
        """As homes by intervals."""
        wear = self._wear(book, lived.battery)
        found = {"bill": lived.cost} | ({"wear": wear} if self._wearing else {})
        if lived.usual_load is None or lived.usual_cost is None:
            idle = {"idle_bill": book.idle_cost(lived)} if book.outlook.tariff.real_money else {}
            return found | {"plain_bill": lived.cost} | idle
        reward = lived.usual_cost - lived.cost
        found |= {"usual_bill": lived.usual_cost, "reward": reward}
        if self._wearing:
            # A usual battery covers whatever part of the home's need is not bought.
            usual_wear = self._wear(book, lived.usual_load - np.maximum(lived.usual_net, 0))
            found |= {"usual_wear": usual_wear, "gain_over_usual": reward - wear + usual_wear}
        return found

    def _wear(self, book: Book, battery_kwh: Floats) -> Floats:
        wear = np.zeros_like(battery_kwh)
        for meter in self._wearing.keys() & book.rows.keys():
            battery, inverter = self._wearing[meter]
            wear[book.rows[meter]] = battery.wear(battery_kwh[book.rows[meter]], inverter)
        return wear
