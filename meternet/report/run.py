"""The report of a run, or of the days that a live utility has billed."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from meternet.files import write_text
from meternet.output import metrics
from meternet.output.feeder_log import FeederLog
from meternet.output.run_folder import equipment
from meternet.output.summary import network_counts
from meternet.output.wording import flag_line
from meternet.report import feeder, thinning
from meternet.report.labels import LABELS, metric_rows, number
from meternet.report.page import (
    REPORT,
    Html,
    cards,
    controls,
    figure,
    grid,
    note,
    page,
    repeating,
    section,
    table,
    toml_block,
    warning,
)
from meternet.report.run_bills import bill_cards, bills_data, bills_section
from meternet.report.run_data import RunData
from meternet.report.tariff_words import tariff_words
from protocol.arrays import rms
from protocol.messages import Outcome
from protocol.tariff import BUILT_IN
from utility_broker.ledger import Ledger

_MOST_ROUNDS = 40
_FORECASTS = {
    "Homes' demand": ("forecast_demand", "demand"),
    "Homes' generation": ("forecast_generation", "generation"),
    "Utility's generation": ("g", "actual_g"),
    "Load L": ("planned", "load"),
}


def write_report(run: RunData, ledger: Ledger, folder: Path, street: FeederLog | None = None) -> None:
    """The ledger must hold at least one billed day."""
    found, scenario, version = _metrics(run, ledger), ledger.fact("scenario"), ledger.fact("meternet")
    about = ledger.fact("description") or f"{len(run.households):,} homes, {run.days[0]} to {run.days[-1]}"
    parts = [
        cards(_headlines(run, found)),
        *_cautions(run),
        *_flags(run),
        _day_by_day(run),
        _whole_period(found, run),
        *([feeder.run_section(street)] if street else []),
        bills_section(run),
        section(
            "Network",
            table(["The utility and the emulated links", "Total"], _network_rows(network_counts(ledger))),
        ),
        repeating(version, scenario, "meternet run scenario.toml", *_own_tariffs(run))
        if equipment(ledger)
        else _live(version, scenario),
    ]
    text = page(
        title="Run report",
        about=about + (f"; seed {scenario['seed']}" if scenario else ""),
        synthetic=bool(ledger.fact("synthetic")),
        script="run.js",
        data=_data(run) | (feeder.run_data(street) if street else {}),
        parts=parts,
    )
    write_text(folder / REPORT, text)


def _own_tariffs(run: RunData) -> Iterator[str]:
    for kind in run.bills.tariffs.keys() - BUILT_IN:
        yield (
            f"The tariff “{kind}” is a Python class of your own, which the command below does not know. "
            'In its place, define the class and call meternet.run("scenario.toml").'
        )


def _live(version: str | None, scenario: dict[str, Any] | None) -> Html:
    settings = {key: value for key, value in (scenario or {}).items() if key not in ("households", "days")}
    return section(
        "The utility's settings",
        note(
            f"A live utility (meternet {version}) kept this ledger. Its homes ran elsewhere, so their "
            "batteries and the source of their data, which may be synthetic, are not on record."
        ),
        toml_block(settings),
    )


def _metrics(run: RunData, ledger: Ledger) -> dict[str, Any]:
    curves, total = run.curves, {name: float(values.sum()) for name, values in run.totals.items()}
    found = metrics.load_metrics(
        curves["load"], curves["no_scheme"], curves["g"], curves["actual_g"], total["demand"]
    )
    found |= metrics.sharing_metrics(
        total["generation"], total["offered"], float(curves["pool"].sum()), total["drawn"]
    )
    if known := equipment(ledger):
        homes = [known[meter] for meter in run.households]
        efficiencies = np.array([battery.discharge_efficiency * inverter for battery, inverter in homes])
        capacities = np.array([battery.capacity_kwh for battery, _ in homes])
        found["battery_cycles"] = metrics.battery_cycles(
            run.totals["battery"][:, None], efficiencies, capacities
        )
    bills = run.bills.sums["bill"]
    return found | {"revenue": float(bills.sum()), "mean_bill": float(bills.mean())}


def _headlines(run: RunData, found: dict[str, Any]) -> Iterator[tuple[str, str, str]]:
    settled = sum(outcome.status == "equilibrium" for outcome in run.outcomes)
    rounds = np.mean([outcome.rounds for outcome in run.outcomes])
    yield (
        "RMS of L − g",
        f"{number(found['mismatch_rms_kwh'])} kWh",
        f"{number(found['mismatch_ratio'])} of no scheme's",
    )
    yield "Games in equilibrium", f"{settled:,} of {len(run.days):,}", f"{rounds:.1f} rounds on average"
    yield "Shared", f"{number(found['shared_kwh'])} kWh", f"{number(found['spilled_kwh'])} kWh spilled"
    yield from bill_cards(run.bills)


def _cautions(run: RunData) -> Iterator[Html]:
    if run.estimated_bills:
        yield warning(
            f"{run.estimated_bills:,} of the daily bills lack readings, or had readings refused or voided. "
            "Estimates stand in for those throughout."
        )
    if frozen := sum(bool(outcome.frozen) for outcome in run.outcomes):
        unknown = any(flag["kind"] == "tariff_unknown" for flag in run.flags.rows())
        why = "did not know the tariff or " * unknown + "gave no usable answer"
        yield warning(f"In {frozen:,} of the games some meters {why}, so their schedules were frozen.")


def _flags(run: RunData) -> Iterator[Html]:
    if flags := run.flags.rows():
        more = len(flags) - thinning.MOST_NAMED_HOMES
        yield section(
            "Flagged meters",
            note(tariff_words(run.bills.tariffs).flags),
            *(warning(flag_line(flag)) for flag in flags[: thinning.MOST_NAMED_HOMES]),
            *([note(f"summary.json lists {more:,} more.")] if more > 0 else []),
        )


def _day_by_day(run: RunData) -> Html:
    words = tariff_words(run.bills.tariffs)
    return section(
        "Day by day",
        controls("days"),
        grid(
            figure("generation", "Generation", words.generation),
            figure(
                "demand",
                "Demand",
                "Each home's demand beyond its own generation. The sum is the load with no scheme.",
            ),
            figure(
                "outcome",
                "Outcome of the game",
                "The community's load L against g, and against the load with no scheme.",
                wide=True,
            ),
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
            figure("convergence", "Convergence", "The chosen day's game, round by round, on forecasts."),
            figure(
                "forecasts",
                "Forecasts",
                "What the homes together expected a day ahead, and what came.",
                wide=True,
            ),
        ),
    )


def _whole_period(found: dict[str, Any], run: RunData) -> Html:
    return section(
        "The whole period",
        grid(
            figure(
                "mismatch", "Mismatch", "Each day's RMS of L − g. Click on a day to see it above.", wide=True
            ),
            figure("rounds", "Rounds", "The rounds that each day's game took."),
            figure(
                "errors",
                "Forecast error",
                "Each day's RMS of the forecast less what came, for the community as a whole.",
            ),
            table(["Metric", "Value"], _metric_rows(found, run)),
            table(["Forecast (kWh per interval)", "RMS error", "Mean error", "Mean value"], _error_rows(run)),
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


def _network_rows(counts: dict[str, Any]) -> Iterator[list[str]]:
    for name, count in counts.items():
        if name != "refused":
            yield [name.replace("_", " ").capitalize(), number(count)]
    yield ["Refused", number(sum(counts["refused"].values()))]
    for reason, count in counts["refused"].items():
        yield [f"Refused as {reason.replace('_', ' ')}", number(count)]


def _data(run: RunData) -> dict[str, Any]:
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
        **bills_data(run.bills),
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
