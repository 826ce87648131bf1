"""The figures that every run's report has: those of a chosen day, and those of the whole period."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from meternet.output import metrics
from meternet.report import replanning, thinning
from meternet.report.labels import LABELS, REVISED_G, metric_rows, number
from meternet.report.page import Html, controls, figure, grid, section, table
from meternet.report.run_data import RunData
from meternet.report.tariff_words import tariff_words
from protocol.arrays import rms
from protocol.messages import Outcome

_MOST_ROUNDS = 40
_FORECASTS = {
    "Homes' demand": ("forecast_demand", "demand"),
    "Homes' generation": ("forecast_generation", "generation"),
    "Utility's generation": ("g", "actual_g"),
    "Load": ("planned", "load"),
}


def day_by_day(run: RunData) -> Html:
    words, revised = tariff_words(run.bills.tariffs), f" {REVISED_G}" * run.replans
    game, when = ("game at midnight", "at the last game") if run.replans else ("game", "a day ahead")
    usual = ", with cars charging as usual" * run.has_cars
    return section(
        "Day by day",
        controls("days"),
        grid(
            figure("generation", "Generation", words.generation + revised),
            figure(
                "demand",
                "Demand",
                f"Each home's demand beyond its own generation{usual}. The sum is the load with no scheme.",
            ),
            figure("outcome", "Outcome of the game", words.outcome, wide=True),
            *(replanning.figures_of_a_day() if run.replans else ()),
            figure(
                "charge",
                "Charge",
                "The energy in the batteries at the end of each interval, where meters report it.",
            ),
            figure(
                "sharing",
                "Sharing",
                "Surplus that homes offer, less line losses, is drawn by neighbours or spilled.",
            ),
            figure("price", "Price", words.price),
            figure("convergence", "Convergence", f"The chosen day's {game}, round by round, on forecasts."),
            figure(
                "forecasts",
                "Forecasts",
                f"What the homes together expected {when}, and what came.",
                wide=True,
            ),
        ),
    )


def whole_period(found: dict[str, Any], run: RunData) -> Html:
    game, revised = ("game at midnight", f" {REVISED_G}") if run.replans else ("game", "")
    return section(
        "The whole period",
        grid(
            figure(
                "mismatch",
                "Mismatch",
                f"Each day's mismatch.{revised} Click on a day to see it above.",
                wide=True,
            ),
            figure("rounds", "Rounds", f"The rounds that each day's {game} took."),
            figure(
                "errors",
                "Forecast error",
                "Each day's typical (RMS) gap between the forecast and what came, for the whole community.",
            ),
            table(["Metric", "Value"], _metric_rows(found, run)),
            table(
                ["Forecast (kWh per interval)", "Typical error", "Mean error", "Mean value"], _error_rows(run)
            ),
        ),
    )


def _metric_rows(found: dict[str, Any], run: RunData) -> Iterator[list[str]]:
    names = [name for name in LABELS if name not in metrics.LATER_COLUMNS]
    for label, value in metric_rows(names, [found]):
        net = label == LABELS["revenue"] and any(run.bills.feed_in_prices)
        yield [label + ", less the feed-in that it pays" * net, value]


def _error_rows(run: RunData) -> Iterator[list[str]]:
    for label, (forecast, truth) in _FORECASTS.items():
        error = run.curves[forecast] - run.curves[truth]
        yield [label, *map(number, (rms(error), error.mean(), run.curves[truth].mean()))]


def figures_data(run: RunData) -> dict[str, Any]:
    """What run.js draws, but for the bills."""
    curves = run.curves
    daily = {
        name: thinning.daily_rms(curves[name] - curves["g"]) for name in ("load", "planned", "no_scheme")
    }
    errors = {
        truth: thinning.daily_rms(curves[forecast] - curves[truth]) for forecast, truth in _FORECASTS.values()
    }
    daily["rounds"] = np.array([outcome.rounds for outcome in run.outcomes], dtype=float)
    daily["unsettled"] = np.array([outcome.status != "equilibrium" for outcome in run.outcomes], dtype=float)
    return {
        "offset": run.utc_offset,
        "timeline": thinning.timeline(run.days, curves, daily["load"] / (daily["no_scheme"] + 1e-12)),
        "overview": thinning.overview(run.days, daily),
        "errors": thinning.overview(run.days, errors, thinning.MOST_DAYS_IN_HALF_WIDTH),
        "games": [_game(run.outcomes[day]) for day in thinning.detailed_days(*curves["g"].shape)],
        "actual_g_billed": any(tariff.bills_actual_generation for tariff in run.bills.tariffs.values()),
    }


def _game(outcome: Outcome) -> dict[str, Any]:
    count = len(outcome.history)
    rounds = [
        outcome.history[n] for n in np.linspace(0, count - 1, min(count, _MOST_ROUNDS)).round().astype(int)
    ]
    return {
        "status": outcome.status,
        "restarts": outcome.restarts,
        "round": [each.round for each in rounds],
        "changed": [each.changed for each in rounds],
        "rms": thinning.listed(np.array([each.mismatch_rms_kwh for each in rounds])),
    }
