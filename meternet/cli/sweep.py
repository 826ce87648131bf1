"""`meternet sweep`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from meternet.cli import groups, study_flags
from meternet.cli.printing import say, say_lead, say_wrapped
from meternet.errors import InputError

if TYPE_CHECKING:
    from meternet.output.study_records import Sweep, Value

_COLUMNS = ("mismatch_rms_kwh", "mismatch_ratio", "mean_bill", "mean_flat_bill", "utility_cost")
_MOST_LINES = 40


@groups.with_groups(logs=groups.logs(groups.Level.ERROR), horizon=groups.horizon)
def sweep(
    scenario: study_flags.ScenarioFile = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B,...",
            help="A scenario key and its values, such as battery.capacity_kwh=0,5,10 or network.drop=0,0.1; "
            "or scheme=battery,marginal. Repeat it to run every combination.",
        ),
    ] = None,
    seeds: Annotated[
        str | None, typer.Option(metavar="1-5|1,4,9", help="Without it, the scenario's seed.")
    ] = None,
    out: study_flags.Out = None,
    days: study_flags.Days = None,
    resume: study_flags.Resume = False,
    jobs: study_flags.Jobs = None,
    retail_price: study_flags.RetailPrice = None,
    feed_in_price: study_flags.FeedInPrice = None,
    backup_price: study_flags.BackupPrice = None,
    scheduler: study_flags.Scheduler = None,
    wait_seconds: study_flags.WaitSeconds = study_flags.WAIT_SECONDS,
    *,
    horizon: dict[str, Any],
) -> None:
    """Run a community at many values of any scenario keys, into a table and plots."""
    from meternet.output.study_records import GivenPrices
    from meternet.report.page import REPORT
    from meternet.studies.sweeping import plan_sweep, run_sweep, stored_sweep
    from meternet.studies.user_code import UserCode

    folder = study_flags.folder_of("sweep", out, resume)
    prices = GivenPrices(retail_price, feed_in_price, backup_price)
    if resume and all(flag is None for flag in (scenario, vary, seeds, days, horizon or None, *prices)):
        planned = stored_sweep(folder)
    elif vary or seeds:
        values, seed_list = [_key_and_values(text) for text in vary or ()], _seeds(seeds) if seeds else None
        community = study_flags.community_of(scenario, game=horizon or None, days=days)
        planned = plan_sweep(community, values, seed_list, prices, UserCode())
    else:
        raise InputError("say what to vary, such as --vary battery.capacity_kwh=0,5,10 --seeds 1-3")
    say(planned.description)
    with (
        study_flags.resumable("sweep", folder, scheduler),
        study_flags.workers(jobs, scheduler, wait_seconds) as workers,
        study_flags.progress() as progress,
    ):
        rows = run_sweep(planned, UserCode(), folder, workers, progress, resume=resume)
    _show(planned, rows, folder)
    say(f"Wrote {folder}; open {folder / REPORT}")


def _key_and_values(text: str) -> tuple[str, list["Value"]]:
    key, _, listed = text.partition("=")
    values = [value.strip().strip("\"'") for value in listed.strip().strip("[]").split(",")]
    if not key.strip() or not all(values):
        raise InputError(f"--vary {text}: write a key and its values, such as battery.capacity_kwh=0,5,10")
    return key.strip(), [_value(value) for value in values]


def _value(text: str) -> "Value":
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch(r"[+-]?[0-9]{1,30}", text):
        return int(text)
    try:
        return float(text)
    except ValueError:
        return text


def _seeds(text: str) -> list[int]:
    from meternet.studies.sweeping import MAX_RUNS

    seeds: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*([0-9]{1,19})\s*(?:-\s*([0-9]{1,19})\s*)?", part)
        if not found or not 0 <= int(found[2] or found[1]) - int(found[1]) < MAX_RUNS:
            raise InputError(
                f"--seeds {text}: write a range such as 1-5, or a list such as 1,4,9, of at most {MAX_RUNS:,}"
            )
        seeds += range(int(found[1]), int(found[2] or found[1]) + 1)
    return seeds


def _show(planned: "Sweep", rows: list[dict[str, Any]], folder: Path) -> None:
    from meternet.output.study_records import MEANS
    from meternet.output.sweep_lead import sweep_lead
    from meternet.report.labels import FEEDER_HEADING, FEEDER_TITLES, LABELS
    from meternet.report.sweep import (
        about_g,
        about_intervals,
        cautions,
        comparable,
        has_feeder,
        summary_table,
    )

    say_lead(sweep_lead(planned, rows))
    columns = {name: LABELS[name] for name in comparable(planned, _COLUMNS)}
    header, *lines = summary_table(planned, rows, columns)
    study_flags.say_columns([header, *lines[:_MOST_LINES]])
    if has_feeder(rows):
        say("")
        say_wrapped(FEEDER_HEADING)
        study_flags.say_columns(summary_table(planned, rows, FEEDER_TITLES)[: 1 + _MOST_LINES])
    if len(lines) > _MOST_LINES:
        say(f"  and {len(lines) - _MOST_LINES:,} more in {folder / (MEANS if planned.vary else 'sweep.csv')}")
    say_wrapped(about_intervals(planned))
    for caution in (*about_g(planned), *cautions(planned, rows)):
        say_wrapped(caution)
