"""The one driver of resumable jobs.

What a job must remember reaches it as records. Each is appended to the journal and then applied, so a
later run that applies the same records stands where this one stopped.
"""

import math
import operator
import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any, Generic, Self, TypeVar

from routing_codes.errors import InputError, Interrupted
from routing_codes.progress import OnProgress, Progress, ignore_progress
from routing_codes.runs.budget import deadline_after
from routing_codes.runs.cluster import Cluster
from routing_codes.runs.interrupts import uninterrupted
from routing_codes.runs.journal import Journal
from routing_codes.runs.runner import Runner

JournalRecord = Mapping[str, Any]
"""An object that JSON can hold."""
Work = Callable[[], JournalRecord]
"""A unit of work. It travels to a worker, so it is usually a ``partial`` of a module's function."""
T = TypeVar("T")
U = TypeVar("U")


@dataclass(frozen=True)
class Run:
    """What a job works with. ``keep`` stores a record and applies it."""

    runner: Runner
    keep: Callable[[JournalRecord], None] = lambda _: None
    deadline: float = math.inf
    """On the clock ``time.monotonic``."""
    progress: OnProgress = ignore_progress

    @property
    def left_s(self) -> float:
        return self.deadline - time.monotonic()

    def within(self, seconds: float) -> Self:
        """The same run with another deadline, for one stage of a job."""
        return replace(self, deadline=time.monotonic() + seconds)

    def records(self, units: Iterable[Work | None]) -> Iterator[JournalRecord]:
        """Do the units as ``Runner.map`` does, until the deadline, and yield each record once it is kept."""
        for _, record in self.runner.map(operator.call, units, timeout_s=self.left_s):
            self.keep(record)
            yield record

    def map(
        self, label: str, function: Callable[[U], T], units: Iterable[U], total: int
    ) -> Iterator[tuple[U, T]]:
        """``Runner.map`` until the deadline. A result counts as progress once the caller has taken it."""
        self.progress(Progress(label, 0, total))
        for done, finished in enumerate(self.runner.map(function, units, timeout_s=self.left_s), 1):
            yield finished
            self.progress(Progress(label, done, total))

    def perform(self, label: str, units: Iterable[Work], total: int) -> None:
        """Do the units, keep their records, and count them as progress."""
        for _, record in self.map(label, operator.call, units, total):
            self.keep(record)


class Resumable(ABC, Generic[T]):
    """A job that a journal can resume."""

    header: dict[str, Any]
    """The settings that decide what a record means. Write them key by key, never from a class's fields:
    a new key makes every stored journal another job's, unless it is None wherever the job is the old one."""

    def prepare(self, run: Run) -> None:
        """Long work on which the header or ``apply`` depends. It keeps no records."""

    @abstractmethod
    def apply(self, record: JournalRecord) -> None:
        """Take in a record, new or stored. A damaged one may raise ValueError, or fail on a key or a type."""

    @abstractmethod
    def work(self, run: Run) -> None:
        """Do what the records so far leave undone."""

    @abstractmethod
    def result(self, *, interrupted: bool) -> T:
        """The result so far. After Ctrl-C it may be asked for at any stage, even before ``prepare``."""


def drive(
    job: Resumable[T],
    *,
    journal: str | os.PathLike[str] | None = None,
    timeout_s: float | None = None,
    workers: int | None = None,
    cluster: Cluster | None = None,
    progress: OnProgress = ignore_progress,
) -> T:
    """Resume the job from its journal, and finish it. Ctrl-C raises Interrupted with the result so far."""
    deadline, file = deadline_after(timeout_s), None

    def keep(record: JournalRecord) -> None:
        with uninterrupted():
            if file:
                file.append(record)
            job.apply(record)

    try:
        with ExitStack() as stack:
            run = Run(stack.enter_context(Runner(workers=workers, cluster=cluster)), keep, deadline, progress)
            job.prepare(run)
            if journal is not None:
                file = stack.enter_context(Journal(journal, job.header))
                for number, record in enumerate(file.records, 1):
                    try:
                        job.apply(record)
                    except (AttributeError, KeyError, TypeError, ValueError) as error:
                        raise InputError(
                            f"{journal} holds a damaged record, number {number} after the header ({error}); "
                            "delete its line to resume"
                        ) from None
            job.work(run)
    except KeyboardInterrupt:
        raise Interrupted(job.result(interrupted=True)) from None
    return job.result(interrupted=False)
