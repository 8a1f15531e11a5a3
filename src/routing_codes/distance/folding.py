"""Folding a circuit's rounds onto each other.

Add up detectors in any groups, and a fault set that flipped none still flips none. So the folded
problem, which is small and has more symmetry, bounds the distance from below whatever the groups.
A witness of the folded problem bounds nothing until it is lifted to the circuit.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

from routing_codes.circuits import FaultModel
from routing_codes.codes.gf2 import Support, odd_support
from routing_codes.distance.budget import Budget
from routing_codes.distance.elimination import any_witness
from routing_codes.distance.result import Symptom
from routing_codes.distance.searcher import MAX_WEIGHT, Searcher

_LIFT_NODES = 300_000


class Fold:
    """``model`` with detector i added into ``rows[i]``, or into i mod ``rows`` if that is a number."""

    def __init__(self, model: FaultModel, rows: int | Sequence[int], budget: Budget) -> None:
        self.model, self._budget = model, budget
        self._rows = rows if isinstance(rows, int) else max(rows, default=-1) + 1
        row = [d % rows for d in range(model.num_detectors)] if isinstance(rows, int) else rows
        self._faults_of: dict[Symptom, list[int]] = defaultdict(list)
        symptoms = budget.watching(zip(model.detectors, model.observables, strict=True))
        for fault, (detectors, observables) in enumerate(symptoms):
            self._faults_of[odd_support([row[d] for d in detectors]), observables].append(fault)

    @cached_property
    def folded(self) -> FaultModel:
        faults = (
            (*symptom, self.model.priors[faults[0]]) for symptom, faults in sorted(self._faults_of.items())
        )
        return FaultModel.from_faults(self._rows, self.model.num_observables, self._budget.watching(faults))

    def lift(self, symptoms: list[Symptom]) -> Support:
        """A light witness among the faults that fold onto these symptoms or vanish, if there is one."""
        faults = [fault for symptom in [((), ()), *symptoms] for fault in self._faults_of.get(symptom, [])]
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


def detectors_per_cycle(model: FaultModel, budget: Budget) -> int | None:
    """The shift of detector numbers that takes most faults to other faults, if there is one."""
    starts: dict[Symptom, list[int]] = defaultdict(list)
    for detectors, observables in budget.watching(zip(model.detectors, model.observables, strict=True)):
        if detectors:
            starts[tuple(d - detectors[0] for d in detectors), observables].append(detectors[0])
    # Shifts within a round also take many faults to faults, but wrap differently from place to
    # place. Counting each shape once lets the rare shapes, which only time repeats, decide.
    votes: Counter[int] = Counter()
    for firsts in budget.watching(starts.values()):
        votes.update({b - a for a, b in pairwise(sorted(firsts))})
    shapes = [set(firsts) for firsts in starts.values()]

    def staying(shift: int) -> int:
        return sum(
            not firsts.isdisjoint(first + shift for first in firsts) for firsts in budget.watching(shapes)
        )

    best = max((shift for shift, _ in votes.most_common(8)), key=staying, default=None)
    return best if best and 2 * staying(best) > len(shapes) else None
