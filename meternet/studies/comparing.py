"""One scenario under each scheme, on the same days, data, initial charges and g."""

import os
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from energy_data.forecast import Forecaster
from meter_agent.strategy import Strategy
from meternet.errors import InputError
from meternet.output.metrics import Metrics
from meternet.output.study_records import Comparison, ForecastCost, GivenPrices, Loads, Prices
from meternet.scenarios.community import Community, ScenarioLike, checked_community
from meternet.scenarios.schema import Scenario
from meternet.studies.evaluating import Result, evaluate
from meternet.studies.period import Period, period_of
from meternet.studies.planner import group_count
from meternet.studies.schemes import Scheme, SchemeLike, all_schemes, checked_game, default_schemes, scheme_of
from meternet.studies.study_folder import claimed, save_comparison
from meternet.studies.study_prices import prices_for
from meternet.studies.user_code import UserCode
from meternet.studies.workers import Progress, work
from protocol.tariff import KINDS, Tariff


class _Forecasts(NamedTuple):
    kind: str
    by_the_caller: bool
    """Whether the caller's forecaster takes the place of the homes' own."""


def compare(
    scenario: ScenarioLike = None,
    *,
    days: int | None = None,
    out: str | os.PathLike[str] | None = None,
    schemes: Iterable[SchemeLike] | SchemeLike | None = None,
    retail_price: float | None = None,
    feed_in_price: float | None = None,
    backup_price: float | None = None,
    jobs: int | None = None,
    forecaster: Forecaster | Mapping[str, Forecaster] | None = None,
    strategy: Strategy | Mapping[str, Strategy] | None = None,
) -> Comparison:
    """Run a scenario under every scheme, or under `schemes` and `none`. With `out`, write the folder too.

    A scheme is a name, or a class or an instance of `Tariff`. The prices take the place of the scenario's.
    `forecaster` and `strategy` are as in `run`, and hold in every game. `jobs` limits the processes.
    """
    community = checked_community(scenario, days, study=True)
    prices = prices_for(community.scenario.tariff, GivenPrices(retail_price, feed_in_price, backup_price))
    folder, code = None if out is None else Path(out), UserCode(forecaster, strategy)
    return run_comparison(community, chosen(community.scenario, schemes), prices, code, folder, jobs)


def chosen(scenario: Scenario, schemes: Iterable[SchemeLike] | SchemeLike | None) -> list[Scheme]:
    """`none` is always among them, since the others are measured against it."""
    listed = [schemes] if isinstance(schemes, str | type | Tariff) else schemes or default_schemes(scenario)
    wanted = {"none": Scheme("none")}
    for scheme in map(scheme_of, listed):
        if wanted.setdefault(scheme.name, scheme) != scheme:
            raise InputError(
                f"{scheme.name}: is given twice, with different fields; to vary a field, sweep tariff.FIELD"
            )
    return [wanted[name] for name in all_schemes() if name in wanted]


def run_comparison(
    community: Community,
    schemes: list[Scheme],
    prices: Prices,
    code: UserCode,
    folder: Path | None,
    workers: int | None,
    progress: Progress = lambda done, total: None,
) -> Comparison:
    scenario = community.scenario
    code = code.with_tariffs([scenario.tariff.kind, *(scheme.name for scheme in schemes)])
    code.check(scenario)
    games = [scheme for scheme in schemes if scheme.kind]
    for scheme in games:
        checked_game(community, scenario, scheme, prices)
    as_given = _Forecasts(scenario.forecast, code.forecaster is not None)
    history, perfect = as_given._replace(kind="history"), _Forecasts("perfect", False)

    def job(scheme: Scheme, forecasts: _Forecasts) -> partial[Result]:
        used = code if forecasts.by_the_caller else replace(code, forecaster=None)
        return partial(evaluate, scenario.changed(forecast=forecasts.kind), scheme, prices, used)

    slowest_first = sorted(schemes, key=lambda each: (each.name != "planner", each.name not in KINDS))
    jobs = {
        (scheme.name, forecasts): job(scheme, forecasts)
        for scheme in slowest_first
        for forecasts in ((as_given, history, perfect) if scheme.kind else (as_given,))
    }
    results: dict[tuple[str, _Forecasts], Result] = {}

    def keep(key: tuple[str, _Forecasts], result: Result) -> None:
        results[key] = result
        progress(len(results), len(jobs))

    with claimed(folder) if folder else nullcontext():
        progress(0, len(jobs))
        period = period_of(community)
        work(jobs, code.workers(workers), keep)
        own = {name: results[name, as_given] for name, _ in schemes}
        recorded = community.kept_in(folder) if folder else community
        comparison = Comparison(
            **recorded.provenance() | {"description": described(community)},
            user_code=code.names(),
            tariffs={name: dict(keys) for name, keys in schemes if keys},
            prices=prices,
            planner_groups=_planner_groups(period) if "planner" in own else None,
            schemes={name: result.metrics for name, result in own.items()},
            forecast_error={
                name: forecast_cost(results[name, history].metrics, results[name, perfect].metrics)
                for name, _ in games
            },
        )
        if folder:
            loads = Loads(
                g_kwh=period.g.tolist(),
                actual_g_kwh=period.actual_g.tolist(),
                load_kwh={name: result.load.round(6).tolist() for name, result in own.items()},
                feeder={name: result.feeder.listed() for name, result in own.items() if result.feeder}
                or None,
            )
            save_comparison(folder, comparison, loads)
    return comparison


def described(community: Community) -> str:
    """The community in one line, without the tariff, which differs from scheme to scheme."""
    return community.describe().replace(f"{community.scenario.tariff.kind} tariff, ", "")


def forecast_cost(history: Metrics, perfect: Metrics) -> ForecastCost:
    return ForecastCost(
        history_rms_kwh=history.actual_mismatch_rms_kwh,
        perfect_rms_kwh=perfect.actual_mismatch_rms_kwh,
        cost_kwh=history.actual_mismatch_rms_kwh - perfect.actual_mismatch_rms_kwh,
        homes_only_rms_kwh=history.mismatch_rms_kwh,
    )


def _planner_groups(period: Period) -> int | None:
    batteries = sum(battery.capacity_kwh > 0 for battery in period.batteries)
    groups = group_count(batteries, len(period.g))
    return groups if groups < batteries else None
