"""Work that is counted and not timed, so that every machine makes the same choice."""

import math
import time
from dataclasses import dataclass

from routing_codes.errors import TimedOut
from routing_codes.progress import OnProgress, Progress, ignore_progress


@dataclass
class CountedWork:
    """The unit is a node of the distance search."""

    total: float
    progress: OnProgress = ignore_progress
    deadline: float = math.inf
    spent: float = 0
    longest_stopped: float = 0
    """The most that one search took without ending."""
    label: str = "choosing the order of the gates"

    def spend(self, nodes: float) -> None:
        self.spent += nodes
        self.watch()

    def watch(self, running: float = 0) -> None:
        """Heed the time-out and report, with the nodes of a search that is still ``running``."""
        if time.monotonic() > self.deadline:
            raise TimedOut("the choice of the gates' order")
        self.progress(Progress(self.label, min(self.spent + running, self.total), self.total))

    def after(self, share: float) -> float:
        """The count at which this share of what is left will be spent."""
        return self.spent + share * max(self.total - self.spent, 0)
