"""A job as it is sent to an executor that the caller owns, whose workers may be on other computers.

The task is `pickle.loads(parcel, buffers=data)`, and loading the parcel does the job. The executor thus
handles only bytes and a function of the standard library. Its scheduler needs no meternet, and a worker that
lacks meternet answers with an ordinary ImportError. The data stays outside the parcel, so that a cluster can
keep one copy of it for many jobs.
"""

import io
import pickle
import platform
import secrets
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path, PurePath
from typing import Any

from meternet.errors import InputError
from meternet.studies.jobs import Job


class WorkersError(InputError):
    """The workers failed, and the study did not. It can be resumed on others."""


@dataclass(frozen=True)
class _Call:
    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        """A path from Windows cannot be loaded on Linux as it is."""
        return (Path, (value.as_posix(),)) if isinstance(value, PurePath) else NotImplemented


def packed(job: Job[Any]) -> tuple[bytes, list[bytes]]:
    """The parcel and its buffers. Loading them gives the job's result, pickled."""
    work = io.BytesIO()
    _Pickler(work).dump((job.run, list(job.data)))
    places = [pickle.PickleBuffer(b"") for _ in job.data]
    # Dask answers a task that it has seen before from its memory, even with an error. The token is new.
    call = _Call(_do, (_installed(), work.getvalue(), places, secrets.token_bytes()))
    return pickle.dumps(call, protocol=5, buffer_callback=lambda _: False), list(job.data.values())


def _do(wanted: str, work: bytes, data: list[bytes], token: bytes) -> bytes:
    """Every release must keep this name and these arguments, or it cannot tell that its version differs."""
    if _installed() != wanted:
        raise WorkersError(
            f"a worker on {platform.node()} has {_installed()}, and this study has {wanted}; "
            "install the same versions on every worker"
        )
    try:
        run, keys = pickle.loads(work)
    except AttributeError as error:
        raise WorkersError(
            f"a worker could not load your functions or tariffs ({error}); define them in a module that "
            "is installed on every worker"
        ) from error
    return pickle.dumps(Job(run, dict(zip(keys, data, strict=True)))())


@cache
def _installed() -> str:
    return f"meternet {version('meternet')} on Python {sys.version_info.major}.{sys.version_info.minor}"
