"""Reads cars.csv, as meternet wrote it or as a spreadsheet saved it again."""

from datetime import datetime
from pathlib import Path

from meternet.errors import InputError
from meternet.verification.findings import Fault
from meternet.verification.ledger import Ledger
from meternet.verification.placing import home_finder, moments
from meternet.verification.tables import number, read_table


def read_sessions(path: Path, ledger: Ledger) -> list[tuple[str, datetime, datetime, float, float]]:
    """Each row's home, arrival, departure, and kWh wanted and delivered. Raises InputError or Fault."""
    table = read_table(
        path, ("household", "arrive", "depart"), {"wanted_kwh": number, "delivered_kwh": number}
    )
    homes = sorted({home for members in ledger.members.values() for home in members})
    stamps = [*table.labels[1], *table.labels[2]]
    find, times, rows = home_finder(homes), dict(zip(stamps, moments(stamps, ledger), strict=True)), []
    for line, (wanted, delivered), *keys in zip(table.lines, table.values.tolist(), *table.keys, strict=True):
        cell, *cells = (labels[key] for labels, key in zip(table.labels, keys, strict=True))
        arrive, depart = (times[each] for each in cells)
        if not (arrive and depart and all(1800 < moment.year < 2300 for moment in (arrive, depart))):
            raise InputError(
                f"{path}: line {line}: arrive and depart should be times; write them as in ISO 8601"
            )
        if not (meant := find(cell)):
            raise Fault(str(path), f"line {line} names a home that was never a member", cell)
        rows.append((homes[meant[0]], arrive, depart, wanted, delivered))
    return rows
