"""What a run's verdict rests on, gathered a day at a time."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from meternet.output.evidence import balance_of, payments_of
from meternet.output.feeder_log import FeederLog
from meternet.output.verdict import Verdict, street_trouble, verdict
from protocol.arrays import Floats
from protocol.tariff import Tariff
from protocol.tariff.flat import FlatTariff, flat_tariff
from utility_broker.book import Book, Settlement
from utility_broker.ledger import Ledger


def tariff_table(ledger: Ledger) -> Mapping[str, Any] | None:
    """The scenario's [tariff], if it is on record."""
    return (ledger.fact("scenario") or {}).get("tariff")


class RunEvidence:
    """Empty until `add` has been shown each of the ledger's billed days."""

    def __init__(self, table: Mapping[str, Any] | None = None) -> None:
        self.flat_tariff: FlatTariff | None = None
        """The last day's. A utility may have changed its prices between days."""
        self.bills, self.flat_bills, self.usual_bills = (defaultdict[str, float](float) for _ in range(3))
        """Each home's sums. Only days under `reward` have usual bills."""
        self._table = table
        self._tariffs: dict[str, Tariff] = {}
        self._curves = defaultdict[str, list[Floats]](list)

    def add(self, book: Book, lived: Settlement) -> None:
        tariff = self._tariffs[book.outlook.tariff.kind] = book.outlook.tariff
        self.flat_tariff = flat_tariff(tariff, self._table)
        _add(self.bills, book.meters, lived.cost.sum(axis=1))
        _add(self.flat_bills, book.meters, self.flat_tariff.bills(lived.usual_net))
        if lived.usual_cost is not None:
            _add(self.usual_bills, book.meters, lived.usual_cost.sum(axis=1))
        for name, curve in _curves(book, lived).items():
            self._curves[name].append(curve)

    def verdict(self, ledger: Ledger, feeder: FeederLog | None) -> Verdict | None:
        """None until a home has been billed."""
        if not self.bills:
            return None
        batteries = [battery for battery, _ in (ledger.fact("equipment") or {}).values()]
        tariff, *others = sorted(self._tariffs.values(), key=lambda each: each.real_money)
        balance = balance_of(
            "" if others else tariff.kind,
            has_batteries=any(battery["capacity_kwh"] for battery in batteries) if batteries else None,
            **{name: np.concatenate(days) for name, days in self._curves.items()},
        )
        usual = [*self.usual_bills.values()] if self.usual_bills and not others else None
        payments = payments_of(tariff, [*self.bills.values()], [*self.flat_bills.values()], usual)
        return verdict(balance, payments)._replace(street=street_trouble(feeder.figures()) if feeder else "")


def _curves(book: Book, lived: Settlement) -> dict[str, Floats]:
    """The arguments of `balance_of`."""
    demand, generation, *_ = book.plans
    moved = np.subtract(*book.extra_plans["device"]) if "device" in book.extra_plans else 0
    return {
        "load": lived.load.sum(axis=0),
        "no_scheme": lived.no_scheme_load,
        "generation": book.utility_generation,
        "actual_generation": book.actual_utility_generation,
        "planned": book.planned_mismatch + book.utility_generation,
        "forecast_no_scheme": np.maximum(demand - generation - moved, 0).sum(axis=0),
        "cars": np.zeros(book.intervals) if lived.device is None else lived.device.sum(axis=0),
        "price": lived.price,
    }


def _add(totals: defaultdict[str, float], meters: list[str], amounts: Floats) -> None:
    for meter, amount in zip(meters, amounts.tolist(), strict=True):
        totals[meter] += amount
