"""The exact method: exclude one weight after another, until a witness has the next."""

import time
from collections.abc import Sequence
from dataclasses import replace

from routing_codes.codes.gf2 import Span, Support, pack, transpose
from routing_codes.distance.bounds import Bounds
from routing_codes.distance.budget import Budget
from routing_codes.distance.heuristics import Heuristics
from routing_codes.distance.result import Proof
from routing_codes.distance.searcher import MAX_WEIGHT, Searcher, shortest_cycle
from routing_codes.distance.sides import Side
from routing_codes.distance.symmetry import Permutation, find_isomorphism, find_symmetries, orbit_labels
from routing_codes.errors import InputError

# Smaller searches end sooner than the symmetries could be found.
_NODES_WORTH_PREPARING = 5_000


def solve_exactly(sides: Sequence[Side], bounds: Bounds, budget: Budget, seed: int) -> None:
    provers = [_Prover(side, bounds, budget, seed) for side in sides]
    while (prover := min(provers, key=lambda p: p.turn)).lower < bounds.upper:
        if prover.worth_preparing:
            prover.prepare([other for other in provers if other is not prover])
        prover.advance()


class _Prover:
    """Raises one side's lower bound, on the loosest relaxation that still can."""

    def __init__(self, side: Side, bounds: Bounds, budget: Budget, seed: int) -> None:
        self._side, self._bounds, self._budget, self._seed = side, bounds, budget, seed
        self._next_relaxation()

    @property
    def lower(self) -> int:
        return self._bounds.lower(self._side.basis)

    @property
    def turn(self) -> tuple[int, bool]:
        """The lowest bound goes first. At a tie, so does a side that proves both."""
        return self.lower, self._dual is None

    @property
    def worth_preparing(self) -> bool:
        return self._heuristics is None and self._nodes > _NODES_WORTH_PREPARING

    def _next_relaxation(self) -> None:
        if (relaxation := next(self._side.relaxations, None)) is None:
            raise InputError(
                "the faults of this experiment do not repeat, so no bound holds for every length"
            )
        self._relaxation = relaxation
        model = self._relaxation.model
        self._lightest = len(self._bounds.open(self._relaxation, self._budget))
        self._symmetries: list[Permutation] = []
        self._heuristics: Heuristics | None = None
        self._dual: Proof | None = None
        self._restart()
        if max(map(len, model.detectors)) <= 2:
            faults = shortest_cycle(model, self._budget)
            self._found(faults)
            self._exclude(len(faults) - 1, "shortest path")
            return
        self._searcher = Searcher(model, self._budget)
        # If some detectors together see every fault once, an undetected set has even weight.
        rows = Span(map(pack, self._budget.watching(transpose(model.detectors, model.num_detectors))))
        self._step = 2 if (1 << model.num_faults) - 1 in rows else 1
        self._exclude(self._step - 1, "search")

    def _restart(self) -> None:
        """Deepen from the start again. Known weights are cheap, and they pace the heuristics."""
        self._weight, self._nodes, self._growth, self._level_s = 0, 0, 0.0, 0.0
        self._heuristic_nodes_left = 0.0

    def prepare(self, others: Sequence["_Prover"]) -> None:
        """Find the symmetries, and whether another side's problem is this one in disguise."""
        model, budget = self._relaxation.model, self._budget
        budget.label, budget.expected_nodes = "looking for symmetries", None
        budget.watch()
        self._symmetries = find_symmetries(model, budget)
        self._searcher = Searcher(model, budget, orbit_labels(model.num_faults, self._symmetries))
        self._restart()
        self._heuristics = Heuristics(self._relaxation, self._searcher, self._symmetries, budget, self._seed)
        for other in others:
            if not other._heuristics and (
                duality := find_isomorphism(model, other._relaxation.model, budget)
            ):
                self._dual = replace(other._proof(0, "duality"), duality=duality)

    def advance(self) -> None:
        if self._lightest <= self.lower:
            self._next_relaxation()
            return
        weight, budget = self._weight + self._step, self._budget
        if weight > MAX_WEIGHT:
            raise InputError(f"the distance is past the limit of {MAX_WEIGHT:,}")
        known = f"distance {self._bounds.distance}"
        hopeless = self._level_s * self._growth > 1.5 * budget.left_s
        if self._heuristics and (self._heuristic_nodes_left > 0 or hopeless):
            budget.label, budget.expected_nodes = f"{known}: looking for a lighter witness", None
            faults, work = self._heuristics.turn(int(min(self._lightest, self._bounds.upper)))
            self._heuristic_nodes_left -= work
            self._found(faults)
            return
        budget.label, budget.expected_nodes = (
            f"{known}: searching weight {weight}",
            self._nodes * self._growth,
        )
        started = time.monotonic()
        faults, nodes = self._searcher.search(weight)
        if faults:
            self._found(faults)
            return
        self._growth = nodes / max(self._nodes, 1) if self._nodes > _NODES_WORTH_PREPARING else 0
        self._weight, self._nodes, self._level_s = weight, nodes, time.monotonic() - started
        self._heuristic_nodes_left += nodes
        self._exclude(weight + self._step - 1, "search")

    def _found(self, faults: Support) -> None:
        if faults:
            self._lightest = min(self._lightest, len(faults))
            self._bounds.offer(self._relaxation, faults)

    def _exclude(self, weight: int, technique: str) -> None:
        self._bounds.prove(self._proof(weight, technique))
        if self._dual:
            self._bounds.prove(replace(self._dual, excluded_weight=weight))

    def _proof(self, weight: int, technique: str) -> Proof:
        return self._relaxation.proof(self._side.basis, weight, technique, tuple(self._symmetries))
