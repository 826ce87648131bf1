"""A scenario at every combination of some keys' values, with each of some seeds.

Every combination is checked before any is run. Each finished run is stored at once, so a sweep that is
stopped loses only the runs under way.
"""

import math
import os
from collections.abc import Container, Iterable, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from energy_data.forecast import Forecaster
from meter_agent.strategy import Strategy
from meternet.errors import InputError, user_errors
from meternet.output.metrics import BY_HOME
from meternet.output.study_records import SWEEP, GivenPrices, Point, Prices, Sweep, Value, read_record
from meternet.scenarios.community import Community, ScenarioLike, checked_community
from meternet.scenarios.data_files import Carried, DataFiles
from meternet.scenarios.schema import Scenario
from meternet.scenarios.validation import validate
from meternet.studies.dispatching import ExecutorLike, Workers, run_jobs, suited, workers_of
from meternet.studies.evaluating import evaluate
from meternet.studies.jobs import Job, Packer
from meternet.studies.resuming import digests, under_way
from meternet.studies.schemes import Scheme, checked_game, game_scenario, scheme_of
from meternet.studies.study_folder import claimed, publish_sweep, save_point
from meternet.studies.study_prices import TARIFF_KEYS, prices_for, tariff_keys
from meternet.studies.user_code import UserCode
from meternet.studies.varying import full_key, own_keys, varied
from meternet.studies.workers import Progress
from protocol.tariff import KINDS, Tariff

MAX_RUNS = 20_000
SCHEME, KIND = "scheme", "tariff.kind"


def sweep(
    scenario: ScenarioLike = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    seeds: Iterable[int] | None = None,
    days: int | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    retail_price: float | None = None,
    feed_in_price: float | None = None,
    backup_price: float | None = None,
    jobs: int | None = None,
    forecaster: Forecaster | Mapping[str, Forecaster] | None = None,
    strategy: Strategy | Mapping[str, Strategy] | None = None,
    executor: "ExecutorLike | None" = None,
) -> list[dict[str, Any]]:
    """Run a scenario at each combination of some values, with each of some seeds.

    Args:
        scenario: A scenario file's path, a dict with the same keys, or a `Scenario`. None is the built-in
            community.
        vary: The values for each dotted key, such as `{"battery.capacity_kwh": [0, 5, 10]}`.
        seeds: None takes the scenario's own.
        days: The number of days, in place of the scenario's.
        out: A folder for the tables and the report. Without it, nothing is written.
        resume: Finish the same sweep in `out`, if one was begun there.
        retail_price: The flat tariff's price per kWh, in place of the scenario's.
        feed_in_price: What an exported kWh earns, in place of the scenario's.
        backup_price: What the utility pays for each kWh that it lacks, in place of the scenario's.
        jobs: The most processes to use. None takes every core.
        forecaster: One function that forecasts for every household, or a mapping from some ids to theirs.
        strategy: One function that answers the turns of every household, or a mapping from some ids to
            theirs.
        executor: A `concurrent.futures` executor or a Dask client, in place of `jobs`. It is left running.

    Returns:
        The rows of sweep.csv, ready for `pandas.DataFrame` or `meternet.studies.means_over_seeds`.

    Raises:
        InputError: An argument or the scenario cannot be used.
        DataError: A data file cannot be read, or does not cover the days.
    """
    if out is None and resume:
        raise InputError("resume needs a folder; give out")
    workers = workers_of(jobs, executor)
    community, code = checked_community(scenario, days, study=True), UserCode(forecaster, strategy)
    prices = GivenPrices(retail_price, feed_in_price, backup_price)
    planned = plan_sweep(community, (vary or {}).items(), seeds, prices, code)
    return run_sweep(planned, code, None if out is None else Path(out), workers, resume=resume)


def plan_sweep(
    community: Community,
    vary: Iterable[tuple[str, Iterable[Any]]],
    seeds: Iterable[int] | None,
    prices: GivenPrices,
    code: UserCode,
) -> Sweep:
    """Raises InputError or DataError unless every combination can be run."""
    listed = [(key, _listed(key, given)) for key, given in vary]
    schemes = [
        scheme_of(each) for key, given in listed for each in given if key == SCHEME or _is_tariff(each)
    ]
    kinds = [each for key, given in listed if key == KIND for each in given if isinstance(each, str)]
    fields = own_keys([community.scenario.tariff.kind, *kinds, *(scheme.name for scheme in schemes)])
    values: dict[str, list[Value]] = {}
    for key, given in listed:
        name = full_key(key, others=(SCHEME, *fields))
        if name == "seed" or name in values:
            raise InputError(
                f"{key}: " + ("give seeds with --seeds" if name == "seed" else "is varied twice")
            )
        values[name] = _distinct(key, given)
    seed_list = [community.scenario.seed] if seeds is None else _distinct("seeds", _listed("seeds", seeds))
    if (count := math.prod(map(len, values.values())) * len(seed_list)) > MAX_RUNS:
        raise InputError(f"that is {count:,} runs, and the limit is {MAX_RUNS:,}; give fewer values or seeds")
    draft = Sweep(
        **community.provenance() | {"scenario": community.scenario.given()},
        **prices._asdict(),
        vary=list(values.items()),
        seeds=[community.scenario.changed(seed=seed).seed for seed in seed_list],
        tariffs={name: dict(keys) for name, keys in schemes if keys},
        data={},
    )
    return checked(draft, code)


def stored_sweep(folder: Path) -> Sweep:
    """The sweep that was begun in a folder, to be finished with nothing but its record."""
    begun = read_record(Sweep, folder / SWEEP)
    if begun.user_code:
        raise InputError(
            f"{folder}: the sweep here was begun from Python with your own {' and '.join(begun.user_code)}; "
            "repeat that call of meternet.sweep with resume=True"
        )
    return checked(begun, UserCode())


def checked(planned: Sweep, code: UserCode) -> Sweep:
    """The sweep as it would run now, with this version, this code and today's data files."""
    base = Community(validate(Scenario, planned.scenario, "the sweep's scenario"))
    files: set[Path] = set()
    synthetic = False
    for setting in planned.settings():
        scenario = checked_game(base, *_job(planned, base.scenario, setting, planned.seeds[0]))
        code.check(scenario)
        files.update(scenario.data_files())
        synthetic |= scenario.synthetic
    code = _with_tariffs(planned, code)
    now = {
        "data": digests(files),
        "synthetic": synthetic,
        "meternet": base.provenance()["meternet"],
        "user_code": code.names(),
        "fingerprints": code.fingerprints(),
    }
    return planned.model_copy(update=now)


def run_sweep(
    planned: Sweep,
    code: UserCode,
    folder: Path | None,
    workers: Workers,
    progress: Progress = lambda done, total: None,
    *,
    resume: bool = False,
) -> list[dict[str, Any]]:
    code = _with_tariffs(planned, code)
    points: dict[int, Point] = {}
    with ExitStack() as stack:
        if folder:
            stack.enter_context(claimed(folder, resume=resume))
            planned = _kept_in(folder, planned, code)
            points = stack.enter_context(under_way(planned, code, folder))
        code, workers = suited(code, workers)
        jobs = _jobs_left(planned, code, points)
        total = len(points) + len(jobs)

        def keep(number: int, point: Point) -> None:
            points[number] = point
            if folder:
                save_point(folder, number, point)
            progress(len(points), total)

        progress(len(points), total)
        run_jobs(jobs, workers, keep)
        if folder:
            publish_sweep(folder)
    return planned.table(points)


def _jobs_left(planned: Sweep, code: UserCode, finished: Container[int]) -> dict[int, Job[Point]]:
    base, packer = Scenario.model_validate(planned.scenario), Packer(DataFiles())
    data: dict[int, Carried] = {}  # by setting, since a seed changes no file
    jobs = {}
    for number, (setting, seed) in enumerate(planned.runs()):
        if number not in finished:
            run = _job(planned, base, setting, seed)
            if (index := number // len(planned.seeds)) not in data:
                data[index] = packer.data_for(game_scenario(*run))
            jobs[number] = Job(partial(_run, *run, code), data[index])
    return jobs


def _kept_in(folder: Path, planned: Sweep, code: UserCode) -> Sweep:
    """The same sweep, with its scenario's arrays as files in the folder."""
    scenario = Scenario.model_validate(planned.scenario)
    if not any(table.values for table in (scenario.tariff, *scenario.data_tables())):
        return planned
    kept = Community(scenario).kept_in(folder).scenario
    return checked(planned.model_copy(update={"scenario": kept.given()}), code)


def _with_tariffs(planned: Sweep, code: UserCode) -> UserCode:
    names = [value for key, values in planned.vary if key in (SCHEME, KIND) for value in values]
    return code.with_tariffs(map(str, [planned.scenario.get("tariff", {}).get("kind"), *names]))


def _is_tariff(value: object) -> bool:
    return issubclass(value if isinstance(value, type) else type(value), Tariff)


def _listed(key: str, given: Iterable[Any]) -> list[Any]:
    if isinstance(given, str | Tariff) or not isinstance(given, Iterable):
        raise InputError(f"{key}: give a list of values, not {given!r}")
    return list(given)


def _distinct(key: str, given: list[Any]) -> list[Any]:
    values = [value.item() if isinstance(value, np.generic) else value for value in given]
    values = [scheme_of(value).name if _is_tariff(value) else value for value in values]
    values = [value if isinstance(value, Value) else str(value) for value in values]
    if not values or len(set(values)) < len(values):
        raise InputError(f"{key}: give at least one value, and each value once")
    if any(isinstance(value, float) and not math.isfinite(value) for value in values):
        raise InputError(f"{key}: give finite values")
    return values


def _job(
    planned: Sweep, base: Scenario, setting: dict[str, Value], seed: int
) -> tuple[Scenario, Scheme, Prices]:
    keys = {key: value for key, value in setting.items() if key != SCHEME}
    scenario = varied(base, keys).changed(seed=seed)
    name = scheme_of(setting.get(SCHEME, scenario.tariff.kind)).name
    own = dict(planned.tariffs.get(name, {}))
    for key, value in keys.items():
        if (field := key.removeprefix("tariff.")) != key and (field in own or key in own_keys([name])):
            own[field] = value
    # A varied kind is a scheme like any other, so it must not bring prices of its own.
    prices = prices_for(scenario.tariff.model_copy(update={"kind": base.tariff.kind}), planned.given_prices)
    for flag, price in planned.given_prices._asdict().items():
        field = TARIFF_KEYS[flag]
        overridden = field != "base_price" or (name in KINDS and field in tariff_keys(name, prices))
        if price is not None and overridden and f"tariff.{field}" in keys:
            raise InputError(
                f"tariff.{field}: is varied, but --{flag.replace('_', '-')} takes its place; leave one out"
            )
    return scenario, Scheme(name, own), prices


def _run(scenario: Scenario, scheme: Scheme, prices: Prices, code: UserCode, files: DataFiles) -> Point:
    """A run that cannot finish, as on a link that loses everything, is a result too."""
    try:
        metrics = evaluate(scenario, scheme, prices, code, files).metrics
    except user_errors() as error:
        return Point(households=scenario.homes, error=str(error))
    return Point(households=scenario.homes, metrics=metrics.model_copy(update=dict.fromkeys(BY_HOME)))
