"""A scenario at every combination of some keys' values, with each of some seeds.

Every combination is checked before any is run. Each finished run is stored at once, so a sweep that is
stopped loses only the runs under way.
"""

import hashlib
import math
import os
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from meternet.errors import InputError, user_errors
from meternet.files import write_text
from meternet.output.study_records import SWEEP, Point, Prices, Sweep, Value, read_record
from meternet.scenarios.community import Community, ScenarioLike, checked_community
from meternet.scenarios.schema import Scenario
from meternet.scenarios.validation import validate
from meternet.studies.schemes import check_scheme, evaluate, prices_for
from meternet.studies.study_folder import claimed, publish_sweep, read_points, save_point
from meternet.studies.varying import full_key, varied
from meternet.studies.workers import Progress, work

MAX_RUNS = 20_000
SCHEME = "scheme"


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
    jobs: int | None = None,
) -> list[dict[str, Any]]:
    """Run a scenario at each combination of `vary`, a mapping from dotted keys to their values.

    Returns the rows of sweep.csv, ready for `pandas.DataFrame`. With `out`, writes the folder too.
    """
    if out is None and resume:
        raise InputError("resume needs a folder; give out")
    community = checked_community(scenario, days)
    planned = plan_sweep(community, (vary or {}).items(), seeds, retail_price, feed_in_price)
    return run_sweep(planned, None if out is None else Path(out), jobs, resume=resume)


def plan_sweep(
    community: Community,
    vary: Iterable[tuple[str, Iterable[Any]]],
    seeds: Iterable[int] | None,
    retail_price: float | None,
    feed_in_price: float | None,
) -> Sweep:
    """Raises InputError or DataError unless every combination can be run."""
    values: dict[str, list[Value]] = {}
    for key, given in vary:
        name = full_key(key, others=(SCHEME,))
        if name == "seed" or name in values:
            raise InputError(
                f"{key}: " + ("give seeds with --seeds" if name == "seed" else "is varied twice")
            )
        values[name] = _distinct(key, given)
    seed_list = [community.scenario.seed] if seeds is None else _distinct("seeds", seeds)
    if (count := math.prod(map(len, values.values())) * len(seed_list)) > MAX_RUNS:
        raise InputError(f"that is {count:,} runs, and the limit is {MAX_RUNS:,}; give fewer values or seeds")
    draft = Sweep(
        **community.provenance() | {"scenario": community.scenario.given()},
        vary=list(values.items()),
        seeds=[community.scenario.changed(seed=seed).seed for seed in seed_list],
        retail_price=retail_price,
        feed_in_price=feed_in_price,
        data={},
    )
    return checked(draft)


def checked(planned: Sweep) -> Sweep:
    """The sweep as it would run now, with this version and today's data files."""
    base = Community(validate(Scenario, planned.scenario, "the sweep's scenario"))
    files: set[Path] = set()
    synthetic = False
    for setting in planned.settings():
        community = Community(_job(planned, base.scenario, setting, planned.seeds[0])[0])
        community.sources = base.sources  # so that each file is read once
        community.check()
        tables = (community.scenario.utility, *community.scenario.households)
        files.update(table.file for table in tables if table.file)
        synthetic |= any(table.file is None for table in tables)
    data = {str(file): hashlib.sha256(file.read_bytes()).hexdigest() for file in sorted(files)}
    now = {"data": data, "synthetic": synthetic, "meternet": base.provenance()["meternet"]}
    return planned.model_copy(update=now)


def run_sweep(
    planned: Sweep,
    folder: Path | None,
    workers: int | None,
    progress: Progress = lambda done, total: None,
    *,
    resume: bool = False,
) -> list[dict[str, Any]]:
    with claimed(folder, resume=resume) if folder else nullcontext():
        points = _begin(planned, folder) if folder else {}
        base, runs = Scenario.model_validate(planned.scenario), list(planned.runs())
        jobs = {
            number: partial(_run, *_job(planned, base, setting, seed))
            for number, (setting, seed) in enumerate(runs)
            if number not in points
        }

        def keep(number: int, point: Point) -> None:
            points[number] = point
            if folder:
                save_point(folder, number, point)
            progress(len(points), len(runs))

        progress(len(points), len(runs))
        work(jobs, workers, keep)
        if folder:
            publish_sweep(folder)
    return planned.table(points)


def _begin(planned: Sweep, folder: Path) -> dict[int, Point]:
    """Record a new sweep, or return the finished runs of the same one."""
    if not (folder / SWEEP).exists():
        write_text(folder / SWEEP, planned.model_dump_json(indent=2) + "\n")
        return {}
    begun, now = _deciding_settings(read_record(Sweep, folder / SWEEP)), _deciding_settings(planned)
    if differing := next((what for what in begun if begun[what] != now[what]), None):
        raise InputError(
            f"{folder}: the sweep here was begun with {differing}; resume it as it was, or give another --out"
        )
    return read_points(folder)


def _deciding_settings(planned: Sweep) -> dict[str, object]:
    """All that decides the results, under the words for a difference in it."""
    return {
        "other keys or values": planned.vary,
        "other seeds": planned.seeds,
        "another scenario or number of days": validate(Scenario, planned.scenario, SWEEP).model_dump(
            mode="json"
        ),
        "other data in its files": planned.data,
        "other prices": (planned.retail_price, planned.feed_in_price),
        "another version of meternet": planned.meternet,
    }


def _distinct(key: str, given: Iterable[Any]) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{key}: give a list of values, not {given!r}")
    values = [value.item() if isinstance(value, np.generic) else value for value in given]
    values = [value if isinstance(value, Value) else str(value) for value in values]
    if not values or len(set(values)) < len(values):
        raise InputError(f"{key}: give at least one value, and each value once")
    if any(isinstance(value, float) and not math.isfinite(value) for value in values):
        raise InputError(f"{key}: give finite values")
    return values


def _job(
    planned: Sweep, base: Scenario, setting: dict[str, Value], seed: int
) -> tuple[Scenario, str, Prices]:
    keys = {key: value for key, value in setting.items() if key != SCHEME}
    scenario = varied(base, keys).changed(seed=seed)
    scheme = check_scheme(setting.get(SCHEME, scenario.tariff.kind))
    return scenario, scheme, prices_for(scenario, planned.retail_price, planned.feed_in_price)


def _run(scenario: Scenario, scheme: str, prices: Prices) -> Point:
    """A run that cannot finish, as on a link that loses everything, is a result too."""
    try:
        metrics = evaluate(scenario, scheme, prices).metrics
    except user_errors() as error:
        return Point(households=scenario.homes, error=str(error))
    return Point(households=scenario.homes, metrics=metrics.model_copy(update={"bills": None, "gains": None}))
