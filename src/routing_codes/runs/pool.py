"""What the runner asks of a set of workers."""

from collections.abc import Callable
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any, Protocol

MAX_ATTEMPTS = 4
"""A unit under which this many workers die is taken to be the cause."""


@dataclass(eq=False)
class Job:
    """``function(unit)``. A pool puts the job on ``finished`` once, when its result is ready."""

    function: Callable[[Any], Any]
    unit: Any
    finished: SimpleQueue["Job"]


class Pool(Protocol):
    def size(self) -> int:
        """How many jobs can run at once. Raises if the pool can no longer finish any."""

    def submit(self, job: Job) -> None: ...

    def result(self, job: Job) -> Any:
        """A finished job's value, or its exception raised again."""

    def cancel(self, job: Job) -> None: ...

    def close(self) -> None: ...


def repeated_deaths() -> ChildProcessError:
    return ChildProcessError(
        f"{MAX_ATTEMPTS} workers in a row died on the same unit of work; if memory ran out, use fewer workers"
    )
