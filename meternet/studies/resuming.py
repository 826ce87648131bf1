"""A sweep's folder while the sweep runs. It may be resumed, but only as the same sweep."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from meternet.errors import InputError
from meternet.output.study_records import SWEEP, Point, Sweep, read_record
from meternet.scenarios.schema import Scenario
from meternet.scenarios.validation import validate
from meternet.studies.study_folder import read_points, save_sweep
from meternet.studies.user_code import UserCode


@contextmanager
def under_way(planned: Sweep, code: UserCode, folder: Path) -> Iterator[dict[int, Point]]:
    """Record a new sweep, or check that the one here is the same. Yields its finished runs, to add to."""
    if new := not (folder / SWEEP).exists():
        save_sweep(folder, planned)
    begun = planned if new else _same_sweep(planned, folder)
    points = {} if new else read_points(folder)
    try:
        yield points
    except Exception:
        if new and not points:  # a slip in a user's function must not stand in the way of the mended one
            (folder / SWEEP).unlink()
        raise
    finally:
        # A function that keeps a count or a cache has changed by running, and is still the same function.
        changed = [each for each in code.fingerprints() if each not in begun.fingerprints]
        if changed and (folder / SWEEP).exists():
            save_sweep(folder, begun.model_copy(update={"fingerprints": begun.fingerprints + changed}))


def _same_sweep(planned: Sweep, folder: Path) -> Sweep:
    begun = read_record(Sweep, folder / SWEEP)
    if differing := next(_differences(begun, planned), None):
        raise InputError(
            f"{folder}: the sweep here was begun with {differing}; resume it as it was, or give another --out"
        )
    return begun


def _differences(begun: Sweep, now: Sweep) -> Iterator[str]:
    """In anything that decides the results."""
    if begun.user_code.keys() != now.user_code.keys():
        own = " and ".join(f"{role} ({name})" for role, name in begun.user_code.items())
        yield f"your own {own}, and no other code" if own else f"no {' or '.join(now.user_code)} of your own"
    if not set(now.fingerprints) <= set(begun.fingerprints):
        yield f"another {' or '.join(now.user_code)}: the code differs, or a value that it reads"
    then, today = _deciding_settings(begun), _deciding_settings(now)
    yield from (what for what in then if then[what] != today[what])


def _deciding_settings(planned: Sweep) -> dict[str, object]:
    """Under the words for a difference in each."""
    return {
        "other keys or values": (planned.vary, planned.tariffs),
        "other seeds": planned.seeds,
        "another scenario or number of days": validate(Scenario, planned.scenario, SWEEP).model_dump(
            mode="json"
        ),
        "other data in its files": planned.data,
        "other prices": planned.given_prices,
        "another version of meternet": planned.meternet,
    }
