"""Jobs on a Dask cluster. Dask places them, and gives those of a lost worker to another."""

import logging
import math
import pickle
import re
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from meternet.errors import InputError
from meternet.studies.executors import K, Pool, R
from meternet.studies.jobs import Job
from meternet.studies.parcels import WorkersError, packed

if TYPE_CHECKING:
    from distributed import Client

Tell = Callable[[str], None]

CONNECT_SECONDS = 10.0
_ASK_SECONDS = 1
_ADDRESS = re.compile(r"(\w+://)?[^\s/]+:[0-9]{1,5}")
_DASK_LOGGERS = ("distributed", "distributed.client", "tornado.application", "concurrent.futures")
_log = logging.getLogger("meternet")


class Cluster(Pool):
    """Each reading is sent once. It is a task's result, so the scheduler can make it again if it is lost."""

    def __init__(self, client: "Client", wait_seconds: float = math.inf, tell: Tell = _log.warning) -> None:
        """`wait_seconds` is how long the cluster may be without a worker."""
        self._client = client
        super().__init__(self._client.get_executor(pure=False))
        self._address = self._client.scheduler.address if self._client.scheduler else "the Dask client"
        self._wait_seconds, self._tell = wait_seconds, tell
        self._sent: dict[bytes, Any] = {}
        self._asked_at = -math.inf
        self._empty_since: float | None = None

    def work(self, jobs: Mapping[K, Job[R]], done: Callable[[K, R], None]) -> None:
        try:
            super().work(jobs, done)
        finally:
            self._sent.clear()  # which lets the cluster forget the data

    def send(self, job: Job[Any]) -> Future[Any]:
        parcel, data = packed(job)
        for reading in data:
            if reading not in self._sent:
                self._sent[reading] = self._client.submit(bytes, reading, pure=False)
        return self._executor.submit(pickle.loads, parcel, buffers=[self._sent[each] for each in data])

    def bytes_sent(self, job: Job[Any]) -> int:
        return 0

    def watch(self) -> None:
        if (now := time.monotonic()) < self._asked_at + _ASK_SECONDS:
            return
        self._asked_at = now
        if self._has_workers():
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = now
            self._tell(f"{self._address} has no workers; waiting for one.")
        elif now > self._empty_since + self._wait_seconds:
            raise WorkersError(
                f"{self._address}: has had no workers for {self._wait_seconds:g} s; start some with "
                f"dask worker {self._address}, or give a longer --wait-seconds"
            )

    def _has_workers(self) -> bool:
        try:
            if self._client.status == "running":
                return bool(self._client.nthreads())
        except OSError:
            pass
        raise WorkersError(f"{self._address}: the connection to the Dask scheduler is lost")


@contextmanager
def connected(address: str, wait_seconds: float, tell: Tell) -> Iterator[Cluster]:
    """The cluster of the scheduler at `address`, which keeps running afterwards. Raises InputError."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; install meternet with its dask extra, as in pip install '.[dask]'"
        ) from None
    if not _ADDRESS.fullmatch(address):
        raise InputError(f"--scheduler {address}: write an address such as tcp://HOST:8786")
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address}: {error}; write an address such as tcp://HOST:8786"
        ) from None
    except OSError:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there; check the address, "
            "or start one with dask scheduler"
        ) from None
    with _dask_logs_hidden(), client:
        yield Cluster(client, wait_seconds, tell)


@contextmanager
def _dask_logs_hidden() -> Iterator[None]:
    """Dask logs a traceback for each failure that is explained here. Debugging shows them."""
    names = () if _log.isEnabledFor(logging.DEBUG) else _DASK_LOGGERS
    with ExitStack() as stack:
        for logger in map(logging.getLogger, names):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        yield
