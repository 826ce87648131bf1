"""Whether 01/02/03 has its day, its month or its year first.

In turn: the option; the only order in which every date exists; a format in the header; the only order in
which days of readings follow one another; full stops, which no one writes month first. Else it is an error.
"""

import numpy as np

from energy_data.readers.cells import words
from energy_data.readers.cells.dates import day_number
from energy_data.readers.options import option
from energy_data.readers.reading import Account, quoted
from energy_data.source import Floats

_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def day_numbers(dates: list[str], header: str, within_day: bool, account: Account) -> Floats:
    """Days since 1970, or NaN. Only readings `within_day` tell consecutive days from consecutive months."""
    days = {order: np.array([day_number(text, order) for text in dates], dtype=float) for order in _NAMES}
    possible = [numbers for numbers in days.values() if not np.isnan(numbers).all()]
    if len(possible) in (0, 3) and all(
        np.array_equal(days["dmy"], other, equal_nan=True) for other in possible
    ):
        return days["dmy"]
    order, reason = _settle(dates, days, header, within_day, account)
    account.facts["dates"] = f"{_NAMES[order]} ({reason})"
    return days[order]


def _settle(
    dates: list[str], days: dict[str, Floats], header: str, within_day: bool, account: Account
) -> tuple[str, str]:
    if account.options.day_order:
        return account.options.day_order, "as told"
    misfits = {order: int(np.isnan(numbers).sum()) for order, numbers in days.items()}
    orders = [order for order in days if misfits[order] == min(misfits.values())]
    if all(np.array_equal(days[orders[0]], days[order], equal_nan=True) for order in orders):
        orders = orders[:1]
    if len(orders) == 1:
        return orders[0], "no other order fits"
    if (spelt := words.day_order(header)) and spelt in orders:
        return spelt, "as the header says"
    unbroken = [order for order in orders if _unbroken(days[order])]
    if len(unbroken) == 1 and (within_day or len(dates) > 12):
        return unbroken[0], "the only order in which the days follow one another"
    if "dmy" in orders and all("." in text for text in dates if text):
        return "dmy", "written with full stops"
    example = next(
        (t for t, a, b in zip(dates, days["dmy"], days["mdy"], strict=True) if t and a != b), dates[0]
    )
    raise account.error(
        f"dates such as {quoted(example)} can be read in more than one order. "
        f"Add {option('day_order', orders[0])} for {_NAMES[orders[0]]}, "
        f"or --day-order {orders[1]} for {_NAMES[orders[1]]}."
    )


def _unbroken(days: Floats) -> bool:
    """Whether days come close together. In the wrong order they fall a month apart."""
    steps = np.diff(np.unique(days[~np.isnan(days)]))
    return len(steps) > 0 and bool((steps >= 20).mean() < 0.05)
