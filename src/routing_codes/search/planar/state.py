"""Where a planar search stands. Every change is a journal record, so replaying a journal restores it."""

import math
import operator
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from routing_codes.search.coverage import gaps_between
from routing_codes.search.frontier import Candidate, no_dearer
from routing_codes.search.limits import SearchLimits
from routing_codes.search.planar.screen import MAX_SHORTLIST, SCREENS, Estimate
from routing_codes.search.race.race import Race
from routing_codes.search.result import Entrant, FoundPatch, RatedPatch, SearchResult


class PlanarState:
    """``known`` holds the codes to beat. Only the first ``sample`` of the ``size`` positions are wanted."""

    def __init__(
        self,
        limits: SearchLimits,
        size: int,
        sample: int,
        shortlist: int,
        known: Sequence[FoundPatch] = (),
        race: Race | None = None,
    ) -> None:
        self._limits, self._size, self._shortlist, self._known = limits, size, shortlist, known
        self.sample, self.race = min(sample, size), race
        self.estimates: list[Estimate] = []
        self._done: list[tuple[int, int]] = []
        self._reached: Counter[str] = Counter()
        self._patches: dict[str, FoundPatch | None] = {}
        self._allowed_s: dict[str, float] = {}
        """For each route, the time that its patch was allowed, or infinity if that was enough."""

    def apply(self, record: Mapping[str, Any]) -> None:
        if "raced" in record:
            if self.race:
                self.race.apply(record)
            return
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

    def entrants(self) -> tuple[list[Candidate], list[Candidate]]:
        """For a race: the proven patches, and the codes to beat."""
        own = [patch for patch in self._fitting() if patch.circuit_distance]
        return list(map(_candidate, own)), list(map(_candidate, self._known))

    def result(self, *, interrupted: bool = False) -> SearchResult:
        fitting = self._fitting()
        proven = [patch for patch in fitting if patch.circuit_distance]
        undecided = [patch for patch in fitting if not patch.circuit_distance]
        frontier: list[FoundPatch] = []
        entrants: tuple[Entrant, ...] = ()
        if self.race:
            entrants = self._entrants_by_data_qubits(self.race)
            beaten, rated = {entrant.route for entrant in entrants if entrant.beaten_by}, []
            for patch in proven:
                if estimate := self.race.measured(_candidate(patch)):
                    rated.append(RatedPatch(**vars(patch), **estimate._asdict()))
                elif patch.route not in beaten.union(old.route for old in self._known):
                    undecided.append(patch)
            frontier += sorted(rated, key=operator.attrgetter("rate", "rate_high"))
        else:
            for patch in proven:
                if not any(_matches(old, patch) for old in [*self._known, *frontier]):
                    frontier.append(patch)
        reached = self._reached + Counter(patch=len(self._shortlisted()) - len(self.waiting()))
        done = self.positions_done == self._size and not self.waiting()
        return SearchResult(
            frontier=tuple(frontier),
            undecided=tuple(undecided),
            screens={screen: reached[screen] for screen in (*SCREENS, "patch")},
            covered=self.positions_done / self._size,
            complete=done and not interrupted and (self.race is None or self.race.finished),
            race=entrants,
        )

    def _fitting(self) -> list[FoundPatch]:
        """The shortlist's patches within the limits, by falling merit."""
        limits = self._limits
        patches = [patch for route in self._shortlisted() if (patch := self._patches.get(route))]
        fitting = [p for p in patches if limits.min_n <= p.n <= limits.max_n and p.k >= limits.min_k]
        return sorted(fitting, key=lambda patch: (-patch.merit, patch.qubits, patch.route))

    def _entrants_by_data_qubits(self, race: Race) -> tuple[Entrant, ...]:
        data = {patch.route: patch.n for patch in [*self._known, *self._fitting()]}
        return tuple(replace(entrant, n=data[entrant.route]) for entrant in race.entrants())

    def _shortlisted(self) -> list[str]:
        return [estimate.route for estimate in self.estimates[: self._shortlist]]


def _candidate(patch: FoundPatch) -> Candidate:
    """On the plane a code costs all its qubits, so they stand in the place of n."""
    length_squared = round(patch.coupler_length**2)
    return Candidate(
        patch.route, patch.qubits, patch.k, patch.degree, length_squared, patch.lower, patch.upper
    )


def _matches(old: FoundPatch, new: FoundPatch) -> bool:
    """Whether the old code is as good in every respect."""
    return no_dearer(_candidate(old), _candidate(new)) and old.lower >= new.lower
