"""Re-planning in a run's report: the first plan, the last and the day as lived, and the later games."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from meternet.output.wording import UNFORESEEN_CARS, whole_day_meters
from meternet.report import thinning
from meternet.report.labels import number
from meternet.report.page import Html, figure, grid, note, section, tag
from meternet.report.run_data import RunData

Later = dict[str, Any]
"""A summary's `replanning`."""

_CURVES = ("first_planned", "planned", "load", "no_scheme")


def cards(run: RunData, later: Later) -> Iterator[tuple[str, str, str]]:
    """In place of those of a run that plans once a day."""
    lived, no_scheme = (number(later["actual_mismatch_rms_kwh"][name]) for name in ("lived", "no_scheme"))
    yield "Mismatch with actual generation", f"{lived} kWh", f"per interval; {no_scheme} with no scheme"
    settled = sum(outcome.status == "equilibrium" for outcome in run.outcomes) + later["equilibria"]
    yield (
        "Games in equilibrium",
        f"{settled:,} of {len(run.days) + later['later_games']:,}",
        f"{len(run.days):,} at midnight and {later['later_games']:,} later; "
        f"{np.nanmean(run.curves['rounds']):.1f} rounds on average",
    )


def figures_of_a_day() -> Iterator[Html]:
    yield figure(
        "plans",
        "The plans and the day",
        "The first plan is from midnight. The last is from the last game before each interval.",
        wide=True,
    )
    yield figure("games", "Games", "The rounds of each game, at the time when it was played.", wide=True)


def replanning_section(run: RunData, later: Later) -> Html:
    figures = [
        figure(
            "plans-daily",
            "The plans against what was generated",
            "Each day's mismatch with the actual generation. A plan's figure is what it would have come to, "
            "had the homes' own forecasts been right.",
            wide=True,
        )
    ]
    if later["later_games"]:
        figures += [
            figure(
                "later-rounds",
                "Rounds of the later games",
                "Each day's mean. It is unsettled if any one game was.",
            ),
            figure("rounds-by-time", "Rounds by time of day", "Every game, over the whole period."),
        ]
    return section(
        "Planning again",
        *(tag("p", text) for text in (_comparison(run, later), *_games(run, later))),
        note(
            "Each game revises the forecast, so a mismatch with that does not compare between runs "
            "that plan at different times. So these figures use the actual generation."
        ),
        grid(*figures),
    )


def _comparison(run: RunData, later: Later) -> str:
    rms = later["actual_mismatch_rms_kwh"]
    text = (
        f"Against what the utility generated, the mismatch was {number(rms['first_plan'])} kWh for the "
        f"first plan, {number(rms['last_plan'])} for the last plan and {number(rms['lived'])} as lived. "
        f"With no scheme it would have been {number(rms['no_scheme'])}."
    )
    return text + f" {UNFORESEEN_CARS}" * run.has_cars


def _games(run: RunData, later: Later) -> Iterator[str]:
    if games := later["later_games"]:
        days = (
            "" if later["days"] == len(run.days) else f", on {later['days']:,} of the {len(run.days):,} days"
        )
        yield (
            f"Later games: {games:,}{days}, of which {later['equilibria']:,} ended in equilibrium. They took "
            f"{later['mean_rounds']:.1f} rounds on average, and {later['most_rounds']:,} at most."
        )
    yield from whole_day_meters(later)


def data(run: RunData) -> dict[str, Any]:
    """What replanning.js draws, beside the timeline's curves."""
    curves = run.curves
    daily = {name: thinning.daily_rms(curves[name] - curves["actual_g"]) for name in _CURVES}
    played, rounds = ~np.isnan(curves["rounds"]), np.nan_to_num(curves["rounds"])
    times = np.flatnonzero(played.any(axis=0))
    later = {
        "games": played[:, 1:].sum(axis=1),
        "rounds": rounds[:, 1:].sum(axis=1),
        "unsettled": np.nansum(curves["unsettled"][:, 1:], axis=1),
    }
    return {
        "daily": thinning.overview(run.days, daily),
        "later": thinning.overview(run.days, later, thinning.MOST_DAYS_IN_HALF_WIDTH),
        "by_time": {
            "first": times.tolist(),
            "mean": thinning.listed(rounds[:, times].sum(axis=0) / played[:, times].sum(axis=0)),
            "most": thinning.listed(rounds[:, times].max(axis=0)),
        },
    }
