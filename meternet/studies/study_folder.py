"""A study's folder. The JSON files are the record; the tables and the report are written from them."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from pydantic import BaseModel

from energy_data.files import replacing
from energy_data.source import DataError
from energy_data.text import spreadsheet_text
from meternet.errors import InputError
from meternet.files import write_text
from meternet.output.run_folder import RUN_FILES
from meternet.output.seed_means import means_over_seeds
from meternet.output.study_records import (
    COMPARISON,
    LOADS,
    MEANS,
    POINTS,
    SWEEP,
    Comparison,
    Loads,
    M,
    Point,
    Sweep,
    read_record,
)
from meternet.report.comparison import comparison_page
from meternet.report.page import REPORT
from meternet.report.sweep import sweep_page

PLAN = "comparison-plan.json"

_FILES = (*RUN_FILES, COMPARISON, "schemes.csv", SWEEP, POINTS, "sweep.csv", MEANS)
_BY_HOME = {
    "gain": "gains",
    "wear": "wear_by_home",
    "gain_before_share": "gains_before_share",
    "gain_over_battery": "gains_over_battery",
    "usual_bill": "usual_bills",
}
_LOCK = ".study.lock"


@contextmanager
def claimed(folder: Path, *, resume: bool = False, record: str = SWEEP) -> Iterator[None]:
    """Hold a folder with no results, or with `resume`, one that has this `record`. Raises InputError."""
    made, lock = not folder.exists(), FileLock(folder / _LOCK, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"{folder}: another study is at work here; give another --out") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}); choose another place") from None
    try:
        if not (resume and (folder / record).exists()):
            _refuse_results(folder)
        yield
    finally:
        lock.release()
        with suppress(OSError):
            (folder / _LOCK).unlink(missing_ok=True)
            if made:
                folder.rmdir()  # only if nothing came of the study


def _refuse_results(folder: Path) -> None:
    if (folder / SWEEP).exists():
        raise InputError(
            f"{folder}: there is a sweep here already; finish it with sweep --resume, or give another --out"
        )
    if (folder / PLAN).exists() and not (folder / COMPARISON).exists():
        raise InputError(
            f"{folder}: there is a comparison here already; finish it with compare --resume, "
            "or give another --out"
        )
    if found := next((name for name in _FILES if (folder / name).exists()), None):
        raise InputError(f"{folder}: there are results here already ({found}); give another --out")


def save_record(path: Path, record: BaseModel) -> None:
    write_text(path, record.model_dump_json(indent=2) + "\n")


def save_comparison(folder: Path, comparison: Comparison, loads: Loads) -> None:
    write_text(folder / LOADS, loads.model_dump_json(exclude_none=True) + "\n")
    save_record(folder / COMPARISON, comparison)
    publish_comparison(folder)


def publish_comparison(folder: Path) -> None:
    comparison, loads = read_record(Comparison, folder / COMPARISON), read_record(Loads, folder / LOADS)
    page = comparison_page(comparison, loads, folder)
    bills = [
        {
            "scheme": name,
            "household": home,
            "bill": bill,
            "standing_charge": each.standing_charge,
            **{column: (getattr(each, metric) or {}).get(home) for column, metric in _BY_HOME.items()},
        }
        for name, each in comparison.schemes.items()
        for home, bill in (each.bills or {}).items()
    ]
    _write_csv(folder / "schemes.csv", comparison.table())
    _write_csv(folder / "bills.csv", bills)
    write_text(folder / REPORT, page)


def save_sweep(folder: Path, sweep: Sweep) -> None:
    save_record(folder / SWEEP, sweep)


def save_point(folder: Path, number: int, point: BaseModel) -> None:
    write_text(folder / POINTS / f"{number:05d}.json", point.model_dump_json() + "\n")


def point_files(folder: Path) -> list[Path]:
    return list((folder / POINTS).glob(f"{'[0-9]' * 5}.json"))


def read_points(folder: Path) -> dict[int, Point]:
    return read_numbered(Point, folder)


def read_numbered(model: type[M], folder: Path) -> dict[int, M]:
    """The finished runs, by number. One whose file a power cut has spoilt counts as not run."""
    points = {}
    for path in point_files(folder):
        with suppress(InputError, DataError):
            points[int(path.stem)] = read_record(model, path)
    return points


def publish_sweep(folder: Path) -> None:
    sweep = read_record(Sweep, folder / SWEEP)
    rows = sweep.table(read_points(folder))
    page = sweep_page(sweep, rows)
    _write_csv(folder / "sweep.csv", rows)
    _write_csv(folder / MEANS, means_over_seeds(rows))
    write_text(folder / REPORT, page)


def _write_csv(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    with replacing(path, InputError) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerows(rows[:1])
        writer.writerows(map(_cell, row.values()) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value + 0.0:.12g}"
    return spreadsheet_text(value) if isinstance(value, str) else value
