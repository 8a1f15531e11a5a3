"""The search of routes on the plane: estimate every one, then choose the patches of the best."""

import math
import time
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import ClassVar

from routing_codes.codes import Code, parse_vectors
from routing_codes.codes.torus import length_squared
from routing_codes.distance import code_distance
from routing_codes.errors import require_range
from routing_codes.files import load_code
from routing_codes.runs import JournalRecord, Run, Work, drive
from routing_codes.search.frontier import Contender, no_dearer
from routing_codes.search.planar.choose import NoPatch, PatchChoice
from routing_codes.search.planar.screen import MAX_SHORTLIST, RouteMerit, screen
from routing_codes.search.result import FoundCode, FoundPatch, RatedPatch, SearchResult
from routing_codes.search.routes import Route
from routing_codes.search.space import Block, Space

_TRIES = 2


@dataclass
class PlanarSpace(Space):
    kind, numbering = "planar search", 1
    screens: ClassVar = {
        "degree": "raise --max-degree",
        "k": "lower --min-k, or allow --signed or other vectors",
        "distance": "lower --min-distance, raise --max-n, or allow more time",
        "patch": "widen the range of n, or lengthen --shortlist",
    }

    shortlist: int = 10
    sample: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_range("shortlist", self.shortlist, 1, MAX_SHORTLIST)
        if self.sample is not None:
            require_range("sample", self.sample, 1)
        # The ranking changes no estimate or patch, so both share a journal.
        self.header |= {"rank_by": "circuit", "disconnected": False, "planar": True}
        self._rivals: list[FoundPatch] = []
        self._estimates: list[RouteMerit] = []
        self._patches: dict[str, FoundPatch | None] = {}
        self._allowed_s: dict[str, float] = {}
        """For each route, the time that its patch was allowed, or infinity if that was enough."""

    def prepare(self, run: Run) -> None:
        super().prepare(run)
        self._rivals = [_found_patch(load_code(old.route), old.lower, old.upper) for old in self.known]

    def work(self, run: Run) -> None:
        # The estimates are worth nothing without their patches, which get half of the time.
        self.screen(run.within(run.left_s / 2), min(self.sample or self.size, self.size))
        # A race gets half of what then remains.
        stage = run.within(run.left_s / 2) if self.race else run
        timeout_s = (_TRIES + 1) * self.candidate_timeout_s
        routes, patch = self._waiting(timeout_s), partial(_patch_record, self.limits.min_distance, self.seed)
        patches = (partial(patch, route, max(min(timeout_s, stage.left_s), 0)) for route in routes)
        stage.perform("choosing patches", patches, len(routes))
        if self.race:
            proven = [_candidate(patch) for patch in self._fitting() if patch.circuit_distance]
            self.race.run(proven, list(map(_candidate, self._rivals)), run)

    def screening(self, block: Block) -> Work:
        return partial(screen, block, [estimate.merit for estimate in self._estimates])

    def standing(self) -> str:
        return f", the best at about {self._estimates[0].merit:.2f}" if self._estimates else ""

    def apply_screened(self, record: JournalRecord) -> None:
        self.cover(record)
        found = (RouteMerit(float(entry["merit"]), entry["route"]) for entry in record["found"])
        self._estimates = sorted([*self._estimates, *found], reverse=True)[:MAX_SHORTLIST]

    def apply_proof(self, record: JournalRecord) -> None:
        route, patch = record["patched"], record["patch"] and FoundPatch(**record["patch"])
        self._patches[route] = patch or (None if record["finished"] else self._patches.get(route))
        self._allowed_s[route] = math.inf if record["finished"] else float(record["timeout_s"])
        self.result(interrupted=True)  # Damaged figures fail here, where the journal gets the blame.

    def result(self, *, interrupted: bool) -> SearchResult:
        fitting, entrants = self._fitting(), self.race.entrants() if self.race else ()
        frontier: list[FoundPatch] = []
        undecided: list[FoundCode] = [patch for patch in fitting if not patch.circuit_distance]
        beaten = {entrant.route for entrant in entrants if entrant.beaten_by}
        for patch in (patch for patch in fitting if patch.circuit_distance):
            if not self.race:
                if not any(_matches(old, patch) for old in self._rivals + frontier):
                    frontier.append(patch)
            elif rate := self.race.measured(_candidate(patch)):
                frontier.append(RatedPatch(**vars(patch), **vars(rate)))
            elif patch.route not in beaten.union(old.route for old in self._rivals):
                undecided.append(patch)
        self.reached["patch"] = len(self._shortlisted()) - len(self._waiting())
        result = self.summary([*frontier], undecided, settled=not (self._waiting() or interrupted))
        data = {patch.route: patch.n for patch in self._rivals + fitting}
        return replace(result, race=tuple(replace(entrant, n=data[entrant.route]) for entrant in entrants))

    def _shortlisted(self) -> list[str]:
        return [estimate.route for estimate in self._estimates[: self.shortlist]]

    def _waiting(self, timeout_s: float = math.inf) -> list[str]:
        """The shortlisted routes whose patch is not settled, nor was tried for this long."""
        return [route for route in self._shortlisted() if self._allowed_s.get(route, -1) < timeout_s]

    def _fitting(self) -> list[FoundPatch]:
        """The shortlist's patches within the limits, by falling merit."""
        limits = self.limits
        patches = [patch for route in self._shortlisted() if (patch := self._patches.get(route))]
        fitting = [p for p in patches if limits.min_n <= p.n <= limits.max_n and p.k >= limits.min_k]
        return sorted(fitting, key=lambda patch: (-patch.merit, patch.qubits, patch.route))


def _patch_record(distance: int, seed: int, route: str, timeout_s: float) -> JournalRecord:
    v, deadline = tuple(parse_vectors(route)), time.monotonic() + timeout_s
    record = {"patched": route, "timeout_s": timeout_s, "patch": None}
    choice = PatchChoice(Route(v, v[::-1]), distance, _TRIES, seed)
    try:
        chosen = drive(choice, timeout_s=timeout_s, workers=1)
    except NoPatch:
        return record | {"finished": not choice.hurried and time.monotonic() < deadline}
    assert chosen
    bounds = chosen.circuit_distance
    static = code_distance(chosen.code, timeout_s=max(deadline - time.monotonic(), 0), workers=1)
    patch = _found_patch(chosen.code, bounds.lower, bounds.upper, static.lower if static.exact else None)
    return record | {"patch": asdict(patch), "finished": bounds.exact and not choice.hurried}


def _found_patch(code: Code, lower: int, upper: int | None, d: int | None = None) -> FoundPatch:
    length = math.sqrt(max(map(length_squared, code.long_vectors), default=1))
    proven, qubits = lower if lower == upper else None, len(code.schedule.sites)
    merit = code.k * lower**2 / qubits
    return FoundPatch(str(code), code.n, code.k, d, proven, code.degree, length, lower, upper, qubits, merit)


def _candidate(patch: FoundPatch) -> Contender:
    """On the plane a code costs all its qubits, so they stand in the place of n."""
    longest = round(patch.coupler_length**2)
    return Contender(patch.route, patch.qubits, patch.k, patch.degree, longest, patch.lower, patch.upper)


def _matches(old: FoundPatch, new: FoundPatch) -> bool:
    """Whether the old code is as good in every respect."""
    return no_dearer(_candidate(old), _candidate(new)) and old.lower >= new.lower
