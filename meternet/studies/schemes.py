"""Runs one scenario under one scheme, and measures it."""

from typing import Any, NamedTuple

import numpy as np

from meternet.errors import InputError
from meternet.output import metrics
from meternet.output.metrics import Metrics
from meternet.output.run_arrays import Run, run_of
from meternet.output.study_records import Prices
from meternet.runner.launch import LaunchOptions
from meternet.runner.run_scenario import running
from meternet.scenarios.community import Community
from meternet.scenarios.schema import Scenario
from meternet.scenarios.validation import unknown_key, validate_flags
from meternet.studies import flat_prices
from meternet.studies.flat_prices import Lived
from meternet.studies.period import Period, period_of
from meternet.studies.planner import plan
from meternet.studies.varying import varied
from protocol import pool
from protocol.arrays import Floats, rms
from protocol.tariff import KINDS

SCHEMES = ("none", "battery", "sharing", "paper", "marginal", "trading", "planner")
"""What a comparison runs unless it is told. Any tariff's name is a scheme too: the game under it."""

_FLAT = {"none": flat_prices.no_scheme, "battery": flat_prices.own_battery, "trading": flat_prices.trading}


class Result(NamedTuple):
    metrics: Metrics
    load: Floats
    """L in each step, in kWh."""


def all_schemes() -> list[str]:
    return list(dict.fromkeys([*SCHEMES, *KINDS]))


def is_game(scheme: str) -> bool:
    return scheme == "sharing" or scheme in KINDS


def check_scheme(name: object) -> str:
    if not isinstance(name, str) or name not in all_schemes():
        problem = unknown_key(str(name), all_schemes()).replace("key", "scheme")
        raise InputError(f"{name!r}: {problem}")
    return name


def prices_for(scenario: Scenario, retail: float | None, feed_in: float | None) -> Prices:
    """Unless given, the retail price is the tariff's base price, and the feed-in price a part of it."""
    retail = scenario.tariff.base_price if retail is None else retail
    feed_in = flat_prices.FEED_IN_SHARE * retail if feed_in is None else feed_in
    return validate_flags(Prices, {"retail_price": retail, "feed_in_price": feed_in})


def evaluate(scenario: Scenario, scheme: str, prices: Prices) -> Result:
    community = Community(game_scenario(scenario, scheme) if is_game(scheme) else scenario)
    period = period_of(community)
    reference = flat_prices.no_scheme(period, prices)
    if scheme == "planner":
        return _planned(period, prices, reference)
    lived, game = _play(community, period) if is_game(scheme) else (_FLAT[scheme](period, prices), {})
    load = lived.load.sum(axis=0)
    bills = metrics.bill_metrics(period.households, lived.bills, reference.bills)
    return Result(Metrics(**_of_load(period, load), **_of_homes(period, lived), **game, **bills), load)


def _planned(period: Period, prices: Prices, reference: Lived) -> Result:
    """Each mismatch is a bound, from a plan for its own g. The rest is of the plan for the broadcast g."""
    load, bound = plan(period, period.g)
    same = np.array_equal(period.g, period.actual_g)
    found = _of_load(period, load) | {
        "mismatch_rms_kwh": bound,
        "mismatch_ratio": metrics.ratio(bound, rms(reference.load.sum(axis=0) - period.g)),
        "actual_mismatch_rms_kwh": bound if same else plan(period, period.actual_g).mismatch_rms_kwh,
    }
    revenue = metrics.revenue_metrics(prices.retail_price * float(load.sum()), reference.bills)
    return Result(Metrics(**found, **revenue), load)


def game_scenario(scenario: Scenario, scheme: str) -> Scenario:
    """A scale has the units of its own tariff, so any other tariff takes `auto`."""
    kind = "paper" if scheme == "sharing" else scheme
    if kind != scenario.tariff.kind:
        scenario = scenario.changed(tariff={"kind": kind, "scale": "auto"})
    return varied(scenario, {"households.battery": False}) if scheme == "sharing" else scenario


def _play(community: Community, period: Period) -> tuple[Lived, dict[str, Any]]:
    with running(community, LaunchOptions(), None) as ledger:
        run = run_of(ledger)
    load = _by_home(run, run.load_kwh, period)
    absent = np.isnan(load)  # a home that the utility never heard from buys its need
    lived = Lived(
        battery=np.nan_to_num(_by_home(run, run.battery_kwh, period)),
        share=np.nan_to_num(_by_home(run, run.share_kwh, period)),
        load=np.where(absent, period.need, load),
        bills=np.nansum(_by_home(run, run.cost, period), axis=1),
    )
    return lived, {
        "mean_rounds": run.summary["mean_rounds"],
        "unsettled_days": run.summary["days"] - run.summary["equilibria"],
        "mean_game_seconds": float(np.mean([outcome.seconds for outcome in run.outcomes])),
        "messages": run.summary["network"]["messages"],
        "incomplete_bills": run.summary["estimated_bills"]
        + int(absent.sum()) // community.scenario.intervals,
    }


def _by_home(run: Run, values: Floats, period: Period) -> Floats:
    """A run's array with its rows in the period's order."""
    rows = {meter: row for row, meter in enumerate(period.households)}
    ordered = np.full_like(period.demand, np.nan)
    ordered[[rows[meter] for meter in run.households]] = values
    return ordered


def _of_load(period: Period, load: Floats) -> dict[str, Any]:
    no_scheme, demand = period.need.sum(axis=0), float(period.demand.sum())
    return metrics.load_metrics(load, no_scheme, period.g, period.actual_g, demand)


def _of_homes(period: Period, lived: Lived) -> dict[str, Any]:
    offered, drawn = (float(total.sum()) for total in pool.pool_totals(lived.share, 1))
    efficiencies = np.array([battery.discharge_efficiency for battery in period.batteries])
    capacities = np.array([battery.capacity_kwh for battery in period.batteries])
    return {
        **metrics.sharing_metrics(
            float(period.generation.sum()), offered, period.line_efficiency * offered, drawn
        ),
        "battery_cycles": metrics.battery_cycles(
            lived.battery, efficiencies * period.inverter_efficiencies, capacities
        ),
    }
