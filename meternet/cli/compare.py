"""`meternet compare`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from meternet.cli import groups, study_flags
from meternet.cli.printing import say

if TYPE_CHECKING:
    from meternet.output.study_records import Comparison

_COLUMNS = {
    "mismatch_rms_kwh": "RMS L-g kWh",
    "mismatch_ratio": "of none",
    "g_used": "g used",
    "mean_bill": "mean bill",
    "standing_charge": "standing",
    "winners": "win",
    "losers": "lose",
}
_UTILITY_COLUMNS = {
    "peak_kwh": "peak kWh",
    "backup_kwh": "backup kWh",
    "backup_over_battery": "of battery",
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
    from meternet.output.study_records import COMPARISON, GivenPrices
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
        say(FEEDER_HEADING)
        _show_metrics(comparison, FEEDER_TITLES, str)


def _show(comparison: "Comparison") -> None:
    from meternet.report.comparison import REPLANNING, actual_mismatch_rows, cautions
    from meternet.report.labels import number, scheme_label
    from meternet.report.over_battery import gain_table

    _show_metrics(comparison, _COLUMNS, scheme_label)
    say("Homes win or lose against none once the standing charge has levelled the revenue.")
    if comparison.replans:
        say("")
        say(REPLANNING)
        study_flags.say_columns(
            [["scheme", "RMS L-actual g kWh", "of none"], *actual_mismatch_rows(comparison)]
        )
    for name, cost in comparison.forecast_error.items():
        say(
            f"{name}: RMS of L - actual g is {number(cost.history_rms_kwh)} with history forecasts, "
            f"{number(cost.perfect_rms_kwh)} with perfect ones"
        )
    backup, feed_in = comparison.prices.backup_price, comparison.prices.feed_in_price
    say("")
    say(f"The utility buys backup energy at {backup:g} and sells surplus at {feed_in:g}:")
    _show_metrics(comparison, _UTILITY_COLUMNS, str)
    say("")
    say("Each home's gain over an ordinary battery (below zero, it loses):")
    study_flags.say_columns(gain_table(comparison, "gains_over_battery"))
    say("A gain is the fall in bill plus wear, and an equal share of the rise in the utility's margin.")
    _show_feeder(comparison)
    for caution in cautions(comparison):
        say(caution)
