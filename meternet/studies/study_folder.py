"""A study's folder. The JSON files are the record; the tables and the report are written from them."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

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
    Point,
    Sweep,
    read_record,
)
from meternet.report.comparison import comparison_page
from meternet.report.page import REPORT
from meternet.report.sweep import sweep_page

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
def claimed(folder: Path, *, resume: bool = False) -> Iterator[None]:
    """Hold a folder that has no results in it, or with `resume`, perhaps a sweep's. Raises InputError."""
    made, lock = not folder.exists(), FileLock(folder / _LOCK, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"{folder}: another study is at work here; give another --out") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}); choose another place") from None
    try:
        if (folder / SWEEP).exists():
            if not resume:
                raise InputError(
                    f"{folder}: there is a sweep here already; finish it with sweep --resume, "
                    "or give another --out"
                )
        elif found := next((name for name in _FILES if (folder / name).exists()), None):
            raise InputError(f"{folder}: there are results here already ({found}); give another --out")
        yield
    finally:
        lock.release()
        with suppress(OSError):
            (folder / _LOCK).unlink(missing_ok=True)
            if made:
                folder.rmdir()  # only if nothing came of the study


def save_comparison(folder: Path, comparison: Comparison, loads: Loads) -> None:
    write_text(folder / LOADS, loads.model_dump_json(exclude_none=True) + "\n")
    write_text(folder / COMPARISON, comparison.model_dump_json(indent=2) + "\n")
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
    write_text(folder / SWEEP, sweep.model_dump_json(indent=2) + "\n")


def save_point(folder: Path, number: int, point: Point) -> None:
    write_text(folder / POINTS / f"{number:05d}.json", point.model_dump_json() + "\n")


def read_points(folder: Path) -> dict[int, Point]:
    """The finished runs, by number. One whose file a power cut has spoilt counts as not run."""
    points = {}
    for path in (folder / POINTS).glob(f"{'[0-9]' * 5}.json"):
        with suppress(InputError, DataError):
            points[int(path.stem)] = read_record(Point, path)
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
