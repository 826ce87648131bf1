"""The figures that `meternet run` prints when it ends."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from meternet.cli.printing import mismatch_row, network_rows
from meternet.output.verdict import grade_of
from meternet.output.wording import (
    EQUILIBRIUM,
    UNFORESEEN_CARS,
    car_owners,
    deferred_charging,
    flag_line,
    later_game_cautions,
    money,
    unfilled_sessions,
    whole_day_meters,
)
from meternet.report.bill_totals import BillTotals
from meternet.report.feeder import feeder_rows
from meternet.report.run_bills import who_lost
from meternet.report.tariff_words import tariff_words
from protocol.tariff.flat import FlatTariff
from utility_broker.messenger import short_list

Rows = Iterator[tuple[str, str]]

_MOST_FLAGS = 5


def headlines(summary: dict[str, Any], bills: BillTotals) -> Rows:
    games = summary["games"]
    yield "Data", "synthetic, in whole or in part" if summary["synthetic"] else "measured"
    yield from _game_rows(summary)
    yield mismatch_row(summary["mismatch_rms_kwh"], summary["no_scheme_rms_kwh"])
    if "replanning" in summary:
        yield from _actual_mismatch_rows(summary["replanning"])
        if "cars" in summary:
            yield "", UNFORESEEN_CARS
    if "cars" in summary:
        yield from _car_rows(summary["cars"])
    yield (
        "Energy shared",
        f"{summary['shared_kwh']:,.1f} kWh; {summary['spilled_kwh']:,.1f} kWh more found no taker",
    )
    yield from _bill_rows(summary, bills)
    if summary["estimated_bills"]:
        yield (
            "Estimated",
            f"{summary['estimated_bills']} daily bills lack readings, or had some refused or voided",
        )
    for flag in summary["flags"][:_MOST_FLAGS]:
        yield "Flagged", flag_line(flag)
    if len(summary["flags"]) > _MOST_FLAGS:
        yield "", f"summary.json lists {len(summary['flags']) - _MOST_FLAGS:,} more."
    if frozen := sorted({meter for game in games for meter in game["frozen"]}):
        which = "games at midnight" if "replanning" in summary else "games"
        yield (
            "Frozen",
            f"{short_list(frozen)}, in {sum(bool(game['frozen']) for game in games)} of the {which}",
        )
    if "feeder" in summary:
        yield from feeder_rows(summary["feeder"])
    yield from network_rows(summary["network"])
    grade = grade_of(summary["mismatch_rms_kwh"], summary["no_scheme_rms_kwh"])
    if grade != "better" and summary["scenario"]["tariff"]["kind"] == "paper":
        yield "To try next", 'kind = "marginal" or "reward" under [tariff]; their price is low in a surplus'


def _game_rows(summary: dict[str, Any]) -> Rows:
    later = summary.get("replanning")
    which = " at midnight" if later else ""
    yield (
        "Games",
        f"{summary['equilibria']} of {summary['days']}{which} in equilibrium, where {EQUILIBRIUM}",
    )
    most = max(game["rounds"] for game in summary["games"])
    rounds = f"{summary['mean_rounds']:.1f} on average, {most} at most"
    seconds = summary["mean_seconds_to_equilibrium"]
    yield "Rounds", rounds + ("" if seconds is None else f"; {seconds:,.2f} s to equilibrium")
    if later:
        yield from _under("Later games", _later_games(later))


def _later_games(later: dict[str, Any]) -> Iterator[str]:
    if later["later_games"]:
        rounds = f"{later['mean_rounds']:.1f} rounds on average, {later['most_rounds']} at most"
        yield f"{later['equilibria']:,} of {later['later_games']:,} in equilibrium; {rounds}"
    yield from later_game_cautions(later)
    yield from whole_day_meters(later)


def _actual_mismatch_rows(later: dict[str, Any]) -> Rows:
    rms = later["actual_mismatch_rms_kwh"]
    plans = f"the first plan had {rms['first_plan']:,.2f}, and the last {rms['last_plan']:,.2f}"
    yield "", "That is against the latest forecast, so it does not compare with a run that plans once a day."
    yield "", f"Against actual generation it is {rms['lived']:,.2f}; {rms['no_scheme']:,.2f} with no scheme."
    yield "", f"That is as lived; {plans}."


def _car_rows(cars: dict[str, Any]) -> Rows:
    energy = f"{cars['wanted_kwh']:,.1f} kWh wanted, {cars['delivered_kwh']:,.1f} kWh delivered"
    yield "Cars", car_owners(cars)
    yield "Sessions", f"{cars['sessions']:,} ended: {energy}"
    if cars["unfilled_sessions"]:
        yield "", unfilled_sessions(cars)
    if deferred := deferred_charging(cars):
        yield "", deferred
    yield (
        "Peak load",
        f"{cars['peak_kwh']:,.2f} kWh in one interval; {cars['no_scheme_peak_kwh']:,.2f} with no scheme",
    )


def _under(label: str, lines: Iterable[str]) -> Rows:
    return zip(itertools.chain([label], itertools.repeat("")), lines, strict=False)


def _bill_rows(summary: dict[str, Any], bills: BillTotals) -> Rows:
    def spread(name: str) -> str:
        sums = bills.sums[name]
        return f"{money(sums.mean())} per home ({money(sums.min())} to {money(sums.max())})"

    flat, cars = FlatTariff(**summary["flat_tariff"]), " and cars charged on arrival" * ("cars" in summary)
    prices = f"{flat.retail_price:g} per kWh bought and {flat.feed_in_price:g} per kWh sold"
    yield "Flat tariff", f"{spread('flat_bill')} at {prices}, with idle batteries{cars}"
    if "reward" in bills.sums:
        yield "Usual bills", f"{spread('usual_bill')}: the same, but each battery stores its own surplus"
        yield "Rewards", f"{spread('reward')} for what each saved the utility, or cost it"
        yield "Bills", f"{spread('bill')}: the usual bill less the reward"
    else:
        yield "Bills", spread("bill")
    if remark := tariff_words(bills.tariffs).terminal:
        yield "", remark
    if "wear" in bills.sums:
        yield "Battery wear", f"{spread('wear')}, which is on no bill"
    yield from _under("Losers", who_lost(bills))
