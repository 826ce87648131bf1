"""The report of a comparison."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from meternet.errors import InputError
from meternet.output.comparison_lead import comparison_lead
from meternet.output.feeder_log import feeder_cautions
from meternet.output.metrics import ratio
from meternet.output.seed_means import FLAT_BILL, figure_of
from meternet.output.study_records import COMPARISON, LOADS, Comparison, Loads
from meternet.report import feeder, over_battery, thinning
from meternet.report.labels import (
    LABELS,
    LEVELLING,
    REVISED_G,
    about_user_code,
    metric_rows,
    number,
    scheme_label,
)
from meternet.report.opening import lead, terms
from meternet.report.page import (
    Html,
    controls,
    figure,
    grid,
    note,
    page,
    section,
    table,
    tag,
    warning,
)
from meternet.report.repeating_study import repeating_study
from meternet.scenarios.schema import Scenario
from meternet.scenarios.validation import validate
from protocol.tariff.flat import FlatTariff

SCHEME_NOTES = {
    "none": "No scheme. Batteries are idle, nothing is shared, and homes pay the flat tariff.",
    "battery": "The flat tariff with ordinary batteries, which only store a home's own surplus.",
    "sharing": "The paper's game and tariff, with no batteries.",
    "paper": "The game, with a price that is high in a shortfall and also in a surplus.",
    "marginal": "The game, with a price that is high in a shortfall and low in a surplus.",
    "trading": "As battery, and neighbours trade surplus half way between the two flat prices.",
    "reward": "The game. A home pays its bill under battery, less what it saved the utility.",
    "prices": "Each home plans against the scenario's prices for each hour.",
    "planner": "A bound that no real scheme can beat: a central optimiser that knows the whole period.",
}
REPLANNING = (
    "Each later game revises the utility's forecast, and every scheme is measured against the revised one. "
    "To compare with a study that plans at other times, use the actual generation."
)
_USUAL_CHARGING = "Under none, battery and trading, cars charge at full power from arrival."
_PLANNER = "Of the planner's figures, only the mismatches are bounds. The rest are of one plan among many."
_MONEY = ("revenue", "mean_bill", FLAT_BILL, "standing_charge", "winners", "losers")
_CALENDAR = ("start", "days", "intervals", "utc_offset", "seed")


def comparison_page(comparison: Comparison, loads: Loads, folder: Path) -> str:
    """`folder` is only named in errors."""
    # The rest of the scenario may name a tariff class that only the caller's own process has.
    calendar = {key: value for key, value in comparison.scenario.items() if key in _CALENDAR}
    scenario = validate(Scenario, calendar, f"{folder / COMPARISON}: scenario")
    lengths = {len(curve) for curve in (loads.g_kwh, loads.actual_g_kwh, *loads.load_kwh.values())}
    lengths |= {len(curve) for each in (loads.feeder or {}).values() for curve in each.values()}
    if lengths != {scenario.days * scenario.intervals} or loads.load_kwh.keys() != comparison.schemes.keys():
        raise InputError(f"{folder / LOADS}: does not belong with {COMPARISON}; run the comparison again")
    return page(
        title="Comparison of schemes",
        about=f"{comparison.description}; seed {scenario.seed}",
        synthetic=comparison.synthetic,
        script="comparison.js",
        data=_data(comparison, loads, scenario),
        parts=[
            lead(comparison_lead(comparison, loads)),
            terms(),
            *map(warning, cautions(comparison)),
            _energy(comparison),
            _curves(),
            *feeder.comparison_sections(comparison),
            *over_battery.sections(comparison),
            _money(comparison),
            *([_forecast_error(comparison)] if comparison.forecast_error else []),
            _repeating(comparison),
        ],
    )


def _repeating(comparison: Comparison) -> Html:
    prices = comparison.prices.model_dump(exclude_unset=True)
    command = ["meternet", "compare", "scenario.toml"]
    command += [word for name in comparison.schemes for word in ("--scheme", name)]
    return repeating_study(comparison, command, {"schemes": list(comparison.schemes)}, prices)


def cautions(comparison: Comparison) -> Iterator[str]:
    if comparison.user_code:
        yield about_user_code(comparison.user_code)
    for name, each in comparison.schemes.items():
        if each.incomplete_bills:
            yield (
                f"{name}: {each.incomplete_bills:,} daily bills lack readings, so its figures rest partly on "
                "plans, which the planner's bound does not cover."
            )
        for caution in feeder_cautions(each.model_dump(include={"unconverged_intervals"})):
            yield f"{name}: {caution}"
    if any(table.get("car") for table in comparison.scenario.get("households", ())):
        yield "Cars may put charging off until after the last day, which flatters a short study's games."
    if comparison.planner_groups:
        yield f"planner: batteries were put in {comparison.planner_groups} groups, so the bound is looser."


def _metrics_table(comparison: Comparison, names: list[str]) -> Html:
    rows = [row | {FLAT_BILL: figure_of(row, FLAT_BILL)} for row in comparison.table()]
    return table(["", *map(scheme_label, comparison.schemes)], metric_rows(names, rows))


def _energy(comparison: Comparison) -> Html:
    key = (
        tag("li", tag("b", name), " ", SCHEME_NOTES.get(name, "The full game under your own tariff."))
        for name in comparison.schemes
    )
    return section(
        "How closely the load follows the generation",
        grid(
            figure(
                "mismatch",
                "Mismatch",
                "A shorter bar is better." + f" {REVISED_G}" * comparison.replans,
            ),
            tag("ul", *key, class_="key"),
        ),
        _metrics_table(comparison, [name for name in LABELS if name not in (*_MONEY, *over_battery.METRICS)]),
        *_against_actual_g(comparison),
        *[note(_USUAL_CHARGING)] * any("car" in table for table in comparison.scenario.get("households", ())),
        *[note(_PLANNER)] * ("planner" in comparison.schemes),
    )


def actual_mismatch_rows(comparison: Comparison) -> list[list[str]]:
    """Each scheme's mismatch with the actual generation, and that over no scheme's."""
    found = {name: each.actual_mismatch_rms_kwh for name, each in comparison.schemes.items()}
    return [
        [scheme_label(name), number(value), number(ratio(value, found.get("none", 0)))]
        for name, value in found.items()
    ]


def _against_actual_g(comparison: Comparison) -> Iterator[Html]:
    if comparison.replans:
        yield note(f"{REPLANNING} Rounds, unsettled days and seconds count the later games too.")
        header = ["Scheme", LABELS["actual_mismatch_rms_kwh"], "No scheme = 1"]
        yield table(header, actual_mismatch_rows(comparison))


def _curves() -> Html:
    return section(
        "Day by day",
        controls("days"),
        grid(
            figure("loads", "Load", "Click on a scheme in the legend to show or hide it.", wide=True),
            figure(
                "daily",
                "Mismatch through the period",
                "Each day's mismatch. Click on a day to see it above.",
            ),
            figure(
                "duration",
                "Duration of the mismatch",
                "Above zero, homes buy more than the utility expects to generate. Below it, less.",
            ),
        ),
    )


def bill_table(comparison: Comparison, title: str) -> list[list[str]]:
    """A header and a row for each home. Empty if there are too many homes to name."""
    bills = {name: each.bills for name, each in comparison.schemes.items() if each.bills}
    homes = list(next(iter(bills.values()), ()))
    if len(homes) > thinning.MOST_NAMED_HOMES:
        return []
    rows = ([home, *(number(each.get(home)) for each in bills.values())] for home in homes)
    return [[title, *map(scheme_label, bills)], *rows]


def _money(comparison: Comparison) -> Html:
    prices, bills = comparison.prices, bill_table(comparison, "Bill before the equal charge")
    planner = " The planner is priced on its purchases alone." * ("planner" in comparison.schemes)
    return section(
        "Against the flat tariff",
        note(
            f"{FlatTariff(prices.retail_price, prices.feed_in_price).describe()} Each game has its own "
            f"tariff.{planner} {LEVELLING} The gains then sum to "
            "zero: they show how a scheme moves money between homes, and leave out what the utility saves."
        ),
        _metrics_table(comparison, list(_MONEY)),
        grid(
            figure(
                "gains",
                "Gain at equal totals",
                "A home's bill on the flat tariff, less its bill and the equal charge under the scheme.",
                wide=True,
            )
        ),
        table(bills[0], bills[1:]) if bills else note("Every home's bill and gain are in bills.csv."),
    )


def forecast_remarks(comparison: Comparison) -> Iterator[str]:
    if any(cost.perfect_rms_kwh > cost.history_rms_kwh for cost in comparison.forecast_error.values()):
        yield (
            "Perfect forecasts can give a larger mismatch, because each home uses them to lower its own "
            "bill, and not the mismatch."
        )


def _forecast_error(comparison: Comparison) -> Html:
    rows = (
        [
            name,
            *map(
                number, (cost.perfect_rms_kwh, cost.history_rms_kwh, cost.cost_kwh, cost.homes_only_rms_kwh)
            ),
        ]
        for name, cost in comparison.forecast_error.items()
    )
    caption = (
        "The mismatch with the actual generation, with perfect forecasts and with ones from history. "
        "Measuring against the utility's forecast instead leaves only the homes' own error."
    )
    if "forecaster" in comparison.user_code:
        caption += " Your forecaster makes the homes' forecasts from history, and none of the perfect ones."
    return section(
        "The cost of forecast error",
        grid(
            figure("forecasts", "History against perfect forecasts", caption),
            table(["Mismatch (kWh)", "Perfect", "History", "Cost", "Homes' error only"], rows),
        ),
        *map(note, forecast_remarks(comparison)),
    )


def _data(comparison: Comparison, loads: Loads, scenario: Scenario) -> dict[str, Any]:
    days = [scenario.start + timedelta(days=day) for day in range(scenario.days)]
    named = {"g": loads.g_kwh, "actual_g": loads.actual_g_kwh, **loads.load_kwh}
    curves = {name: np.reshape(values, (len(days), -1)) for name, values in named.items()}
    mismatch = {name: curves[name] - curves["g"] for name in comparison.schemes}
    daily = {name: thinning.daily_rms(values) for name, values in mismatch.items()}
    gains = {name: each.gains for name, each in comparison.schemes.items() if each.gains and name != "none"}
    return {
        "offset": scenario.utc_offset,
        "mismatch": {name: each.mismatch_rms_kwh for name, each in comparison.schemes.items()},
        "timeline": thinning.timeline(days, curves, next(iter(daily.values()))),
        "overview": thinning.overview(days, daily, thinning.MOST_DAYS_IN_HALF_WIDTH),
        "duration": {
            name: thinning.listed(np.percentile(values, np.linspace(100, 0, 201)))
            for name, values in mismatch.items()
        },
        "gains": thinning.by_home(
            list(next(iter(gains.values()), ())),
            {name: np.array([*each.values()]) for name, each in gains.items()},
        ),
        "over_battery": over_battery.data(comparison),
        **feeder.comparison_data(loads, days, scenario.intervals),
        "forecasts": {name: cost.model_dump() for name, cost in comparison.forecast_error.items()},
    }
