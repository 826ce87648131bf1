"""Cars in a run's report: when they charged, the community's peak, and each home's sessions."""

from collections.abc import Iterator, Mapping
from typing import Any

from meternet.output.cars import Charging
from meternet.output.wording import car_owners, deferred_charging, unfilled_sessions
from meternet.report import thinning
from meternet.report.labels import number
from meternet.report.page import Html, figure, grid, note, section, table, tag
from meternet.report.run_data import RunData

Cars = dict[str, Any]
"""A summary's `cars`."""

_COLUMNS = {
    "sessions": "Sessions",
    "unfilled_sessions": "Not filled",
    "shortfall_kwh": "Short by (kWh)",
    "wanted_kwh": "Wanted (kWh)",
    "delivered_kwh": "Delivered (kWh)",
}


def cars_section(run: RunData, cars: Cars) -> Html:
    sessions = (
        f"{car_owners(cars)}. Sessions that ended: {cars['sessions']:,}. In them the cars wanted "
        f"{number(cars['wanted_kwh'])} kWh and got {number(cars['delivered_kwh'])}. {unfilled_sessions(cars)}"
    )
    peak = (
        f"The community's highest load was {number(cars['peak_kwh'])} kWh in one interval. With no scheme, "
        f"in which cars charge as usual and batteries are idle, it would have been "
        f"{number(cars['no_scheme_peak_kwh'])}."
    )
    return section(
        "Cars",
        tag("p", sessions),
        *map(note, filter(None, [deferred_charging(cars)])),
        tag("p", peak),
        grid(
            figure(
                "charging",
                "Charging by time of day",
                "All cars together, on the mean day. Usual charging is at full power from arrival.",
            ),
            figure("peaks", "The community's peak", "Each day's highest load."),
        ),
        *by_home(run.cars.by_home),
    )


def by_home(homes: Mapping[str, Charging]) -> Iterator[Html]:
    """Of many homes, only those whose cars were left shortest."""
    shown, most = sorted(homes), thinning.MOST_NAMED_HOMES
    if len(homes) > most:
        short = [meter for meter in shown if homes[meter].unfilled_sessions]
        shown = sorted(short, key=lambda meter: -homes[meter].shortfall_kwh)[:most]
        which = f"The table has the {len(shown):,} that fell shortest, of {len(short):,} with any shortfall. "
        yield note(which * bool(short) + "Every home's sessions are in cars.csv.")
    if shown:
        rows = ([meter, *(number(getattr(homes[meter], name)) for name in _COLUMNS)] for meter in shown)
        yield table(["Home", *_COLUMNS.values()], rows)


def data(run: RunData) -> dict[str, Any]:
    """What cars.js draws."""
    peaks = {name: run.curves[name].max(axis=1) for name in ("load", "no_scheme")}
    lived, usual = run.charging / len(run.days)
    return {
        "lived": thinning.listed(lived),
        "usual": thinning.listed(usual),
        "peaks": thinning.overview(run.days, peaks),
    }
