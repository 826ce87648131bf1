"""The feeder's part of a run's report and of a comparison's."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from meternet.feeder import limits
from meternet.feeder.power_flow import Series
from meternet.output.feeder_log import FeederLog, feeder_cautions
from meternet.output.metrics import FEEDER_COLUMNS
from meternet.output.study_records import Comparison, Loads
from meternet.report import street_map, thinning
from meternet.report.labels import PER_UNIT, metric_rows, number, shown
from meternet.report.page import Html, cards, figure, grid, note, section, table, warning

_MOST_STEPS = 750
_DRAWN = Series._fields[:4]
_BAND = f"{limits.LOWEST_PU:g} to {limits.HIGHEST_PU:g} pu"
_METHOD = (
    "Each home draws or exports its mean power over the interval, equally on all phases and at unity power "
    "factor. Short peaks and unequal phases would make the real figures worse. " + PER_UNIT
)


def feeder_rows(found: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """For the terminal. `found` is the feeder's part of summary.json."""
    yield "Feeder", found["description"]
    if found["worst_interval"]:
        voltage, transformer, line, overloaded = _cards(found)
        yield "Voltage", f"{voltage[1]} of the rated voltage (pu); {voltage[2]}"
        yield "Peak loading", f"transformer {transformer[1]}, line {line[1]}; {overloaded[1]} over 100 %"
    for sentence in _about_cap(found):
        yield "Cap", sentence
    for caution in feeder_cautions(found):
        yield "", caution


def _about_cap(found: dict[str, Any]) -> Iterator[str]:
    if cap := found["generation_cap_kw"]:
        hours = shown("hours_capped", found["hours_capped"])
        yield f"The announced generation was at most {cap:,.1f} kW, and was cut for {hours} h."


def run_section(log: FeederLog) -> Html:
    found = log.figures()
    losses = number(found["feeder_losses_kwh"])
    parts = [
        note(
            f"The feeder is {found['description']}. It lost {losses} kWh, "
            f"which includes what a transformer loses with no load. {_METHOD}"
        ),
        *map(note, _about_cap(found)),
        *map(warning, feeder_cautions(found)),
    ]
    if log.worst_step is not None:
        when = f"{log.timestamps[log.worst_step]:%H:%M on %Y-%m-%d}"
        figures = [
            figure("feeder-voltage", "Voltage", "The lowest and the highest voltage of any bus."),
            figure("feeder-loading", "Loading", "The current over the rated current, where that is largest."),
            *[
                figure("feeder-voltage-day", "Voltage on the worst day", "Each interval of that day."),
                figure("feeder-loading-day", "Loading on the worst day", "Each interval of that day."),
            ]
            * (len(log.timestamps) > _MOST_STEPS),
            figure("street-voltage", f"The street's voltages at {when}", street_map.caption(log.network)),
            figure("street-loading", f"The street's loading at {when}", "A square is a transformer."),
        ]
        parts += [cards(_cards(found)), grid(*figures)]
    return section(_title(synthetic=found["synthetic"]), *parts)


def _title(*, synthetic: bool) -> str:
    return "The synthetic feeder" if synthetic else "The feeder"


def _cards(found: dict[str, Any]) -> Iterator[tuple[str, str, str]]:
    low, high, transformer, line, outside, overloaded, *_ = (
        shown(name, found[name]) for name in FEEDER_COLUMNS
    )
    yield "Voltage (pu)", f"{low} to {high}", f"{outside} h outside {_BAND}"
    yield "Transformer", transformer, "at its peak"
    yield "Fullest line", line, "at its peak"
    yield "Over 100 %", f"{overloaded} h", "on any transformer or line"


def run_data(log: FeederLog) -> dict[str, Any]:
    if log.worst_step is None:
        return {}
    series, intervals = log.series._asdict(), round(24 / log.hours)
    first = log.worst_step // intervals * intervals
    day = {name: values[first : first + intervals] for name, values in series.items()}
    return {
        "feeder": {
            "limits": (limits.LOWEST_PU, limits.HIGHEST_PU),
            "period": _over_time(log.timestamps[::intervals], intervals, {"run": series}),
            "day": _over_time([log.timestamps[first]], intervals, {"run": day}),
            "street": street_map.data(log.network, log.worst_state(), log.buses),
        }
    }


def comparison_sections(comparison: Comparison) -> list[Html]:
    rows = [row for row in comparison.table() if comparison.schemes[row["scheme"]].has_feeder]
    if not rows:
        return []
    titles = ("Lowest voltage", "Highest voltage", "Transformer", "Fullest line")
    caption = "Click on a scheme in the legend to show or hide it."
    return [
        section(
            _title(synthetic="file" not in comparison.scenario.get("feeder", {})),
            note(
                _METHOD
                + " The planner does not settle what single homes do." * ("planner" in comparison.schemes)
            ),
            table(["", *(row["scheme"] for row in rows)], metric_rows(FEEDER_COLUMNS, rows)),
            grid(
                *(
                    figure(f"feeder-{name}", title, caption)
                    for name, title in zip(_DRAWN, titles, strict=True)
                )
            ),
        )
    ]


def comparison_data(loads: Loads, days: Sequence[date], intervals: int) -> dict[str, Any]:
    if not loads.feeder:
        return {}
    period = _over_time([datetime.combine(day, time()) for day in days], intervals, loads.feeder)
    return {"feeder": {"limits": (limits.LOWEST_PU, limits.HIGHEST_PU), "period": period}}


def _over_time(
    midnights: Sequence[datetime], intervals: int, named: Mapping[str, Mapping[str, Any]]
) -> dict[str, Any]:
    """Every step of a short period. Of a long one, the extreme of each day, or of each run of days."""
    steps = len(midnights) * intervals
    days = 0 if steps <= _MOST_STEPS else math.ceil(len(midnights) / thinning.MOST_DAYS)
    starts = np.arange(0, steps, days * intervals or 1)

    def extremes(name: str, values: Any) -> list[float | None]:
        pick = np.fmin if name == "min_voltage_pu" else np.fmax
        return thinning.listed(pick.reduceat(np.array(values, dtype=float), starts))

    length = timedelta(days=1) / intervals
    times = (midnights[step // intervals] + step % intervals * length for step in starts.tolist())
    return {
        "days": days,
        "times": [f"{at:%Y-%m-%dT%H:%M}" for at in times],
        "values": {key: {name: extremes(name, each[name]) for name in _DRAWN} for key, each in named.items()},
    }
