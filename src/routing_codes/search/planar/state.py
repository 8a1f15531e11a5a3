"""Where a planar search stands. Every change is a journal record, so replaying a journal restores it."""

import math
import operator
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from routing_codes.search.coverage import gaps_between
from routing_codes.search.limits import SearchLimits
from routing_codes.search.planar.screen import MAX_SHORTLIST, SCREENS, Estimate
from routing_codes.search.result import FoundPatch, SearchResult


class PlanarState:
    """``known`` holds the codes to beat. Only the first ``sample`` of the ``size`` positions are wanted."""

    def __init__(
        self, limits: SearchLimits, size: int, sample: int, shortlist: int, known: Sequence[FoundPatch] = ()
    ) -> None:
        self._limits, self._size, self._shortlist, self._known = limits, size, shortlist, known
        self.sample = min(sample, size)
        self.estimates: list[Estimate] = []
        self._done: list[tuple[int, int]] = []
        self._reached: Counter[str] = Counter()
        self._patches: dict[str, FoundPatch | None] = {}
        self._allowed_s: dict[str, float] = {}
        """For each route, the time that its patch was allowed, or infinity if that was enough."""

    def apply(self, record: Mapping[str, Any]) -> None:
        if "patched" in record:
            route, patch = record["patched"], record["patch"] and FoundPatch(**record["patch"])
            self._patches[route] = patch or (None if record["finished"] else self._patches.get(route))
            self._allowed_s[route] = math.inf if record["finished"] else float(record["timeout_s"])
            return
        self._done.append((operator.index(record["start"]), operator.index(record["stop"])))
        self._reached.update(record["reached"])
        found = (Estimate(float(entry["merit"]), entry["route"]) for entry in record["found"])
        self.estimates = sorted([*self.estimates, *found], reverse=True)[:MAX_SHORTLIST]

    @property
    def positions_done(self) -> int:
        return sum(stop - start for start, stop in self._done)

    def gaps(self) -> list[range]:
        """The positions still to screen."""
        return gaps_between(self._done, self.sample)

    def waiting(self, timeout_s: float = math.inf) -> list[str]:
        """The shortlisted routes whose patch is not settled, nor was tried for this long."""
        return [route for route in self._shortlisted() if self._allowed_s.get(route, -1) < timeout_s]

    def result(self, *, interrupted: bool = False) -> SearchResult:
        limits = self._limits
        patches = [patch for route in self._shortlisted() if (patch := self._patches.get(route))]
        fitting = [p for p in patches if limits.min_n <= p.n <= limits.max_n and p.k >= limits.min_k]
        fitting.sort(key=lambda patch: (-patch.merit, patch.qubits, patch.route))
        frontier: list[FoundPatch] = []
        for patch in fitting:
            if patch.circuit_distance and not any(_matches(old, patch) for old in [*self._known, *frontier]):
                frontier.append(patch)
        reached = self._reached + Counter(patch=len(self._shortlisted()) - len(self.waiting()))
        return SearchResult(
            frontier=tuple(frontier),
            undecided=tuple(patch for patch in fitting if not patch.circuit_distance),
            screens={screen: reached[screen] for screen in (*SCREENS, "patch")},
            covered=self.positions_done / self._size,
            complete=self.positions_done == self._size and not self.waiting() and not interrupted,
        )

    def _shortlisted(self) -> list[str]:
        return [estimate.route for estimate in self.estimates[: self._shortlist]]


def _matches(old: FoundPatch, new: FoundPatch) -> bool:
    """Whether the old code is as good in every respect."""
    costs = ((p.qubits, -p.k, -p.lower, p.degree, p.coupler_length) for p in (old, new))
    return all(map(operator.le, *costs))
