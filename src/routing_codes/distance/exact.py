"""The exact method: exclude one weight after another, until a witness has the next."""

import time
from collections.abc import Sequence
from dataclasses import replace

from routing_codes.circuits import FaultModel
from routing_codes.codes.gf2 import Span, Support, pack, transpose
from routing_codes.distance.bounds import Bounds
from routing_codes.distance.effort import Effort
from routing_codes.distance.finder import Finder
from routing_codes.distance.replay import error_model_of
from routing_codes.distance.result import Proof
from routing_codes.distance.searcher import MAX_WEIGHT, Searcher
from routing_codes.distance.sides import Side
from routing_codes.distance.symmetry import Permutation, find_isomorphism, find_symmetries, orbit_labels
from routing_codes.errors import InputError

# Smaller searches end sooner than the symmetries could be found.
_NODES_WORTH_PREPARING = 5_000


def solve_exactly(sides: Sequence[Side], bounds: Bounds, effort: Effort, seed: int) -> None:
    provers = [_Prover(side, bounds, effort, seed) for side in sides]
    while (prover := min(provers, key=lambda p: p.turn)).lower < bounds.upper:
        if prover.worth_preparing:
            prover.prepare([other for other in provers if other is not prover])
        prover.advance()


class _Prover:
    """Raises one side's lower bound, on the loosest stage that still can."""

    def __init__(self, side: Side, bounds: Bounds, effort: Effort, seed: int) -> None:
        self._side, self._bounds, self._effort, self._seed = side, bounds, effort, seed
        self._next_stage()

    @property
    def lower(self) -> int:
        return self._bounds.lower(self._side.basis)

    @property
    def turn(self) -> tuple[int, bool]:
        """The lowest bound goes first. At a tie, so does a side that proves both."""
        return self.lower, self._dual is None

    @property
    def worth_preparing(self) -> bool:
        return self._finder is None and self._nodes > _NODES_WORTH_PREPARING

    def _next_stage(self) -> None:
        self._stage = next(self._side.stages)
        model = self._stage.model
        self._lightest = len(self._bounds.open(self._stage, self._effort))
        self._symmetries: list[Permutation] = []
        self._finder: Finder | None = None
        self._dual: Proof | None = None
        self._restart()
        if max(map(len, model.detectors)) <= 2:
            faults = _shortest_cycle(model)
            self._found(faults)
            self._exclude(len(faults) - 1, "shortest path")
            return
        self._searcher = Searcher(model, self._effort)
        # If some detectors together see every fault once, an undetected set has even weight.
        rows = Span(map(pack, transpose(model.detectors, model.num_detectors)))
        self._step = 2 if (1 << model.num_faults) - 1 in rows else 1
        self._exclude(self._step - 1, "search")

    def _restart(self) -> None:
        """Deepen from the start again. Known weights are cheap, and they pace the hunt for witnesses."""
        self._weight, self._nodes, self._growth, self._level_s, self._owed = 0, 0, 0.0, 0.0, 0.0

    def prepare(self, others: Sequence["_Prover"]) -> None:
        """Find the symmetries, and whether another side's problem is this one in disguise."""
        model, effort = self._stage.model, self._effort
        effort.label, effort.expected_nodes = "looking for symmetries", None
        effort.watch()
        self._symmetries = find_symmetries(model, effort.deadline)
        self._searcher = Searcher(model, effort, orbit_labels(model.num_faults, self._symmetries))
        self._restart()
        self._finder = Finder(self._stage, self._searcher, self._symmetries, effort, self._seed)
        for other in others:
            if not other._finder and (
                duality := find_isomorphism(model, other._stage.model, effort.deadline)
            ):
                self._dual = replace(other._proof(0, "duality"), duality=duality)

    def advance(self) -> None:
        if self._lightest <= self.lower:
            self._next_stage()
            return
        weight, effort = self._weight + self._step, self._effort
        if weight > MAX_WEIGHT:
            raise InputError(f"the distance is past the limit of {MAX_WEIGHT:,}")
        known = f"distance {self._bounds.distance}"
        hopeless = self._level_s * self._growth > 1.5 * effort.left_s
        if self._finder and (self._owed > 0 or hopeless):
            effort.label, effort.expected_nodes = f"{known}: hunting for a lighter witness", None
            faults, work = self._finder.turn(int(min(self._lightest, self._bounds.upper)))
            self._owed -= work
            self._found(faults)
            return
        effort.label, effort.expected_nodes = (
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
        self._owed += nodes
        self._exclude(weight + self._step - 1, "search")

    def _found(self, faults: Support) -> None:
        if faults:
            self._lightest = min(self._lightest, len(faults))
            self._bounds.offer(self._stage, faults)

    def _exclude(self, weight: int, technique: str) -> None:
        self._bounds.prove(self._proof(weight, technique))
        if self._dual:
            self._bounds.prove(replace(self._dual, excluded_weight=weight))

    def _proof(self, weight: int, technique: str) -> Proof:
        stage, symmetries = self._stage, tuple(self._symmetries)
        return Proof(self._side.basis, weight, technique, stage.folded_rounds, stage.model, symmetries)


def _shortest_cycle(model: FaultModel) -> Support:
    """The lightest witness where no fault flips more than two detectors, by Stim's breadth-first search."""
    symptoms = model.symptoms(range(model.num_faults))
    cycle = FaultModel.from_error_model(error_model_of(symptoms).shortest_graphlike_error())
    fault_of = {symptom: fault for fault, symptom in enumerate(symptoms)}
    return tuple(sorted(fault_of[symptom] for symptom in cycle.symptoms(range(cycle.num_faults))))
