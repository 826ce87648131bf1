"""A comparison's folder while the comparison runs. It may be resumed, but only as the same comparison."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from meternet.errors import InputError
from meternet.feeder.power_flow import Series
from meternet.output.metrics import Metrics
from meternet.output.study_records import POINTS, Prices, read_record
from meternet.scenarios.community import Community
from meternet.studies.evaluating import Result
from meternet.studies.parcels import WorkersError
from meternet.studies.resuming import check_same, digests, how_to_resume, with_new_fingerprints
from meternet.studies.schemes import Scheme
from meternet.studies.study_folder import PLAN, point_files, read_numbered, save_point, save_record
from meternet.studies.user_code import UserCode


class ComparisonPlan(BaseModel):
    """All that decides a comparison's results. Fields are as in a sweep's record."""

    model_config = ConfigDict(frozen=True)

    version: Literal[1] = 1
    meternet: str
    scenario: dict[str, Any]
    schemes: dict[str, dict[str, Any]] = Field(min_length=1)
    """Each with the keys that it sets in its tariff."""
    prices: Prices
    data: dict[str, str]
    user_code: dict[str, str]
    fingerprints: list[str]


class StoredResult(BaseModel):
    version: Literal[1] = 1
    metrics: Metrics
    load_kwh: list[float]
    feeder: dict[str, list[float | None]] | None

    def result(self) -> Result:
        columns = {name: np.array(values, float) for name, values in (self.feeder or {}).items()}
        return Result(self.metrics, np.array(self.load_kwh), Series(**columns) if columns else None)


def plan_of(recorded: Community, schemes: list[Scheme], prices: Prices, code: UserCode) -> ComparisonPlan:
    return ComparisonPlan(
        meternet=recorded.provenance()["meternet"],
        scenario=recorded.scenario.given(),
        schemes={name: dict(keys) for name, keys in schemes},
        prices=prices,
        data=digests(recorded.scenario.data_files()),
        user_code=code.names(),
        fingerprints=code.fingerprints(),
    )


def stored_plan(folder: Path) -> ComparisonPlan:
    """The comparison that was begun in a folder, to be finished with nothing but its record."""
    if not (folder / PLAN).exists():
        raise InputError(f"{folder}: no comparison was begun here; check --out, or leave --resume out")
    begun = read_record(ComparisonPlan, folder / PLAN)
    if begun.user_code:
        raise InputError(
            f"{folder}: the comparison here was begun from Python with your own "
            f"{' and '.join(begun.user_code)}; repeat that call of meternet.compare with resume=True"
        )
    return begun


def check_plan(plan: ComparisonPlan, folder: Path) -> ComparisonPlan:
    """The plan in the folder. Raises InputError unless it is the same."""
    begun = read_record(ComparisonPlan, folder / PLAN)
    own = {"other schemes": (begun.schemes, plan.schemes), "other prices": (begun.prices, plan.prices)}
    check_same(begun, plan, own, folder, "comparison")
    return begun


@contextmanager
def comparison_under_way(plan: ComparisonPlan, code: UserCode, folder: Path) -> Iterator[dict[int, Result]]:
    """Record a new comparison, or check that the one here is the same. Yields its finished runs."""
    if new := not (folder / PLAN).exists():
        save_record(folder / PLAN, plan)
    begun = plan if new else check_plan(plan, folder)
    results = {number: each.result() for number, each in read_numbered(StoredResult, folder).items()}
    try:
        yield results
    except Exception as error:
        if results and isinstance(error, WorkersError):
            raise how_to_resume(error, len(results), folder) from error.__cause__
        if new and not (results and isinstance(error, MemoryError)):
            # The same error would come again, and a mended scenario or function is another comparison.
            forget_results(folder)
            (folder / PLAN).unlink()
        raise
    finally:
        if (now := with_new_fingerprints(begun, code)) != begun and (folder / PLAN).exists():
            save_record(folder / PLAN, now)


def save_result(folder: Path, number: int, result: Result) -> None:
    feeder = result.feeder.listed() if result.feeder else None
    stored = StoredResult(metrics=result.metrics, load_kwh=result.load.tolist(), feeder=feeder)
    save_point(folder, number, stored)


def forget_results(folder: Path) -> None:
    for path in point_files(folder):
        path.unlink()
    with suppress(OSError):
        (folder / POINTS).rmdir()
