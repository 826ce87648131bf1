"""One scenario under each scheme, on the same days, data, initial charges and g."""

import os
from collections.abc import Iterable
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from meternet.output.metrics import Metrics
from meternet.output.study_records import Comparison, ForecastCost, Loads, Prices
from meternet.scenarios.community import Community, ScenarioLike, checked_community
from meternet.studies.period import Period, period_of
from meternet.studies.planner import group_count
from meternet.studies.schemes import SCHEMES, Result, all_schemes, check_scheme, evaluate, is_game, prices_for
from meternet.studies.study_folder import claimed, save_comparison
from meternet.studies.workers import Progress, work
from protocol.tariff import KINDS


def compare(
    scenario: ScenarioLike = None,
    *,
    days: int | None = None,
    out: str | os.PathLike[str] | None = None,
    schemes: Iterable[str] | None = None,
    retail_price: float | None = None,
    feed_in_price: float | None = None,
    jobs: int | None = None,
) -> Comparison:
    """Run a scenario under every scheme, or under `schemes` and `none`. With `out`, write the folder too.

    The two prices are those of the schemes that play no game. `jobs` limits the processes.
    """
    community = checked_community(scenario, days)
    prices = prices_for(community.scenario, retail_price, feed_in_price)
    return run_comparison(community, chosen(schemes), prices, None if out is None else Path(out), jobs)


def chosen(schemes: Iterable[str] | None) -> list[str]:
    """`none` is always among them, since the others are measured against it."""
    wanted = {"none", *map(check_scheme, [schemes] if isinstance(schemes, str) else schemes or SCHEMES)}
    return [name for name in all_schemes() if name in wanted]


def run_comparison(
    community: Community,
    schemes: list[str],
    prices: Prices,
    folder: Path | None,
    workers: int | None,
    progress: Progress = lambda done, total: None,
) -> Comparison:
    scenario = community.scenario
    jobs = {
        (name, forecast): partial(evaluate, scenario.changed(forecast=forecast), name, prices)
        for name in sorted(schemes, key=lambda name: (name != "planner", name not in KINDS))  # slowest first
        for forecast in (("history", "perfect") if is_game(name) else (scenario.forecast,))
    }
    results: dict[tuple[str, str], Result] = {}

    def keep(key: tuple[str, str], result: Result) -> None:
        results[key] = result
        progress(len(results), len(jobs))

    with claimed(folder) if folder else nullcontext():
        progress(0, len(jobs))
        period = period_of(community)
        work(jobs, workers, keep)
        own = {name: results[name, scenario.forecast] for name in schemes}
        comparison = Comparison(
            **community.provenance() | {"description": described(community)},
            prices=prices,
            planner_groups=_planner_groups(period) if "planner" in schemes else None,
            schemes={name: result.metrics for name, result in own.items()},
            forecast_error={
                name: forecast_cost(results[name, "history"].metrics, results[name, "perfect"].metrics)
                for name in schemes
                if is_game(name)
            },
        )
        if folder:
            loads = Loads(
                g_kwh=period.g.tolist(),
                actual_g_kwh=period.actual_g.tolist(),
                load_kwh={name: result.load.round(6).tolist() for name, result in own.items()},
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
