"""Runs one scenario under one scheme, and measures it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from meternet.feeder import limits
from meternet.feeder.power_flow import PowerFlow, Series
from meternet.output import metrics
from meternet.output.metrics import Accounts, Metrics
from meternet.output.run_arrays import Run, run_of
from meternet.output.study_records import Prices
from meternet.runner.launch import LaunchOptions
from meternet.runner.run_scenario import running
from meternet.scenarios.community import Community
from meternet.scenarios.data_files import DataFiles
from meternet.scenarios.schema import Scenario
from meternet.studies import flat_prices
from meternet.studies.flat_prices import Lived
from meternet.studies.period import Period, period_of
from meternet.studies.planner import plan
from meternet.studies.schemes import Scheme, game_scenario
from meternet.studies.user_code import UserCode
from protocol import pool
from protocol.arrays import Floats, rms

_FLAT = {"none": flat_prices.no_scheme, "battery": flat_prices.own_battery, "trading": flat_prices.trading}


class Result(NamedTuple):
    metrics: Metrics
    load: Floats
    """L in each step, in kWh."""
    feeder: Series | None = None


class _Outcome(NamedTuple):
    load: Floats
    accounts: Accounts
    metrics: dict[str, Any]
    crossing: Floats | None = None
    """The energy over each home's connection, by steps. The planner does not settle it."""


def evaluate(
    scenario: Scenario, scheme: Scheme, prices: Prices, code: UserCode, files: DataFiles | None = None
) -> Result:
    """Whatever the scheme, it is measured against `none` and `battery` with the scenario's own batteries."""
    community = Community(scenario, files)
    period = period_of(community)
    ordinary = _lived(period, prices, flat_prices.own_battery(period, prices))
    if scheme.name == "battery":
        outcome = ordinary
    elif scheme.name == "planner":
        outcome = _planned(period, prices)
    elif scheme.kind is None:
        outcome = _lived(period, prices, _FLAT[scheme.name](period, prices))
    else:
        played = Community(game_scenario(scenario, scheme, prices), community.sources.files)
        outcome = _played(period, prices, played, code)
    money = metrics.account_metrics(period.households, outcome.accounts, ordinary.accounts)
    if not community.street or outcome.crossing is None:
        return Result(Metrics(**outcome.metrics, **money), outcome.load)
    feeder = community.street.feeder
    flow = PowerFlow(feeder.network, [feeder.homes[meter] for meter in period.households])
    series = flow.series(outcome.crossing, period.hours)
    return Result(
        Metrics(**outcome.metrics, **money, **limits.figures(series, period.hours)), outcome.load, series
    )


def _lived(period: Period, prices: Prices, lived: Lived, put_off_kwh: float = 0) -> _Outcome:
    load, reference = lived.load.sum(axis=0), flat_prices.no_scheme(period, prices).bills
    found = _of_load(period, load, put_off_kwh) | _of_homes(period, lived)
    found |= metrics.bill_metrics(period.households, lived.bills, reference)
    accounts = _accounts(period, prices, load, found["spilled_kwh"], lived.bills, lived.battery)
    return _Outcome(load, accounts, found, lived.load - lived.share)


def _planned(period: Period, prices: Prices) -> _Outcome:
    """Each mismatch is a bound, from a plan for its own g. The rest is of the plan for the broadcast g."""
    best, reference = plan(period, period.g), flat_prices.no_scheme(period, prices)
    bound, same = best.mismatch_rms_kwh, np.array_equal(period.g, period.actual_g)
    found = _of_load(period, best.load, best.put_off_kwh) | {
        "mismatch_rms_kwh": bound,
        "mismatch_ratio": metrics.ratio(bound, rms(reference.load.sum(axis=0) - period.g)),
        "actual_mismatch_rms_kwh": bound if same else plan(period, period.actual_g).mismatch_rms_kwh,
        "spilled_kwh": best.spilled_kwh,
    }
    found |= metrics.revenue_metrics(prices.retail_price * float(best.load.sum()), reference.bills)
    bills = prices.retail_price * best.bought_kwh
    return _Outcome(
        best.load, _accounts(period, prices, best.load, best.spilled_kwh, bills, -best.released), found
    )


def _played(period: Period, prices: Prices, community: Community, code: UserCode) -> _Outcome:
    with running(
        community, LaunchOptions(), None, forecaster=code.forecaster, strategy=code.strategy
    ) as ledger:
        run = run_of(ledger)
    load = _by_home(run, run.load_kwh, period)
    absent = np.isnan(load)  # a home that the utility never heard from buys its need
    lived = Lived(
        battery=np.nan_to_num(_by_home(run, run.battery_kwh, period)),
        share=np.nan_to_num(_by_home(run, run.share_kwh, period)),
        load=np.where(absent, period.need, load),
        bills=np.nansum(_by_home(run, run.cost, period), axis=1),
    )
    game = {
        **_of_games(run),
        "messages": run.summary["network"]["messages"],
        "incomplete_bills": run.summary["estimated_bills"]
        + int(absent.sum()) // community.scenario.intervals,
        "usual_bills": run.summary.get("usual_bills"),
    }
    played = replace(period, batteries=[spec.battery for spec, _ in community.homes()])
    put_off = np.nansum((period.demand - _by_home(run, run.demand_kwh, period))[list(period.smart_cars)])
    outcome = _lived(played, prices, lived, float(put_off))
    return outcome._replace(metrics=outcome.metrics | game)


def _of_games(run: Run) -> dict[str, Any]:
    """Later games count too. A day is unsettled if any of its games is."""
    later = ((at.date(), outcome) for at, outcome in (run.later_outcomes or {}).items())
    games = [*zip(run.days, run.outcomes, strict=True), *later]
    return {
        "mean_rounds": float(np.mean([outcome.rounds for _, outcome in games])),
        "unsettled_days": len({day for day, outcome in games if outcome.status != "equilibrium"}),
        "mean_game_seconds": float(np.mean([outcome.seconds for _, outcome in games])),
    }


def _accounts(
    period: Period, prices: Prices, load: Floats, spilled: float, bills: Floats, use: Floats
) -> Accounts:
    homes = zip(period.batteries, use, period.inverter_efficiencies, strict=True)
    wear = np.array([battery.wear(row, inverter).sum() for battery, row, inverter in homes])
    backup, cost = metrics.supply(load - period.actual_g, spilled, prices.backup_price, prices.feed_in_price)
    return Accounts(bills, wear, backup, cost)


def _by_home(run: Run, values: Floats, period: Period) -> Floats:
    """A run's array with its rows in the period's order."""
    rows = {meter: row for row, meter in enumerate(period.households)}
    ordered = np.full_like(period.demand, np.nan)
    ordered[[rows[meter] for meter in run.households]] = values
    return ordered


def _of_load(period: Period, load: Floats, put_off_kwh: float) -> dict[str, Any]:
    """`put_off_kwh` is the usual charging that smart cars have left for after the period."""
    no_scheme, demand = period.need.sum(axis=0), float(period.demand.sum()) - put_off_kwh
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
