"""`meternet compare`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from meternet.cli import groups, study_flags
from meternet.cli.printing import say, say_lead, say_wrapped

if TYPE_CHECKING:
    from meternet.output.study_records import Comparison

_COLUMNS = {
    "mismatch_rms_kwh": "mismatch (kWh)",
    "mismatch_ratio": "mismatch (none = 1)",
    "g_used": "generation used",
    "mean_bill": "mean bill",
}
_LEVELLED_COLUMNS = {
    "standing_charge": "equal charge",
    "winners": "homes that gain",
    "losers": "homes that lose",
}
_UTILITY_COLUMNS = {
    "peak_kwh": "highest load (kWh)",
    "backup_kwh": "backup (kWh)",
    "backup_over_battery": "backup (battery = 1)",
    "utility_cost": "utility's cost",
    "margin": "its margin",
    "wear": "homes' wear",
}


@groups.with_groups(logs=groups.logs(groups.Level.ERROR), horizon=groups.horizon)
def compare(
    scenario: study_flags.ScenarioFile = None,
    out: study_flags.Out = None,
    days: study_flags.Days = None,
    seed: Annotated[int | None, typer.Option(min=0, help="In place of the scenario's.")] = None,
    scheme: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Run only this one beside none: battery, sharing, paper, marginal, trading, reward, prices "
            "or planner. May be repeated.",
        ),
    ] = None,
    jobs: study_flags.Jobs = None,
    retail_price: study_flags.RetailPrice = None,
    feed_in_price: study_flags.FeedInPrice = None,
    backup_price: study_flags.BackupPrice = None,
    resume: study_flags.Resume = False,
    scheduler: study_flags.Scheduler = None,
    wait_seconds: study_flags.WaitSeconds = study_flags.WAIT_SECONDS,
    *,
    horizon: dict[str, Any],
) -> None:
    """Run a community under each scheme, and show what each gains and for whom."""
    from meternet.output.comparison_lead import comparison_lead
    from meternet.output.study_records import COMPARISON, LOADS, GivenPrices, Loads, read_record
    from meternet.report.page import REPORT
    from meternet.studies.comparing import (
        chosen,
        described,
        finished_comparison,
        run_comparison,
        stored_comparison,
    )
    from meternet.studies.study_prices import prices_for
    from meternet.studies.user_code import UserCode

    folder = study_flags.folder_of("compare", out, resume)
    given = GivenPrices(retail_price, feed_in_price, backup_price)
    as_begun = resume and all(
        flag is None for flag in (scenario, days, seed, scheme, horizon or None, *given)
    )
    if as_begun and (folder / COMPARISON).exists():
        comparison = finished_comparison(folder)
        say(comparison.description)
    else:
        if as_begun:
            community, schemes, prices = stored_comparison(folder)
        else:
            community = study_flags.community_of(scenario, game=horizon or None, days=days, seed=seed)
            schemes = chosen(community.scenario, scheme and ",".join(scheme).replace(" ", "").split(","))
            prices = prices_for(community.scenario.tariff, given)
        say(described(community))
        with (
            study_flags.resumable("compare", folder, scheduler),
            study_flags.workers(jobs, scheduler, wait_seconds) as workers,
            study_flags.progress() as progress,
        ):
            comparison = run_comparison(
                community, schemes, prices, UserCode(), folder, workers, progress, resume=resume
            )
    say_lead(comparison_lead(comparison, read_record(Loads, folder / LOADS)))
    _show(comparison)
    say(f"Wrote {folder}; open {folder / REPORT}")


def _show_metrics(comparison: "Comparison", columns: dict[str, str], label: Callable[[str], str]) -> None:
    from meternet.report.labels import shown

    rows = [
        [label(row["scheme"]), *(shown(name, row[name]) for name in columns)] for row in comparison.table()
    ]
    study_flags.say_columns([["scheme", *columns.values()], *rows])


def _show_feeder(comparison: "Comparison") -> None:
    from meternet.report.labels import FEEDER_HEADING, FEEDER_TITLES

    if any(each.has_feeder for each in comparison.schemes.values()):
        say("")
        say_wrapped(FEEDER_HEADING)
        _show_metrics(comparison, FEEDER_TITLES, str)


def _show_bills(comparison: "Comparison") -> None:
    """Bills in real money are shown as they are. Those of an incentive compare only at equal totals."""
    from meternet.output.evidence import is_incentive
    from meternet.output.study_records import tariff_kind
    from meternet.report.comparison import bill_table
    from meternet.report.labels import scheme_label
    from protocol.tariff import KINDS
    from protocol.tariff.flat import FlatTariff

    levelled = any(is_incentive(KINDS.get(tariff_kind(name))) for name in comparison.schemes)
    _show_metrics(comparison, _COLUMNS | (_LEVELLED_COLUMNS if levelled else {}), scheme_label)
    say_wrapped(FlatTariff(comparison.prices.retail_price, comparison.prices.feed_in_price).describe())
    if levelled:
        say_wrapped(
            "Homes gain or lose against it after the equal charge, which makes the bills' totals the same."
        )
    elif rows := bill_table(comparison, "home"):
        say("")
        say("Each home's bill (below zero, it is paid):")
        study_flags.say_columns(rows)


def _show(comparison: "Comparison") -> None:
    from meternet.report.comparison import REPLANNING, actual_mismatch_rows, cautions, forecast_remarks
    from meternet.report.labels import number
    from meternet.report.over_battery import gain_table

    _show_bills(comparison)
    if comparison.replans:
        say("")
        say_wrapped(REPLANNING)
        study_flags.say_columns(
            [
                ["scheme", "mismatch with actual generation (kWh)", "none = 1"],
                *actual_mismatch_rows(comparison),
            ]
        )
    if costs := comparison.forecast_error:
        say("")
        say("The mismatch with the actual generation (kWh), under each kind of forecast:")
        rows = [
            [name, number(each.history_rms_kwh), number(each.perfect_rms_kwh)] for name, each in costs.items()
        ]
        study_flags.say_columns([["scheme", "from history", "perfect"], *rows])
        for remark in forecast_remarks(comparison):
            say_wrapped(remark)
    backup, feed_in = comparison.prices.backup_price, comparison.prices.feed_in_price
    say("")
    say(f"The utility buys backup energy at {backup:g} and sells surplus at {feed_in:g}:")
    _show_metrics(comparison, _UTILITY_COLUMNS, str)
    say("")
    say("Each home's gain over an ordinary battery, if the utility passed its own gain or loss on:")
    study_flags.say_columns(gain_table(comparison, "gains_over_battery"))
    say_wrapped(
        "A gain is the fall in bill plus wear, and an equal share of the rise in the utility's margin, "
        "which is the bills less its cost. So a home can lose here although its own bill is low."
    )
    _show_feeder(comparison)
    for caution in cautions(comparison):
        say_wrapped(caution)
