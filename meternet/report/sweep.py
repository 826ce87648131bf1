"""The report of a sweep. A setting's runs are shown as their mean over the seeds, with its interval."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from meternet.output.key_labels import key_labels, value_text
from meternet.output.seed_means import FLAT_BILL, Setting, by_setting, figure_of
from meternet.output.study_records import MEANS, Sweep
from meternet.output.sweep_lead import sweep_lead
from meternet.report.labels import (
    FEEDER_LABELS,
    FEEDER_TITLES,
    LABELS,
    LOADINGS,
    PER_UNIT,
    SHARES,
    about_user_code,
    shown,
    shown_mean,
)
from meternet.report.opening import lead, terms
from meternet.report.page import Html, controls, figure, grid, note, page, section, table, warning
from meternet.report.repeating_study import repeating_study

_PLOTTED = (
    "mismatch_rms_kwh",
    "mismatch_ratio",
    "self_sufficiency",
    "self_consumption",
    "mean_bill",
    "mean_rounds",
    "utility_cost",
    "mean_gain_over_battery",
)
_TABULATED = (
    "mismatch_rms_kwh",
    "mismatch_ratio",
    "self_sufficiency",
    "mean_bill",
    FLAT_BILL,
    "utility_cost",
    "mean_rounds",
)
_AGAINST_ACTUAL_G = {"mismatch_rms_kwh": "actual_mismatch_rms_kwh", "mismatch_ratio": "backup_kwh"}
_MOST_ROWS = 200

Row = dict[str, Any]


def has_feeder(rows: list[Row]) -> bool:
    return any("unconverged_intervals" in row for row in rows)


def comparable(sweep: Sweep, names: Iterable[str]) -> tuple[str, ...]:
    """These metrics, but with re-planning, ones against the actual g in place of those against a forecast."""
    return tuple(_AGAINST_ACTUAL_G.get(name, name) if sweep.needs_actual_g else name for name in names)


def about_g(sweep: Sweep) -> Iterator[str]:
    if sweep.needs_actual_g:
        yield (
            "The mismatch is shown against the actual generation. Later games and a cap change the utility's "
            "forecast, so a mismatch with that does not compare between these runs."
        )


def summary_table(sweep: Sweep, rows: list[Row], titles: Mapping[str, str]) -> list[list[str]]:
    """A header, and a line for each setting with the metrics that `titles` names.

    If only the seed varies, the one setting is followed by its runs.
    """
    keys = [key for key, _ in sweep.vary]
    lines = [
        [
            *(map(value_text, setting.values.values()) if keys else ["mean"]),
            *(shown_mean(name, setting.estimates.get(name), len(sweep.seeds)) for name in titles),
        ]
        for setting in by_setting(rows)
    ]
    if not keys:
        lines += [[str(row["seed"]), *(shown(name, figure_of(row, name)) for name in titles)] for row in rows]
    return [[*key_labels(keys or ["seed"]), *titles.values()], *lines]


def about_intervals(sweep: Sweep) -> str:
    if len(sweep.seeds) == 1:
        return "One seed gives no confidence intervals. For those, give several, as in --seeds 1-5."
    return (
        f"These are means over {len(sweep.seeds):,} seeds ± their 95 % confidence interval (Student's t). "
        "Where fewer runs have a value, n says how many."
    )


def cautions(sweep: Sweep, rows: list[Row]) -> Iterator[str]:
    if sweep.user_code:
        yield about_user_code(sweep.user_code)
    if len(rows) < (total := sum(1 for _ in sweep.runs())):
        how = "The same call with resume=True" if sweep.user_code else "meternet sweep --resume"
        yield f"Only {len(rows):,} of {total:,} runs are done. {how} finishes the rest."
    if older := sum(not row["error"] and row["utility_cost"] is None for row in rows):
        yield f"{older:,} of the runs are from an earlier meternet, which did not keep the utility's cost."
    if failed := [row["error"] for row in rows if row["error"]]:
        yield f"{len(failed):,} of the runs failed, and are left out of the means. The first: {failed[0]}"
    if incomplete := sum(bool(row["incomplete_bills"]) for row in rows):
        yield f"In {incomplete:,} of the runs some bills lack readings, and plans stand in for them."
    if unsolved := sum(bool(row.get("unconverged_intervals")) for row in rows):
        yield f"In {unsolved:,} of the runs the feeder's figures leave out intervals that did not converge."


def sweep_page(sweep: Sweep, rows: list[Row]) -> str:
    vary: dict[str, list[Any]] = dict(sweep.vary) or {"seed": sweep.seeds}
    seeds = f"{len(sweep.seeds):,} seed{'s' * (len(sweep.seeds) != 1)}"
    varied = ", ".join(label[0].lower() + label[1:] for label in key_labels([*vary]))
    feeder = has_feeder(rows)
    labels = LABELS | (FEEDER_LABELS if feeder else {})
    plotted = comparable(sweep, _PLOTTED) + ("min_voltage_pu", "peak_transformer_loading") * feeder
    return page(
        title=f"Sweep of {varied}",
        about=f"{len(rows):,} runs with {seeds}. Before anything is varied: {sweep.description}",
        synthetic=sweep.synthetic,
        script="sweep.js",
        data={
            "vary": list(vary.items()),
            "key_labels": key_labels([*vary]),
            "settings": [_plotted(setting) for setting in by_setting(rows, list(vary))],
            "overall": _plotted(by_setting(rows)[0])[1] if rows and not sweep.vary else {},
            "labels": labels,
            "shares": SHARES + LOADINGS * feeder,
            "plotted": plotted,
        },
        parts=[
            lead(sweep_lead(sweep, rows)),
            terms(),
            *map(warning, cautions(sweep, rows)),
            section(
                "Plots",
                note(_caption(sweep)),
                *map(note, about_g(sweep)),
                controls("axes"),
                grid(*(figure(f"plot-{n}", labels[name], "") for n, name in enumerate(plotted))),
            ),
            _means(sweep, rows),
            _repeating(sweep),
        ],
    )


def _plotted(setting: Setting) -> tuple[list[Any], dict[str, list[float | None]]]:
    def short(value: float | None) -> float | None:
        return value and float(f"{value:.6g}")

    found = setting.estimates.items()
    return [*setting.values.values()], {
        name: [short(mean), short(half), n] for name, (n, mean, half) in found
    }


def _caption(sweep: Sweep) -> str:
    if len(sweep.seeds) == 1:
        return "Each point is one run."
    if not sweep.vary:
        return "Each point is one run. The line is their mean, and the band is its 95 % confidence interval."
    return (
        "Each point or bar is a mean over the seeds, and its whiskers span the 95 % confidence interval. "
        "One that rests on a single run has no whiskers."
    )


def _means(sweep: Sweep, rows: list[Row]) -> Html:
    header, *lines = summary_table(
        sweep, rows, {name: LABELS[name] for name in comparable(sweep, _TABULATED)}
    )
    cut = f"These are the first {_MOST_ROWS} lines. " if len(lines) > _MOST_ROWS else ""
    tables = [table(header, lines[:_MOST_ROWS])]
    if has_feeder(rows):
        header, *lines = summary_table(sweep, rows, {name: FEEDER_LABELS[name] for name in FEEDER_TITLES})
        tables += [table(header, lines[:_MOST_ROWS]), note(PER_UNIT)]
    return section(
        "Means over the seeds",
        note(about_intervals(sweep)),
        *tables,
        note(f"{cut}{MEANS} has every metric's mean and interval, and sweep.csv has every run."),
    )


def _repeating(sweep: Sweep) -> Html:
    words = ["meternet", "sweep", "scenario.toml", "--seeds", ",".join(map(str, sweep.seeds))]
    for key, values in sweep.vary:
        words += ["--vary", f"{key}={','.join(map(value_text, values))}"]
    arguments = {"vary": dict(sweep.vary), "seeds": sweep.seeds}
    return repeating_study(sweep, words, arguments, sweep.given_prices._asdict())
