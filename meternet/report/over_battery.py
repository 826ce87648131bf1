"""The part of a comparison that sets each scheme against ordinary home batteries."""

import statistics
from typing import Any

import numpy as np

from meternet.output.metrics import Metrics
from meternet.output.study_records import Comparison
from meternet.report import thinning
from meternet.report.labels import metric_rows, number
from meternet.report.page import Html, figure, grid, note, section, table, tag

METRICS = (
    *("backup_kwh", "backup_over_battery", "utility_cost", "margin", "wear"),
    *("mean_gain_over_battery", "least_gain_over_battery", "losers_over_battery"),
)


def _shown(comparison: Comparison) -> dict[str, Metrics]:
    """The scenario's own tariff and those in real money first, since a narrow screen shows few columns.

    `battery` gains nothing over itself, and the planner does not settle what single homes do.
    """
    schemes, own = comparison.schemes, comparison.scenario.get("tariff", {}).get("kind")
    first = [*[own] * (own != "paper"), "reward", "prices"]
    names = [name for name in (*first, *schemes) if name in schemes and name not in ("battery", "planner")]
    return {name: schemes[name] for name in names if schemes[name].gains_over_battery}


def gain_table(comparison: Comparison, metric: str) -> list[list[str]]:
    """A header, a row for each home or for the extremes of many, and the number of homes that lose."""
    gains: dict[str, dict[str, float]] = {
        name: getattr(each, metric) for name, each in _shown(comparison).items()
    }
    homes = list(next(iter(gains.values()), ()))
    if len(homes) <= thinning.MOST_NAMED_HOMES:
        rows = [[home, *(number(each[home]) for each in gains.values())] for home in homes]
    else:
        picks: dict[str, Any] = {"worst home": min, "median home": statistics.median, "best home": max}
        rows = [
            [name, *(number(pick(each.values())) for each in gains.values())] for name, pick in picks.items()
        ]
    losers = (f"{sum(gain < 0 for gain in each.values()):,} of {len(homes):,}" for each in gains.values())
    return [["home", *gains], *rows, ["homes that lose", *losers]]


def sections(comparison: Comparison) -> list[Html]:
    """None for a record from before these figures were kept."""
    if not _shown(comparison):
        return []
    prices = comparison.prices
    tables = {"With the share": "gains_over_battery", "Before the share": "gains_before_share"}
    parts = [
        tag(
            "p",
            "Is a home better off than with an ordinary battery, which only stores its own surplus? "
            "Its gain is the fall in its bill plus wear, and an equal share of the rise in the utility's "
            "margin. A home whose gain is below zero loses.",
        ),
        note(
            f"The utility buys each shortfall as backup energy at {prices.backup_price:g} per kWh. "
            f"It sells its surplus, and what the homes spill, at {prices.feed_in_price:g}. That is its cost, "
            "and its margin is the bills less that cost. The share is on no bill: homes get it only if the "
            "utility passes it on."
        ),
        table(["", *comparison.schemes], metric_rows(METRICS, comparison.table())),
        *[note("The planner ignores money, so these figures of it are not bounds.")]
        * ("planner" in comparison.schemes),
        grid(figure("over-battery", "Each home's gain", "Bars or lines below zero are losses.", wide=True)),
    ]
    for title, metric in tables.items():
        (_, *schemes), *rows = gain_table(comparison, metric)
        parts.append(grid(tag("div", table([title, *schemes], rows), class_="wide")))
    return [section("Against an ordinary battery", *parts, note("bills.csv has every home's figures."))]


def data(comparison: Comparison) -> dict[str, Any]:
    """For each scheme, the homes' gains before and after their share. The first is shown at first."""
    found = {}
    for name, each in _shown(comparison).items():
        before, after = each.gains_before_share or {}, each.gains_over_battery or {}
        values = {"before": np.array([*before.values()]), "after": np.array([*after.values()])}
        found[name] = thinning.by_home(list(after), values)
    return found
