"""`meternet compare`."""

from typing import TYPE_CHECKING, Annotated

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


@groups.with_groups(logs=groups.logs(groups.Level.ERROR))
def compare(
    scenario: study_flags.ScenarioFile = None,
    out: study_flags.Out = None,
    days: study_flags.Days = None,
    seed: Annotated[
        int | None, typer.Option(min=0, max=2**63 - 1, help="In place of the scenario's.")
    ] = None,
    scheme: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Run only this one beside none: battery, sharing, paper, marginal, trading or planner. "
            "May be repeated.",
        ),
    ] = None,
    jobs: study_flags.Jobs = None,
    retail_price: study_flags.RetailPrice = None,
    feed_in_price: study_flags.FeedInPrice = None,
) -> None:
    """Run a community under each scheme, and show what each gains and for whom."""
    from meternet.report.page import REPORT
    from meternet.studies.comparing import chosen, described, run_comparison
    from meternet.studies.schemes import prices_for

    schemes = chosen(scheme and ",".join(scheme).replace(" ", "").split(","))
    community = study_flags.community_of(scenario, days=days, seed=seed)
    prices = prices_for(community.scenario, retail_price, feed_in_price)
    folder = out or study_flags.new_folder("compare")
    say(described(community))
    with study_flags.progress() as progress:
        comparison = run_comparison(community, schemes, prices, folder, jobs, progress)
    _show(comparison)
    say(f"Wrote {folder}; open {folder / REPORT}")


def _show(comparison: "Comparison") -> None:
    from meternet.report.comparison import cautions
    from meternet.report.labels import number, shown

    rows = [
        [row["scheme"].replace("planner", "planner (bound)"), *(shown(name, row[name]) for name in _COLUMNS)]
        for row in comparison.table()
    ]
    study_flags.say_columns([["scheme", *_COLUMNS.values()], *rows])
    say("Homes win or lose against none once the standing charge has levelled the revenue.")
    for name, cost in comparison.forecast_error.items():
        say(
            f"{name}: RMS of L - actual g is {number(cost.history_rms_kwh)} with history forecasts, "
            f"{number(cost.perfect_rms_kwh)} with perfect ones"
        )
    for caution in cautions(comparison):
        say(caution)
