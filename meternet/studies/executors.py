"""Jobs on an executor that the caller owns. It is never shut down, and is left with none of them waiting."""

import pickle
import queue
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from typing import Any, TypeVar

from meternet.studies.jobs import Job
from meternet.studies.parcels import WorkersError, packed

K = TypeVar("K", bound=Hashable)
R = TypeVar("R")

_MOST_JOBS = 2_000
_MOST_BYTES, _LEAST_JOBS = 500_000_000, 16
"""Limits on what the executor holds at a time. The least number of jobs comes before the bytes."""
_WATCH_SECONDS = 1


class Pool:
    """Any executor. Each job is sent with its data."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def work(self, jobs: Mapping[K, Job[R]], done: Callable[[K, R], None]) -> None:
        """Start the jobs in order, and hand each result to `done` as it comes."""
        waiting = list(reversed(list(jobs)))
        under_way: dict[Future[Any], K] = {}
        ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        room = self._room(jobs)
        try:
            while waiting or under_way:
                self.watch()
                if waiting and len(under_way) < room and ended.empty():
                    key = waiting.pop()
                    future = self._started(jobs[key])
                    under_way[future] = key
                    future.add_done_callback(ended.put)
                    continue
                try:
                    future = ended.get(timeout=_WATCH_SECONDS)
                except queue.Empty:
                    continue
                done(under_way.pop(future), self._result(future))
        finally:
            for future in reversed(under_way):
                future.cancel()
            for future, key in under_way.items():  # these ended while another failed
                if future.done() and not future.cancelled() and not future.exception():
                    done(key, self._result(future))

    def watch(self) -> None:
        """Is called again and again during the work, and may raise WorkersError."""

    def send(self, job: Job[Any]) -> Future[Any]:
        parcel, data = packed(job)
        return self._executor.submit(pickle.loads, parcel, buffers=data)

    def unpack(self, answer: Any) -> Any:
        return pickle.loads(answer)

    def bytes_sent(self, job: Job[Any]) -> int:
        return sum(map(len, job.data.values()))

    def _room(self, jobs: Mapping[K, Job[R]]) -> int:
        largest = max(map(self.bytes_sent, jobs.values()), default=0)
        return min(_MOST_JOBS, max(_LEAST_JOBS, _MOST_BYTES // (largest + 1)))

    def _started(self, job: Job[Any]) -> Future[Any]:
        try:
            return self.send(job)
        except Exception as error:
            if not isinstance(error, RuntimeError | OSError) and not _from_dask(error):
                raise
            raise WorkersError(f"the executor takes no more work ({error}); give a new one") from error

    def _result(self, future: Future[Any]) -> Any:
        try:
            return self.unpack(future.result())
        except CancelledError:
            raise WorkersError(
                "a run was cancelled, as happens when an executor is shut down or its scheduler is lost"
            ) from None
        except ImportError as error:
            raise WorkersError(
                f"a worker lacks a module that the study needs ({error}); install this version of "
                "meternet on every worker, with whatever your own code imports"
            ) from error
        except Exception as error:
            if not isinstance(error, BrokenExecutor) and not _from_dask(error):
                raise
            raise WorkersError(
                f"workers were lost, perhaps for want of memory ({str(error).partition('. ')[0]})"
            ) from error


class Threads(Pool):
    """Threads of this process, for which nothing has to be copied."""

    def send(self, job: Job[Any]) -> Future[Any]:
        return self._executor.submit(job)

    def unpack(self, answer: Any) -> Any:
        return answer

    def bytes_sent(self, job: Job[Any]) -> int:
        return 0


def _from_dask(error: Exception) -> bool:
    """Dask's own errors, such as KilledWorker, have no base class in common."""
    return type(error).__module__.startswith("distributed.")
