"""The one logical operator of a mixed product in one block that neither basis sees alone.

As ``surgery/proof.py`` explains, faults that flip it act in one basis like the checks of some set of
vertices, and in the other like those of all the rest. We decide for one vertex after another which set holds
it. The decided vertices stay connected, so a case need only say whether vertex 0 is in the set, and which of
the edges among them are flipped. Those are local detectors, from which a search ends soon.

A case is closed once one basis cannot make its set with few faults. If both can when all is decided, they may
still need different faults. Only then do we search both bases at once, which takes far longer.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from routing_codes.algebra.gf2 import pack, unpack, vector_sum
from routing_codes.circuits import FaultModel
from routing_codes.codes import BASES
from routing_codes.logical.surgery.faults import Flips
from routing_codes.logical.surgery.proof import model_of
from routing_codes.logical.surgery.search import witness_from
from routing_codes.logical.unit.merge import Merge
from routing_codes.runs.budget import Budget


def through_edges(
    model: FaultModel, faults: Sequence[Flips], below: int, budget: Budget, reach: float | None = None
) -> list[Flips]:
    """The lightest witness below a weight that a memory reaches, and so one that flips an edge."""
    starts = {j for j, fault in enumerate(faults) if fault.edges}
    return [faults[j] for j in witness_from(model, starts, range(1, below), budget, reach)]


class CutCases:
    """``faults`` are those that each basis sees, and those that ``both`` see."""

    def __init__(
        self, merge: Merge, faults: Mapping[str, Sequence[Flips]], below: int, budget: Budget
    ) -> None:
        self._faults, self._below, self._budget = faults, below, budget
        self._stars = stars = [pack(edges) for edges in merge.graph.orders]
        on_data = [gate for gate in merge.gates if gate.qubit.role == "data"]
        self._seen = {b: pack({merge.vertices[g.check] for g in on_data if g.pauli != b}) for b in BASES}
        """The vertices whose checks have a Pauli on the data that the basis sees."""
        self._order, self._inner, touched = [0], [0], stars[0]
        """The vertices as they are decided, and the edges among those up to each."""
        while others := [v for v in merge.graph.vertices if v not in self._order]:
            vertex = max(others, key=lambda v: ((stars[v] & touched).bit_count(), -stars[v].bit_count()))
            self._order.append(vertex)
            self._inner.append(self._inner[-1] | stars[vertex] & touched)
            touched |= stars[vertex]
        self._model = cache(self._model_at)

    def failure(self) -> list[Flips]:
        """Fewer than ``below`` faults that flip that operator, or none if there are none."""
        cases = [(0, 0), (0, 1)]
        while cases:
            depth, chosen = cases.pop()
            sets = {"x": chosen, "z": chosen ^ pack(self._order[: depth + 1])}
            cut = vector_sum(self._stars[v] for v in unpack(chosen)) & self._inner[depth]
            sizes = {basis: (sets[basis] & self._seen[basis]).bit_count() for basis in BASES}
            is_last = depth + 1 == len(self._order)
            # A fault for each of a set's data qubits and edges makes it, so a smaller set needs no search.
            large = [
                b for b in sorted(BASES, key=lambda b: -sizes[b]) if sizes[b] + cut.bit_count() >= self._below
            ]
            if any(self._making(b, depth, cut, sets[b] & 1) is None for b in large[: 1 + is_last]):
                continue
            if not is_last:
                cases += [(depth + 1, chosen), (depth + 1, chosen | 1 << self._order[depth + 1])]
            elif found := self._making("both", depth, cut, 2 - (chosen & 1)):
                return found
        return []

    def _model_at(self, view: str, depth: int) -> tuple[FaultModel, list[Flips], int]:
        """The partners and the decided edges are detectors, after so many others."""
        faults, inner = self._faults[view], self._inner[depth]
        rows = max(fault.detectors for fault in faults).bit_length()
        symptoms = ((f.detectors | (f.partner | (f.edges & inner) << 2) << rows, 0) for f in faults)
        return *model_of(faults, symptoms), rows

    def _making(self, view: str, depth: int, cut: int, partners: int) -> list[Flips] | None:
        """Few faults that flip just these of the decided edges, and these partners; or None."""
        if not cut and not partners:
            return []
        if not cut:
            faults, inner = self._faults[view], self._inner[depth]
            rows = max(fault.detectors for fault in faults).bit_length()
            # The partner is the observable here. Where both bases are seen, the other's is left free.
            symptoms = ((f.detectors | (f.edges & inner) << rows, f.partner & partners) for f in faults)
            return through_edges(*model_of(faults, symptoms), self._below, self._budget) or None
        model, kept, rows = self._model(view, depth)
        # One more fault, the only one with an observable, fires what the others must silence.
        model = replace(
            model,
            num_detectors=rows + 2 + self._inner[-1].bit_length(),
            num_observables=1,
            detectors=(*model.detectors, unpack((cut << 2 | partners) << rows)),
            observables=(*model.observables, (0,)),
            priors=(*model.priors, 0.01),
        )
        found = witness_from(model, {len(kept)}, range(self._below, 0, -2)[::-1], self._budget)
        return [kept[j] for j in found[:-1]] or None
