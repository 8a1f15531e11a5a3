"""A gadget's gates on sites, and the rounds that run them beside the code's own.

Every gate is a CXSWAP, so that it is one ISWAP. Within the gadget the swaps do no harm: a backward round runs
the same gates in reverse, and so brings every edge back. Between the gadget and the block nothing may move,
which can be arranged for a check's first gate and for its last. A merged round therefore has three parts.

1. Each check that owns an edge meets it first. A gate with a fresh check leaves a state that is symmetric in
   its two sites, so we may say that both qubits have stayed where they were. This gate takes the place of
   the check's reset. If the check's last result was 1, the edge's readout is thereby flipped.
2. The code's layers run unchanged. Beside them the vertex and cycle checks meet their edges.
3. Each vertex check meets its data qubit last, with control and target exchanged. That leaves the result on
   the check's own site, and the data on its own site too, but flipped if the result is 1.

Neither flip is undone. Detectors and observables take the results into account instead. The code's checks
precede the vertex checks on the edges and on the data alike, so neither disturbs the other. Parts 1 and 3 run
while the other checks are reset and measured, so a merged round is no longer than a plain one if part 2 fits.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple

from routing_codes.codes import OTHER, Basis, Step
from routing_codes.experiments import Moment, Operation, round_moments
from routing_codes.experiments.blocks import Blocks
from routing_codes.experiments.rounds import MEASUREMENTS, RESETS, including
from routing_codes.experiments.timing import shorten_idling
from routing_codes.logical.surgery.graph import Graph
from routing_codes.logical.surgery.products import Pauli
from routing_codes.logical.surgery.timetable import Timetable

Name = tuple[str, int]
"""A qubit, and its result: a check of the code, or ("data" | "vertex" | "edge" | "cycle", number)."""

_EXCHANGING = {"zX": "H", "xZ": "H", "zY": "H_YZ"}
"""The gate that exchanges a check's own Pauli with the one that it is to read."""


class Layer(NamedTuple):
    pairs: list[tuple[int, int]]
    """The control and the target of each CXSWAP."""
    turns: dict[int, str]
    """One-qubit gates that their sites get both before and after."""


@dataclass(frozen=True)
class Gadget:
    """Its sites follow those of the blocks. Direction 0 is forward, and 1 is backward."""

    blocks: Blocks
    graph: Graph
    timetable: Timetable

    @cached_property
    def names(self) -> dict[Name, Basis]:
        """The new qubits, each with the basis in which it is reset and measured."""
        graph, other = self.graph, OTHER[self.graph.basis]
        return {
            **{("vertex", v): graph.basis for v in graph.vertices},
            **{("cycle", c): other for c in range(len(graph.cycles))},
            **{("edge", e): other for e in range(len(graph.edges))},
        }

    @cached_property
    def homes(self) -> dict[Name, int]:
        """The site on which each new qubit starts a forward round."""
        return {name: site for site, name in enumerate(self.names, len(self.blocks.sites))}

    @cached_property
    def couplers(self) -> list[tuple[int, int]]:
        """The new pairs of sites a < b that share a gate."""
        pairs = (pair for direction in (0, 1) for layer in self.layers(direction) for pair in layer.pairs)
        return sorted({(min(pair), max(pair)) for pair in pairs})

    @cached_property
    def flips(self) -> Pauli:
        """On each qubit of the operator, the Pauli that it suffers whenever its vertex's result is 1."""
        operator = self.graph.operator
        return Pauli(operator.z, operator.x & ~operator.z)

    @cached_property
    def _inner(self) -> tuple[list[list[tuple[int, int]]], dict[Name, int]]:
        """The gates within the gadget in a forward round, and where they leave each qubit."""
        names, at = list(self.names), dict(self.homes)
        layers: list[list[tuple[int, int]]] = []
        for layer in self.timetable:
            layers.append([])
            for check, edge in ((names[check], ("edge", edge)) for check, edge in layer):
                layers[-1].append(_reading(self.names[check], at[check], at[edge]))
                at[check], at[edge] = at[edge], at[check]
        return layers, at

    def _places(self, direction: int) -> tuple[dict[Name, int], dict[Name, int]]:
        """Where the new qubits start a round, and where they end it."""
        return (self._inner[1], self.homes) if direction else (self.homes, self._inner[1])

    def layers(self, direction: int) -> list[Layer]:
        """The new gates of a round: a layer before the code's, those beside them, and one after."""
        graph, round_, (start, end) = self.graph, self.blocks.rounds[direction], self._places(direction)
        opening, closing = Layer([], {}), Layer([], {})
        sites = {(basis, check): site for site, basis, check in round_.steps[0].resets}
        for edge, owner in enumerate(graph.owners):
            opening.pairs.append(_reading(owner[0], sites[owner], start["edge", edge]))
            if turn := _EXCHANGING.get(owner[0] + OTHER[graph.basis].upper()):
                opening.turns[start["edge", edge]] = turn
        for vertex, qubit in enumerate(graph.operator.qubits):
            closing.pairs.append(
                _reading(OTHER[graph.basis], end["vertex", vertex], round_.data_sites[qubit])
            )
            if turn := _EXCHANGING.get(graph.basis + graph.operator.letter(qubit)):
                closing.turns[round_.data_sites[qubit]] = turn
        inner = _undone(self._inner[0]) if direction else self._inner[0]
        return [opening, *(Layer(pairs, {}) for pairs in inner), closing]

    def merged_round(self, direction: int, *, first: bool, last: bool) -> list[Moment]:
        """The first one resets the edges, and the last one measures them.

        The first of a round's moments shares no site with the last of the round before, plain or merged.
        So the two may run together.
        """
        round_, layers = self.blocks.rounds[direction], self.layers(direction)
        start, end = self._places(direction)
        others = tuple(qubit for qubit in round_.steps[0].resets if qubit[1:] not in self.graph.owners)
        code = round_moments(replace(round_, steps=(Step(others), *round_.steps[1:])))
        code = shorten_idling(code) + [Moment([])] * (len(layers) - len(code))
        early = late = Moment([])
        for name, basis in self.names.items():
            if first or name[0] != "edge":
                early = including(early, Operation(RESETS[basis], [start[name]]))
            if last or name[0] != "edge":
                late = including(late, Operation(MEASUREMENTS[basis], [end[name]], [name]))
        new = (
            Moment([Operation("CXSWAP", [site for pair in layer.pairs for site in pair])]) for layer in layers
        )
        early, *steps, late = shorten_idling([early, *new, late])
        moments = [early] if first else []
        for own, step, layer in zip(code, steps, layers, strict=True):
            turns = _turns(layer.turns.items())
            moments += [*turns, reduce(including, step.operations, own), *turns]
        return [*moments, late]


def _reading(basis: Basis, check: int, qubit: int) -> tuple[int, int]:
    """An X check is its gate's control, and a Z check the target."""
    return (check, qubit) if basis == "x" else (qubit, check)


def _undone(layers: list[list[tuple[int, int]]]) -> list[list[tuple[int, int]]]:
    """The inverse gates in reverse order, each as late as it can be, so that few checks wait at the end."""
    undone: list[list[tuple[int, int]]] = [[] for _ in layers]
    taken: dict[int, int] = defaultdict(int)
    for a, b in (pair for layer in layers for pair in layer):
        taken[a] = taken[b] = max(taken[a], taken[b]) + 1
        undone[-taken[a]].append((b, a))
    return undone


def _turns(gates: Iterable[tuple[int, str]]) -> list[Moment]:
    moment = reduce(including, (Operation(gate, [site]) for site, gate in gates), Moment([]))
    return [moment] if moment.operations else []
