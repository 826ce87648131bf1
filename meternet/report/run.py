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
from meternet.output.wording import flag_line, later_game_cautions, real_refusals
from meternet.report import cars, feeder, replanning, thinning
from meternet.report.labels import number
from meternet.report.opening import lead, terms
from meternet.report.page import (
    REPORT,
    Html,
    cards,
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
from meternet.report.run_figures import day_by_day, figures_data, whole_period
from meternet.report.tariff_words import tariff_words
from protocol.arrays import rms
from protocol.tariff import BUILT_IN
from utility_broker.ledger import Ledger

_COUNTS = {"retries": "Requests sent again", "timeouts": "Answers that never came", "turns": "Turns in games"}


def write_report(run: RunData, ledger: Ledger, folder: Path, street: FeederLog | None = None) -> None:
    """The ledger must hold at least one billed day."""
    found, scenario, version = _metrics(run, ledger), ledger.fact("scenario"), ledger.fact("meternet")
    about = ledger.fact("description") or f"{len(run.households):,} homes, {run.days[0]} to {run.days[-1]}"
    later = run.replanning.figures(ledger) if run.replans else None
    charged = run.cars.figures(ledger) if run.has_cars else None
    verdict = run.evidence.verdict(ledger, street)
    parts = [
        *([lead(verdict.paragraphs, verdict.grade)] if verdict else []),
        cards(_headlines(run, found, later)),
        terms(),
        *_cautions(run),
        *map(warning, later_game_cautions(later) if later else ()),
        *_flags(run),
        day_by_day(run),
        *([replanning.replanning_section(run, later)] if later else []),
        whole_period(found, run),
        *([cars.cars_section(run, charged)] if charged else []),
        *([feeder.run_section(street)] if street else []),
        bills_section(run),
        section(
            "Network",
            note("A slow link or a busy machine makes messages late or repeats them. That does no harm."),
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
        data={
            **figures_data(run),
            **bills_data(run.bills),
            **({"replanning": replanning.data(run)} if later else {}),
            **({"cars": cars.data(run)} if charged else {}),
            **(feeder.run_data(street) if street else {}),
        },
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


def _headlines(
    run: RunData, found: dict[str, Any], later: replanning.Later | None
) -> Iterator[tuple[str, str, str]]:
    yield from replanning.cards(run, later) if later else _game_cards(run, found)
    yield (
        "Shared between homes",
        f"{number(found['shared_kwh'])} kWh",
        f"{number(found['spilled_kwh'])} kWh spilled",
    )
    yield from bill_cards(run.bills)


def _game_cards(run: RunData, found: dict[str, Any]) -> Iterator[tuple[str, str, str]]:
    settled = sum(outcome.status == "equilibrium" for outcome in run.outcomes)
    rounds = np.mean([outcome.rounds for outcome in run.outcomes])
    yield (
        "Mismatch",
        f"{number(found['mismatch_rms_kwh'])} kWh",
        f"per interval; {number(rms(run.curves['no_scheme'] - run.curves['g']))} with no scheme",
    )
    yield "Games in equilibrium", f"{settled:,} of {len(run.days):,}", f"{rounds:.1f} rounds on average"


def _cautions(run: RunData) -> Iterator[Html]:
    if run.estimated_bills:
        yield warning(
            f"{run.estimated_bills:,} of the daily bills lack readings, or had readings refused or voided. "
            "Estimates stand in for those throughout."
        )
    if frozen := sum(bool(outcome.frozen) for outcome in run.outcomes):
        unknown = any(flag["kind"] == "tariff_unknown" for flag in run.flags.rows())
        why = "did not know the tariff or " * unknown + "gave no usable answer"
        games = "games at midnight" if run.replans else "games"
        yield warning(f"In {frozen:,} of the {games} some meters {why}, so their schedules were frozen.")


def _flags(run: RunData) -> Iterator[Html]:
    if flags := run.flags.rows():
        more = len(flags) - thinning.MOST_NAMED_HOMES
        yield section(
            "Flagged meters",
            note(tariff_words(run.bills.tariffs).flags),
            *(warning(flag_line(flag)) for flag in flags[: thinning.MOST_NAMED_HOMES]),
            *([note(f"summary.json lists {more:,} more.")] if more > 0 else []),
        )


def _network_rows(counts: dict[str, Any]) -> Iterator[list[str]]:
    for name, count in counts.items():
        if name != "refused":
            yield [_COUNTS.get(name, name.replace("_", " ").capitalize()), number(count)]
    refusals = real_refusals(counts["refused"])
    yield ["Late or repeated messages", number(sum(counts["refused"].values()) - sum(refusals.values()))]
    yield ["Refused messages", number(sum(refusals.values()))]
    for reason, count in refusals.items():
        yield [f"Refused messages {reason}", number(count)]
