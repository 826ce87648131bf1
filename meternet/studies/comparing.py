"""One scenario under each scheme, on the same days, data, initial charges and g."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from energy_data.forecast import Forecaster
from meter_agent.strategy import Strategy
from meternet.errors import InputError
from meternet.output.metrics import Metrics
from meternet.output.study_records import (
    COMPARISON,
    Comparison,
    ForecastCost,
    GivenPrices,
    Loads,
    Prices,
    read_record,
)
from meternet.scenarios.community import Community, ScenarioLike, checked_community
from meternet.scenarios.schema import Scenario
from meternet.scenarios.validation import validate
from meternet.studies.comparison_plan import (
    check_plan,
    comparison_under_way,
    forget_results,
    plan_of,
    save_result,
    stored_plan,
)
from meternet.studies.dispatching import ExecutorLike, Workers, run_jobs, suited, workers_of
from meternet.studies.evaluating import Result, evaluate
from meternet.studies.jobs import Job, Packer
from meternet.studies.period import Period, period_of
from meternet.studies.planner import group_count
from meternet.studies.schemes import (
    Scheme,
    SchemeLike,
    all_schemes,
    checked_game,
    default_schemes,
    game_scenario,
    scheme_of,
)
from meternet.studies.study_folder import PLAN, claimed, publish_comparison, save_comparison
from meternet.studies.study_prices import prices_for
from meternet.studies.user_code import UserCode
from meternet.studies.workers import Progress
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
    resume: bool = False,
    executor: "ExecutorLike | None" = None,
) -> Comparison:
    """Run one scenario under several schemes, such as ordinary batteries and the paper's game.

    Args:
        scenario: A scenario file's path, a dict with the same keys, or a `Scenario`. None is the built-in
            community.
        days: The number of days, in place of the scenario's.
        out: A folder for the tables and the report. Without it, nothing is written.
        schemes: Each is a name, or a class or an instance of `Tariff`. `none` is always added. None takes all
            that the scenario allows.
        retail_price: The flat tariff's price per kWh, in place of the scenario's.
        feed_in_price: What an exported kWh earns, in place of the scenario's.
        backup_price: What the utility pays for each kWh that it lacks, in place of the scenario's.
        jobs: The most processes to use. None takes every core.
        forecaster: One function that forecasts for every household, or a mapping from some ids to theirs.
        strategy: One function that answers the turns of every household, or a mapping from some ids to
            theirs.
        executor: A `concurrent.futures` executor or a Dask client, in place of `jobs`. It is left running.
        resume: Finish the same comparison in `out`, if one was begun there.

    Returns:
        Each scheme's figures.

    Raises:
        InputError: An argument or the scenario cannot be used.
        DataError: A data file cannot be read, or does not cover the days.
    """
    if out is None and resume:
        raise InputError("resume needs a folder; give out")
    workers = workers_of(jobs, executor)
    community = checked_community(scenario, days, study=True)
    prices = prices_for(community.scenario.tariff, GivenPrices(retail_price, feed_in_price, backup_price))
    folder, code = None if out is None else Path(out), UserCode(forecaster, strategy)
    wanted = chosen(community.scenario, schemes)
    return run_comparison(community, wanted, prices, code, folder, workers, resume=resume)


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
    workers: Workers,
    progress: Progress = lambda done, total: None,
    *,
    resume: bool = False,
) -> Comparison:
    """Each run is stored in the folder as it ends, so a stopped comparison loses only those under way."""
    scenario = community.scenario
    code = code.with_tariffs([scenario.tariff.kind, *(scheme.name for scheme in schemes)])
    code.check(scenario)
    for scheme in schemes:
        if scheme.kind:
            checked_game(community, scenario, scheme, prices)
    runs = _runs(scenario, schemes, code)
    results: dict[int, Result] = {}
    recorded = community

    def keep(number: int, result: Result) -> None:
        results[number] = result
        if folder:
            save_result(folder, number, result)
        progress(len(results), len(runs))

    with claimed(folder, resume=resume, record=PLAN) if folder else nullcontext():
        with ExitStack() as stack:
            if folder:
                recorded = community.kept_in(folder)
                plan = plan_of(recorded, schemes, prices, code)
                if (folder / COMPARISON).exists():
                    check_plan(plan, folder)
                    return finished_comparison(folder)
                results = stack.enter_context(comparison_under_way(plan, code, folder))
            progress(len(results), len(runs))
            period = period_of(community)
            sent, workers = suited(code, workers)
            packer = Packer(community.sources.files)
            jobs = {
                number: _job(scenario, run, prices, sent, packer)
                for number, run in enumerate(runs)
                if number not in results
            }
            run_jobs(jobs, workers, keep)
        found = {(scheme.name, forecasts): results[number] for number, (scheme, forecasts) in enumerate(runs)}
        as_given, history, perfect = _forecasts(scenario, code)
        own = {name: found[name, as_given] for name, _ in schemes}
        comparison = Comparison(
            **recorded.provenance() | {"description": described(community)},
            user_code=code.names(),
            tariffs={name: dict(keys) for name, keys in schemes if keys},
            prices=prices,
            planner_groups=_planner_groups(period) if "planner" in own else None,
            schemes={name: result.metrics for name, result in own.items()},
            forecast_error={
                each.name: forecast_cost(found[each.name, history].metrics, found[each.name, perfect].metrics)
                for each in schemes
                if each.kind
            },
        )
        if folder:
            save_comparison(folder, comparison, _loads(period, own))
            forget_results(folder)
    return comparison


def stored_comparison(folder: Path) -> tuple[Community, list[Scheme], Prices]:
    """What the comparison in a folder was begun with. Raises InputError or DataError."""
    plan = stored_plan(folder)
    community = Community(validate(Scenario, plan.scenario, str(folder / PLAN)))
    community.check(study=True)
    return community, [Scheme(scheme_of(name).name, keys) for name, keys in plan.schemes.items()], plan.prices


def finished_comparison(folder: Path) -> Comparison:
    """Its tables and its report are written afresh, since it may have been stopped just before them."""
    publish_comparison(folder)
    forget_results(folder)
    return read_record(Comparison, folder / COMPARISON)


def _forecasts(scenario: Scenario, code: UserCode) -> tuple[_Forecasts, _Forecasts, _Forecasts]:
    """Those that were asked for, those from history, and perfect ones."""
    as_given = _Forecasts(scenario.forecast, code.forecaster is not None)
    return as_given, as_given._replace(kind="history"), _Forecasts("perfect", False)


def _runs(scenario: Scenario, schemes: list[Scheme], code: UserCode) -> list[tuple[Scheme, _Forecasts]]:
    """The slowest come first. Stored runs are numbered in this order."""
    forecasts = list(dict.fromkeys(_forecasts(scenario, code)))
    ordered = sorted(schemes, key=lambda each: (each.name != "planner", each.name not in KINDS, each.name))
    return [(scheme, each) for scheme in ordered for each in (forecasts if scheme.kind else forecasts[:1])]


def _job(
    scenario: Scenario, run: tuple[Scheme, _Forecasts], prices: Prices, code: UserCode, packer: Packer
) -> Job[Result]:
    scheme, forecasts = run
    scenario = scenario.changed(forecast=forecasts.kind)
    used = code if forecasts.by_the_caller else replace(code, forecaster=None)
    data = packer.data_for(game_scenario(scenario, scheme, prices))
    return Job(partial(evaluate, scenario, scheme, prices, used), data)


def _loads(period: Period, results: dict[str, Result]) -> Loads:
    return Loads(
        g_kwh=period.g.tolist(),
        actual_g_kwh=period.actual_g.tolist(),
        load_kwh={name: result.load.round(6).tolist() for name, result in results.items()},
        feeder={name: result.feeder.listed() for name, result in results.items() if result.feeder} or None,
    )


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
