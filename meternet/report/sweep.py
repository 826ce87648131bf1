"""The report of a sweep. The runs of a setting are shown as their mean and range over the seeds."""

import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from meternet.output.study_records import Sweep
from meternet.report.labels import LABELS, SHARES, shown
from meternet.report.page import Html, controls, figure, grid, note, page, repeating, section, table, warning

_PLOTTED = (
    "mismatch_rms_kwh",
    "mismatch_ratio",
    "self_sufficiency",
    "self_consumption",
    "mean_bill",
    "mean_rounds",
)
_TABULATED = (
    "mismatch_rms_kwh",
    "mismatch_ratio",
    "self_sufficiency",
    "shared_kwh",
    "mean_bill",
    "mean_rounds",
)
_MOST_ROWS = 200

Row = dict[str, Any]


def value_text(value: object) -> str:
    """As it is written on the command line."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def spreads(keys: Sequence[str], rows: list[Row]) -> list[tuple[list[Any], dict[str, list[float]]]]:
    """Each setting's values of `keys`, with each metric's mean, least and greatest value."""
    groups = defaultdict[tuple[Any, ...], list[Row]](list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return [(list(setting), dict(_spread(runs))) for setting, runs in groups.items()]


def _spread(runs: list[Row]) -> Iterator[tuple[str, list[float]]]:
    for name in LABELS:
        if values := [run[name] for run in runs if run[name] is not None]:
            yield (
                name,
                [float(f"{each:.6g}") for each in (sum(values) / len(values), min(values), max(values))],
            )


def summary_rows(keys: Sequence[str], rows: list[Row], names: Sequence[str]) -> list[list[str]]:
    """A line for each setting, with the means of the metrics `names`."""
    return [
        [
            *map(value_text, setting),
            *(shown(name, found[name][0] if name in found else None) for name in names),
        ]
        for setting, found in spreads(keys, rows)
    ]


def cautions(sweep: Sweep, rows: list[Row]) -> Iterator[str]:
    if len(rows) < (total := sum(1 for _ in sweep.runs())):
        yield f"Only {len(rows):,} of {total:,} runs are done. meternet sweep --resume finishes the rest."
    if failed := [row["error"] for row in rows if row["error"]]:
        yield f"{len(failed):,} of the runs failed, and are left out of the means. The first: {failed[0]}"
    if incomplete := sum(bool(row["incomplete_bills"]) for row in rows):
        yield f"In {incomplete:,} of the runs some bills lack readings, and plans stand in for them."


def sweep_page(sweep: Sweep, rows: list[Row]) -> str:
    vary: dict[str, list[Any]] = dict(sweep.vary) or {"seed": sweep.seeds}
    seeds = f"{len(sweep.seeds):,} seed{'s' * (len(sweep.seeds) != 1)}"
    caption = "Points are means over the seeds, and bars span the least to the greatest."
    return page(
        title=f"Sweep of {', '.join(vary)}",
        about=f"{len(rows):,} runs with {seeds}. Before any key is varied: {sweep.description}",
        synthetic=sweep.synthetic,
        script="sweep.js",
        data={
            "vary": list(vary.items()),
            "settings": spreads(list(vary), rows),
            "labels": LABELS,
            "shares": SHARES,
            "plotted": _PLOTTED,
        },
        parts=[
            *map(warning, cautions(sweep, rows)),
            section(
                "Plots",
                note(caption),
                controls("axes"),
                grid(*(figure(f"plot-{n}", LABELS[name], "") for n, name in enumerate(_PLOTTED))),
            ),
            _means(list(vary), rows),
            repeating(sweep.meternet, sweep.scenario, _command(sweep)),
        ],
    )


def _means(keys: list[str], rows: list[Row]) -> Html:
    lines = summary_rows(keys, rows, _TABULATED)
    cut = f"These are the first {_MOST_ROWS} settings. " if len(lines) > _MOST_ROWS else ""
    return section(
        "Means over the seeds",
        table([*keys, *(LABELS[name] for name in _TABULATED)], lines[:_MOST_ROWS]),
        note(f"{cut}sweep.csv has every metric of every run."),
    )


def _command(sweep: Sweep) -> str:
    words = ["meternet", "sweep", "scenario.toml", "--seeds", ",".join(map(str, sweep.seeds))]
    for key, values in sweep.vary:
        words += ["--vary", f"{key}={','.join(map(value_text, values))}"]
    for flag, price in (("--retail-price", sweep.retail_price), ("--feed-in-price", sweep.feed_in_price)):
        words += [] if price is None else [flag, str(price)]
    return shlex.join(words)
