"""Workers of a Dask cluster."""

import time
from contextlib import suppress
from typing import Any

from routing_codes.errors import InputError, excerpt
from routing_codes.runs.pool import Job, deadly_unit

CONNECT_TIMEOUT_S = 4
NO_WORKERS_TIMEOUT_S = 30
_ANSWER_TIMEOUT_S = 30
_CENSUS_INTERVAL_S = 1


class ClusterPool:
    """The scheduler reruns the jobs of a worker that dies. Workers may join and leave at any time."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("a cluster needs Dask: pip install 'routing-codes[cluster]'") from None
        self._name = f"the Dask scheduler at {excerpt(address, 80)}"
        # Given no address, Dask would start a cluster of its own.
        if not address.strip():
            raise InputError("the cluster's address is empty; it looks like tcp://HOST:8786")
        try:
            self._client = distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"cannot reach {self._name}; give the tcp://HOST:PORT that `dask scheduler` prints"
            ) from error
        self._futures: dict[Job, Any] = {}
        self._threads = 0
        self._staffed_at = time.monotonic()
        self._counted_at = -float("inf")

    def size(self) -> int:
        if time.monotonic() - self._counted_at > _CENSUS_INTERVAL_S:
            try:
                threads = self._client.sync(self._client.scheduler.ncores, callback_timeout=_ANSWER_TIMEOUT_S)
            except (OSError, AttributeError, RuntimeError) as error:
                raise self._lost() from error
            if self._threads:
                self._staffed_at = time.monotonic()
            self._threads, self._counted_at = sum(threads.values()), time.monotonic()
            if not self._threads and self._counted_at - self._staffed_at > NO_WORKERS_TIMEOUT_S:
                raise ConnectionError(
                    f"{self._name} has had no workers for {NO_WORKERS_TIMEOUT_S} s; start `dask worker`"
                )
        return max(self._threads, 1)

    def submit(self, job: Job) -> None:
        if self._client.status != "running":
            raise self._lost()
        future = self._futures[job] = self._client.submit(_Call(job), pure=False)
        future.add_done_callback(lambda _: job.finished.put(job))

    def result(self, job: Job) -> Any:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        future = self._futures[job]
        try:
            while True:
                # A worker can die between finishing and handing over; its job then runs again.
                try:
                    return future.result(timeout=_CENSUS_INTERVAL_S)
                except TimeoutError:
                    if future.status == "error":
                        raise
                    self.size()
        except KilledWorker:
            raise deadly_unit() from None
        except CancelledError:
            raise self._lost() from None
        finally:
            self.cancel(job)

    def cancel(self, job: Job) -> None:
        if job in self._futures:
            self._futures.pop(job).release()

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=CONNECT_TIMEOUT_S)

    def _lost(self) -> ConnectionError:
        return ConnectionError(f"lost {self._name}")


class _Call:
    """Hides a unit from Dask, which would take its tuples and strings for tasks and keys."""

    def __init__(self, job: Job) -> None:
        self.function, self.unit = job.function, job.unit

    def __call__(self) -> Any:
        return self.function(self.unit)
