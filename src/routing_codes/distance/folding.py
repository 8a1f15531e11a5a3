"""Folding a circuit's rounds onto each other.

Add up detectors in any groups, and a fault set that flipped none still flips none. So the folded
problem, which is small and has more symmetry, bounds the distance from below whatever the groups.
A witness of the folded problem bounds nothing until it is lifted to the circuit.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain

from routing_codes.algebra.gf2 import Support, odd_support, transpose
from routing_codes.circuits import FaultModel, Symptom
from routing_codes.distance.result import DetectorSums
from routing_codes.minweight.elimination import any_witness
from routing_codes.minweight.searcher import MAX_WEIGHT, Searcher
from routing_codes.runs.budget import Budget

_LIFT_NODES = 300_000


class Fold:
    """``model`` with detector i added into the row or rows ``rows[i]``. A number means i mod ``rows``."""

    def __init__(self, model: FaultModel, rows: int | Sequence[int | Support], budget: Budget) -> None:
        self.model, self._budget = model, budget
        each = [d % rows for d in range(model.num_detectors)] if isinstance(rows, int) else rows
        rows_of = [(own,) if isinstance(own, int) else own for own in each]
        self._rows = rows if isinstance(rows, int) else max(chain(*rows_of), default=-1) + 1
        self._faults_of: dict[Symptom, list[int]] = defaultdict(list)
        symptoms = budget.watching(zip(model.detectors, model.observables, strict=True))
        for fault, (detectors, observables) in enumerate(symptoms):
            seen = odd_support([row for d in detectors for row in rows_of[d]])
            self._faults_of[seen, observables].append(fault)

    @cached_property
    def folded(self) -> FaultModel:
        faults = (
            (*symptom, self.model.priors[faults[0]]) for symptom, faults in sorted(self._faults_of.items())
        )
        return FaultModel.from_faults(self._rows, self.model.num_observables, self._budget.watching(faults))

    def faults_onto(self, symptom: Symptom) -> list[int]:
        return self._faults_of.get(symptom, [])

    def lift(self, symptoms: list[Symptom]) -> Support:
        """A light witness among the faults that fold onto these symptoms or vanish, if there is one."""
        faults = [fault for symptom in [((), ()), *symptoms] for fault in self.faults_onto(symptom)]
        part = self.model.subset(faults)
        found = any_witness(part, self._budget)
        if len(found) > len(symptoms):
            searcher, spent = Searcher(part, self._budget), 0
            for weight in range(1, min(len(found), MAX_WEIGHT)):
                lighter, nodes = searcher.search(weight)
                spent += nodes
                if lighter or spent > _LIFT_NODES:
                    found = lighter or found
                    break
        return tuple(sorted(faults[i] for i in found))


def lightest_lift(
    fold: Callable[[int], Fold], lengths: Iterable[int], symptoms: list[Symptom]
) -> tuple[int, Support] | None:
    """The rounds in which these folded faults lift to the lightest witness, and that witness."""
    lifts = []
    for rounds in lengths:
        if found := fold(rounds).lift(symptoms):
            lifts.append((rounds, found))
            if len(found) <= len(symptoms):
                break
    return min(lifts, key=lambda lift: len(lift[1]), default=None)


def steps_from_observables(model: FaultModel) -> list[float]:
    """For each fault, the fewest steps to one that flips an observable.

    A step joins two faults that share a detector. A lightest witness is connected by such steps, since
    otherwise one of its pieces would be a lighter one. It also has a fault that flips an observable.
    So if it has w faults, all are fewer than w steps away.
    """
    faults_of = list(transpose(model.detectors, model.num_detectors))
    steps = [0 if flipped else math.inf for flipped in model.observables]
    queue = [fault for fault, flipped in enumerate(model.observables) if flipped]
    for fault in queue:
        for detector in model.detectors[fault]:
            for other in faults_of[detector]:
                if steps[other] == math.inf:
                    steps[other] = steps[fault] + 1
                    queue.append(other)
            faults_of[detector] = ()
    return steps


def watching(model: FaultModel, observables: Collection[int]) -> FaultModel:
    """The same faults, without the other observables."""
    is_watched = set(observables).__contains__
    return replace(model, observables=tuple([tuple(filter(is_watched, own)) for own in model.observables]))


def summed_symptoms(
    restricted: Callable[[list[int]], FaultModel], sums: DetectorSums, budget: Budget
) -> list[Symptom]:
    """The faults of one view of a circuit, given the circuit's model on any choice of its detectors."""
    kept = [detector for detector, rows in enumerate(sums.rows) if rows]
    model = watching(restricted(kept), sums.observables)
    if sums.max_weight is not None:
        model = model.subset(
            [j for j, steps in enumerate(steps_from_observables(model)) if steps < sums.max_weight]
        )
    folded = Fold(model, [sums.rows[detector] for detector in kept], budget).folded
    return folded.symptoms(range(folded.num_faults))
