"""Workers of a Dask cluster."""

import time
from contextlib import suppress
from functools import partial
from typing import Any, Protocol, TypeAlias

from routing_codes.errors import InputError, excerpt
from routing_codes.runs.installation import installation
from routing_codes.runs.pool import Job, repeated_deaths
from routing_codes.runs.worker import request_for, result_of

CONNECT_TIMEOUT_S = 4
NO_WORKERS_TIMEOUT_S = 30
_ANSWER_TIMEOUT_S = 30
_COUNT_INTERVAL_S = 1

# A worker may have any version of this package, or none. So what it runs first travels as text.
_ON_WORKER = """
def run(ours, request):
    import distributed, importlib.metadata, importlib.util
    name = request and distributed.get_worker().address
    try:
        if not importlib.util.find_spec("routing_codes"):
            return name, {}, None
        if not importlib.util.find_spec("routing_codes.runs.installation"):
            return name, {"routing-codes": importlib.metadata.version("routing-codes")}, None
        from routing_codes.runs.installation import installation
        from routing_codes.runs.worker import answer
        theirs = installation()
    except ImportError as error:
        return name, {"routing-codes": f"with a part missing ({error})"}, None
    return name, theirs, answer(request) if request and theirs == ours else None
"""


class DaskClient(Protocol):
    def scheduler_info(self) -> Any: ...


class DaskCluster(Protocol):
    @property
    def scheduler_address(self) -> str: ...


Cluster: TypeAlias = str | DaskClient | DaskCluster
"""A Dask scheduler's address, a ``distributed.Client``, or a cluster such as a ``SLURMCluster``."""


class ClusterPool:
    """The scheduler reruns the jobs of a worker that dies. Workers may join and leave at any time.

    Those present are checked at once, and every unit checks the worker that it lands on.
    The pool has a client of its own, so a caller's client or cluster stays open when the pool closes.
    """

    def __init__(self, cluster: Cluster) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("a cluster needs Dask: pip install 'routing-codes[cluster]'") from None
        address, security = _address_and_security(cluster)
        self._name = f"the Dask scheduler at {excerpt(address, 80)}"
        # Made in two steps, so that it can be closed even if it fails to connect.
        self._client = distributed.Client.__new__(distributed.Client)
        try:
            self._client.__init__(address, security=security, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            self.close()
            advice = "give the address that `dask scheduler` prints"
            if address.startswith("tls://"):
                advice += ", and its certificate and key in Dask's settings (distributed.comm.tls)"
            raise InputError(f"cannot reach {self._name}; {advice}") from error
        self._futures: dict[Job, Any] = {}
        self._threads = 0
        self._had_workers_at = time.monotonic()
        self._counted_at = -float("inf")
        try:
            # A worker that is too busy to answer, or is leaving, is checked if a unit reaches it.
            with suppress(OSError):
                replies = self._client.sync(
                    self._client.run, _task(None), on_error="ignore", callback_timeout=CONNECT_TIMEOUT_S
                )
                for worker, (_, theirs, _) in replies.items():
                    _require_same_installation(worker, theirs)
        except BaseException:
            self.close()
            raise

    def size(self) -> int:
        if time.monotonic() - self._counted_at > _COUNT_INTERVAL_S:
            try:
                threads = self._client.sync(self._client.scheduler.ncores, callback_timeout=_ANSWER_TIMEOUT_S)
            except (OSError, AttributeError, RuntimeError) as error:
                raise self._lost() from error
            if self._threads:
                self._had_workers_at = time.monotonic()
            self._threads, self._counted_at = sum(threads.values()), time.monotonic()
            if not self._threads and self._counted_at - self._had_workers_at > NO_WORKERS_TIMEOUT_S:
                raise ConnectionError(
                    f"{self._name} has had no workers for {NO_WORKERS_TIMEOUT_S} s; start `dask worker`"
                )
        return max(self._threads, 1)

    def submit(self, job: Job) -> None:
        if self._client.status != "running":
            raise self._lost()
        future = self._futures[job] = self._client.submit(_task(request_for(job)), pure=False)
        future.add_done_callback(lambda _: job.finished.put(job))

    def result(self, job: Job) -> Any:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        future = self._futures[job]
        try:
            while True:
                # A worker can die between finishing and handing over; its job then runs again.
                try:
                    worker, theirs, answer = future.result(timeout=_COUNT_INTERVAL_S)
                    break
                except TimeoutError:
                    if future.status == "error":
                        raise
                    self.size()
        except KilledWorker:
            raise repeated_deaths() from None
        except CancelledError:
            raise self._lost() from None
        finally:
            self.cancel(job)
        _require_same_installation(worker, theirs)
        return result_of(answer)

    def cancel(self, job: Job) -> None:
        if job in self._futures:
            self._futures.pop(job).release()

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=CONNECT_TIMEOUT_S)
        # Else the garbage collector would try again, which can deadlock the start of another client.
        self._client.status = "closed"

    def _lost(self) -> ConnectionError:
        return ConnectionError(f"lost {self._name}")


def _address_and_security(cluster: Any) -> tuple[str, Any]:
    """Where the scheduler listens, and the TLS keys of a client or a cluster, which may be in no setting."""
    if isinstance(cluster, str):
        # Given no address, Dask would start a cluster of its own.
        if not cluster.strip():
            raise InputError("the cluster's address is empty; it looks like tcp://HOST:8786")
        return cluster, None
    if hasattr(cluster, "scheduler_address"):
        kind, address = "cluster", cluster.scheduler_address
    elif hasattr(cluster, "scheduler_info"):
        kind, address = "client", cluster.scheduler and cluster.scheduler.address
    else:
        raise InputError(
            "cluster must be an address such as tcp://HOST:8786, a Dask client or a Dask cluster, "
            f"not {type(cluster).__name__}"
        )
    # A cluster's status is an enumeration, and a client's is text.
    status = getattr(cluster, "status", "running")
    if not address or getattr(status, "name", status) in ("created", "closing", "closed", "failed"):
        raise InputError(f"the Dask {kind} is not running; start one, and keep it open until the run ends")
    return address, getattr(cluster, "security", None)


def _task(request: bytes | None) -> partial[Any]:
    """A call made of built-in objects alone, which any scheduler and any worker can unpickle."""
    names = {"source": _ON_WORKER, "ours": installation(), "request": request}
    return partial(eval, "exec(source, globals()) or run(ours, request)", names)


def _require_same_installation(worker: str, theirs: dict[str, str]) -> None:
    if not theirs:
        raise InputError(f"the worker at {worker} does not have routing-codes; install it there")
    for name, version in installation().items():
        if theirs.get(name) != version:
            raise InputError(
                f"the worker at {worker} has {name} {theirs.get(name)}, but this run has {version}, so "
                "their results would differ; install the same on both and restart the worker"
            )
