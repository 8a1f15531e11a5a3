"""One way to run units of work: in this process, on local cores, or on a Dask cluster."""

import math
import os
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from queue import Empty, SimpleQueue
from typing import Self, TypeVar

from routing_codes.errors import require_range
from routing_codes.runs.cluster import Cluster, ClusterPool
from routing_codes.runs.local import LocalPool
from routing_codes.runs.pool import Job, Pool

Unit = TypeVar("Unit")
Result = TypeVar("Result")

_POLL_S = 0.2


class Runner:
    """Runs on ``workers`` local cores (all by default), or on ``cluster``: a Dask address, client or cluster.

    One local worker means this process. Others start when first needed and end with the block, or
    with this process if it is killed. A script needs no ``__main__`` guard. A cluster worker with
    another version of this package, or of a library that decides results, raises InputError.

    ``timed`` is for work that must end at a time-out. Then even one worker is another process, and a
    unit is read only when a worker is free to start on it.

    >>> with Runner(workers=1) as runner:
    ...     sorted(runner.map(abs, [-2, 3]))
    [(-2, 2), (3, 3)]
    """

    def __init__(
        self, *, workers: int | None = None, cluster: Cluster | None = None, timed: bool = False
    ) -> None:
        if workers is not None:
            require_range("workers", workers, 1, whole=False)
        self._pool: Pool | None = None
        self.ahead = 1 if timed else 2
        if cluster is not None:
            self._pool = ClusterPool(cluster)
        elif (workers := workers or _usable_cores()) > 1 or timed:
            self._pool = LocalPool(workers)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the workers, before the block does if their memory is wanted."""
        if self._pool:
            self._pool.close()

    @property
    def workers(self) -> int:
        """How many units can run at once, just now."""
        return self._pool.size() if self._pool else 1

    def map(
        self,
        function: Callable[[Unit], Result],
        units: Iterable[Unit | None],
        *,
        timeout_s: float | None = None,
    ) -> Generator[tuple[Unit, Result], None, None]:
        """Yield each unit once, with ``function(unit)``, in the order in which they finish.

        The function, units and results travel by cloudpickle, so they may be defined in a script. A
        unit whose worker dies runs again; an exception in ``function`` is raised here.

        ``units`` is read only as workers come free, at most two a worker ahead, so it may be
        endless and may depend on the results so far. None in it means "nothing until another
        result is in", and ends the map if none is under way.

        Units under way are abandoned when the loop is left, or after ``timeout_s``. In this
        process a unit is never cut short.
        """
        deadline = math.inf if timeout_s is None else time.monotonic() + timeout_s
        if self._pool:
            yield from _pooled(self._pool, function, iter(units), deadline, self.ahead)
            return
        for unit in units:
            if unit is None or time.monotonic() >= deadline:
                return
            yield unit, function(unit)


def _pooled(
    pool: Pool, function: Callable[[Unit], Result], units: Iterator[Unit | None], deadline: float, ahead: int
) -> Iterator[tuple[Unit, Result]]:
    finished: SimpleQueue[Job] = SimpleQueue()
    pending: set[Job] = set()
    try:
        while (left_s := deadline - time.monotonic()) > 0:
            room = ahead * pool.size()
            # Finished results go first, so that they are stored at once and inform the next unit.
            while finished.empty() and len(pending) < room and (unit := next(units, None)) is not None:
                job = Job(function, unit, finished)
                pending.add(job)
                pool.submit(job)
            if not pending:
                return
            try:
                job = finished.get(timeout=min(left_s, _POLL_S))
            except Empty:
                continue
            pending.remove(job)
            yield job.unit, pool.result(job)
    finally:
        for job in pending:
            pool.cancel(job)


def _usable_cores() -> int:
    """The cores that this process may use, which under SLURM or taskset are not all there are."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
