"""The bills in a run's report: who paid what, of which parts, and who gained or lost."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from meternet.report import thinning
from meternet.report.bill_totals import BillTotals
from meternet.report.labels import LEVELLING, number
from meternet.report.page import Html, figure, grid, note, section, table, tag
from meternet.report.run_data import RunData
from protocol.arrays import Floats

_ENERGIES = {
    "demand": "Demand (kWh)",
    "generation": "Generation (kWh)",
    "load": "Bought (kWh)",
    "offered": "Offered (kWh)",
    "drawn": "Drawn (kWh)",
}
_MONEY = {
    "bill": "Bill",
    "flat_bill": "Flat tariff",
    "wear": "Wear",
    "gain_over_flat": "Gain",
    "levelled_gain": "Gain at equal totals",
    "idle_bill": "Same prices, battery idle",
}
_MONEY_IN_PARTS = {
    "flat_bill": "Flat tariff",
    "usual_bill": "Usual bill",
    "reward": "Reward",
    "plain_bill": "Other days' bills",
    "bill": "Bill",
    "wear": "Wear",
    "usual_wear": "Usual wear",
    "gain_over_usual": "Gain after wear",
}
_LOSSES = {
    "reward": "paid more than usual",
    "gain_over_usual": "lost once wear is counted",
    "gain_over_flat": "did worse than on the flat tariff",
    "levelled_gain": "would pay more than on the flat tariff at equal totals",
}
_SPREAD: dict[str, Callable[[Floats], float]] = {"Lowest": np.min, "Mean": np.mean, "Highest": np.max}
_PARTS = (
    "A bill is the usual bill less the reward. The usual bill is what a home would have paid on the flat "
    "tariff with an ordinary battery, which only stores its own surplus. The reward is what it saved the "
    "utility by doing otherwise. It is negative if the home cost the utility more, and the home then pays "
    "more than usual."
)


def _columns(bills: BillTotals) -> dict[str, str]:
    """The sums that are shown, with their titles."""
    titles = _MONEY_IN_PARTS if "reward" in bills.sums else _MONEY
    partial = {"idle_bill"} if len(bills.tariffs) > 1 else set()
    return {name: title for name, title in titles.items() if name in bills.sums.keys() - partial}


def _gains(bills: BillTotals) -> list[str]:
    return [name for name in _columns(bills) if name in _LOSSES]


def who_lost(bills: BillTotals) -> Iterator[str]:
    """A sentence for each measure of gain that the tariff has."""
    for name in _gains(bills):
        if losers := bills.losers(name):
            share = f"{losers.homes:,} of {len(bills.households):,} homes"
            yield f"{share} {_LOSSES[name]}; {losers.worst} lost the most, {number(losers.loss)}."
        else:
            yield f"No home {_LOSSES[name]}."


def bill_cards(bills: BillTotals) -> Iterator[tuple[str, str, str]]:
    amounts = bills.sums["bill"]
    wear = f"; wear adds {number(bills.sums['wear'].mean())}" if "wear" in bills.sums else ""
    flat = number(bills.sums["flat_bill"].mean())
    yield "Mean bill", number(amounts.mean()), f"{flat} on the flat tariff{wear}"
    if "reward" in bills.sums:
        losers, usual = bills.losers("reward"), number(bills.sums["usual_bill"].mean())
        lost = f"{losers.homes if losers else 0:,} of {len(amounts):,} homes paid more"
        yield "Mean reward", number(bills.sums["reward"].mean()), f"off a usual bill of {usual}; {lost}"


def bills_section(run: RunData) -> Html:
    bills = run.bills
    caption = "Each bill, beside what the home would have paid on the flat tariff."
    usual = " The usual bill has an ordinary battery at work." * ("reward" in bills.sums)
    figures = [
        figure("bills", "Bills for the period", caption + usual, wide=True),
        figure("gains", "Who gained and who lost", _gain_caption(bills), wide=True),
    ]
    cars = ["The bills that are given for comparison assume that each car charges on arrival."] * run.has_cars
    paragraphs = (*_explanation(bills), *cars, *who_lost(bills))
    return section("Bills", *(tag("p", text) for text in paragraphs), grid(*figures), *_tables(run))


def _explanation(bills: BillTotals) -> Iterator[str]:
    if len(bills.flat_tariffs) == 1:
        yield next(iter(bills.flat_tariffs)).describe()
    else:
        yield "The prices were changed, and the flat tariff follows each day's base price and feed-in price."
    if "levelled_gain" in bills.sums:
        yield LEVELLING
    if "reward" in bills.sums:
        yield _PARTS
        if "plain_bill" in bills.sums:
            yield "The tariff was changed, and only the days under reward have the two parts."
    if any(prices := bills.feed_in_prices):
        price = f" of {max(prices):g} per kWh" if len(prices) == 1 else ""
        yield (
            f"An offer to the pool earns the feed-in price{price}, drawn or not, and a draw costs it. "
            "Both are in the bill, and a home with a negative bill is paid."
        )
    if "wear" in bills.sums:
        yield "Wear is what a home counts as the cost of using its battery. It is on no bill."


def _gain_caption(bills: BillTotals) -> str:
    if "reward" not in bills.sums:
        wear = " and the wear" if "wear" in bills.sums else ""
        more = " and the equal charge or refund" if "levelled_gain" in bills.sums else wear
        return f"The gain is the flat tariff's bill, less the bill{more}. Below zero, a home lost."
    wear = " The gain after wear is the reward, less the wear beyond the usual." * ("wear" in bills.sums)
    return f"Below zero, a home did worse than with its usual bill.{wear}"


def _tables(run: RunData) -> Iterator[Html]:
    """More than two columns of money get a table of their own."""
    money = {title: run.bills.sums[name] for name, title in _columns(run.bills).items()}
    energy = {title: run.totals[name] for name, title in _ENERGIES.items()}
    if len(run.households) > thinning.MOST_NAMED_HOMES:
        if len(money) > 2:
            rows = [[name, *(number(of(each)) for each in money.values())] for name, of in _SPREAD.items()]
            yield table(["Of all homes", *money], rows)
        yield note("Every home's daily bills are in bills.csv.")
    else:
        yield from (_by_home(run, each) for each in ([money, energy] if len(money) > 2 else [energy | money]))


def _by_home(run: RunData, columns: Mapping[str, Floats]) -> Html:
    rows = (
        [meter, *(number(values[row]) for values in columns.values())]
        for row, meter in enumerate(run.households)
    )
    return table(["Home", *columns], rows)


def bills_data(bills: BillTotals) -> dict[str, Any]:
    """What run.js draws."""
    beside = ["usual_bill"] * ("reward" in bills.sums)
    # On a day with no parts, the bill is its own usual bill.
    sums = bills.sums | {"usual_bill": bills.sums["bill"] + bills.sums.get("reward", 0)}
    figures = {"bills": ["bill", *beside, "flat_bill"], "gains": _gains(bills)}
    return {
        key: thinning.by_home(bills.households, {name: sums[name] for name in names})
        for key, names in figures.items()
    }
