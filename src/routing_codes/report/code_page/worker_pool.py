"""The worker processes of a page. Unlike work in this process, theirs can be abandoned at a deadline."""

import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from typing import Self, TypeVar

from routing_codes.runs import Runner

Unit = TypeVar("Unit")
Result = TypeVar("Result")


class WorkerPool:
    """The parts of a page share one, so that its workers start once."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        # A runner of one worker would use this process. One of two starts only the workers that it needs.
        self._runner = Runner(workers=max(workers, 2))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._runner.__exit__()

    def map(
        self, function: Callable[[Unit], Result], units: Iterable[Unit], deadline: float
    ) -> Generator[tuple[Unit, Result], None, None]:
        """As ``Runner.map``, but a unit is read only when a worker is free to start on it."""
        running = 0

        def paced() -> Iterator[Unit | None]:
            nonlocal running
            for unit in units:
                running += 1
                yield unit
                while running >= self.workers:
                    yield None

        with closing(self._runner.map(function, paced(), timeout_s=deadline - time.monotonic())) as finished:
            for unit_and_result in finished:
                running -= 1
                yield unit_and_result
