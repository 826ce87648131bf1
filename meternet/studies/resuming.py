"""A study may be resumed, but only as the same study. Also a sweep's folder while the sweep runs."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol, Self, TypeVar

from energy_data.text import read_bytes
from meternet.errors import InputError
from meternet.output.study_records import SWEEP, Point, Sweep, read_record
from meternet.scenarios.schema import Scenario
from meternet.scenarios.validation import validate
from meternet.studies.parcels import WorkersError
from meternet.studies.study_folder import read_points, save_sweep
from meternet.studies.user_code import UserCode


class Plan(Protocol):
    """What the records of a sweep and of a comparison under way have in common."""

    @property
    def meternet(self) -> str: ...
    @property
    def scenario(self) -> dict[str, Any]: ...
    @property
    def data(self) -> dict[str, str]: ...
    @property
    def user_code(self) -> dict[str, str]: ...
    @property
    def fingerprints(self) -> list[str]: ...

    def model_copy(self, *, update: Mapping[str, Any]) -> Self: ...


P = TypeVar("P", bound=Plan)
Pairs = Mapping[str, tuple[object, object]]
"""Settings as they were and as they are, under the words for a difference in each."""


@contextmanager
def under_way(planned: Sweep, code: UserCode, folder: Path) -> Iterator[dict[int, Point]]:
    """Record a new sweep, or check that the one here is the same. Yields its finished runs, to add to."""
    if new := not (folder / SWEEP).exists():
        save_sweep(folder, planned)
    begun = planned if new else _same_sweep(planned, folder)
    points = {} if new else read_points(folder)
    try:
        yield points
    except Exception as error:
        if new and not points:  # a slip in a user's function must not stand in the way of the mended one
            (folder / SWEEP).unlink()
        if points and isinstance(error, WorkersError):
            raise how_to_resume(error, len(points), folder) from error.__cause__
        raise
    finally:
        if (now := with_new_fingerprints(begun, code)) != begun and (folder / SWEEP).exists():
            save_sweep(folder, now)


def digests(files: Iterable[Path]) -> dict[str, str]:
    return {str(file): hashlib.sha256(read_bytes(file)).hexdigest() for file in sorted(set(files))}


def with_new_fingerprints(begun: P, code: UserCode) -> P:
    """A function that keeps a count or a cache has changed by running, and is still the same function."""
    changed = [each for each in code.fingerprints() if each not in begun.fingerprints]
    return begun.model_copy(update={"fingerprints": begun.fingerprints + changed})


def how_to_resume(error: WorkersError, finished: int, folder: Path) -> WorkersError:
    return WorkersError(
        f"{error}. {folder} keeps {finished:,} finished run{'s' * (finished != 1)}; to do the rest, "
        "repeat the study with --resume, or in Python with resume=True"
    )


def check_same(begun: Plan, now: Plan, own: Pairs, folder: Path, study: str) -> None:
    """Raise InputError if anything that decides the results differs. `own` is of this kind of study."""
    if differing := next(_differences(begun, now, own, folder), None):
        raise InputError(
            f"{folder}: the {study} here was begun with {differing}; "
            "resume it as it was, or give another --out"
        )


def _same_sweep(planned: Sweep, folder: Path) -> Sweep:
    begun = read_record(Sweep, folder / SWEEP)
    own = {
        "other keys or values": ((begun.vary, begun.tariffs), (planned.vary, planned.tariffs)),
        "other seeds": (begun.seeds, planned.seeds),
        "other prices": (begun.given_prices, planned.given_prices),
    }
    check_same(begun, planned, own, folder, "sweep")
    return begun


def _differences(begun: Plan, now: Plan, own: Pairs, folder: Path) -> Iterator[str]:
    if begun.user_code.keys() != now.user_code.keys():
        code = " and ".join(f"{role} ({name})" for role, name in begun.user_code.items())
        yield (
            f"your own {code}, and no other code" if code else f"no {' or '.join(now.user_code)} of your own"
        )
    if not set(now.fingerprints) <= set(begun.fingerprints):
        yield f"another {' or '.join(now.user_code)}: the code differs, or a value that it reads"
    before, after = (validate(Scenario, plan.scenario, str(folder)) for plan in (begun, now))
    pairs = {
        "another scenario or number of days": (before.model_dump(mode="json"), after.model_dump(mode="json")),
        **own,
        "other data in its files": (begun.data, now.data),
        "another version of meternet": (begun.meternet, now.meternet),
    }
    yield from (what for what, (then, today) in pairs.items() if then != today)
