"""The time, threads and memory that a distance computation may use."""

import time
from dataclasses import dataclass

from routing_codes.progress import OnProgress, Progress, ignore_progress

DEFAULT_MEMORY_MB = 2048


class OutOfTime(Exception):
    """Unwinds a computation, whose bounds so far then stand."""


@dataclass
class Effort:
    deadline: float = float("inf")
    """On the clock ``time.monotonic``."""
    workers: int = 1
    memory_mb: int = DEFAULT_MEMORY_MB
    progress: OnProgress = ignore_progress
    label: str = ""
    expected_nodes: float | None = None

    @property
    def left_s(self) -> float:
        return self.deadline - time.monotonic()

    def watch(self, nodes: int = 0) -> None:
        """Report progress, and raise OutOfTime past the deadline."""
        if self.left_s <= 0:
            raise OutOfTime
        total = self.expected_nodes
        self.progress(Progress(self.label, nodes, total if total and nodes < total else None))
