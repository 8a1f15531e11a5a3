"""A gadget's gates on sites, and the rounds that run them beside the code's own.

Every gate is a CXSWAP, so that it is one ISWAP. Such a gate between the block and the gadget moves a qubit
from one to the other, which is harmless only at the two ends of a round. A forward round therefore has:

1. One more layer at the start. A check that owns an edge is reset on a site of the gadget, and its gate
   with that edge brings it to its usual site. If a check owns several edges there are as many layers.
2. The code's layers, unchanged. Beside them the vertex and cycle checks meet their edges.
3. One more layer at the end. Each vertex check meets its data qubit, which it leaves on a site of the gadget.

The code's checks thus precede the vertex checks on the edges and on the data alike, so neither disturbs the
other. The backward round is the mirror image in time: it uses the same couplers and brings every qubit back.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from routing_codes.codes import Basis
from routing_codes.experiments import Moment, Operation, round_moments
from routing_codes.experiments.rounds import MEASUREMENTS, RESETS, including
from routing_codes.experiments.timing import shorten_idling
from routing_codes.logical.surgery.blocks import Blocks
from routing_codes.logical.surgery.graph import Graph
from routing_codes.logical.surgery.products import OTHER
from routing_codes.logical.surgery.timetable import Timetable

Name = tuple[str, int]
"""A qubit, and its result: a check of the code, or ("data" | "vertex" | "edge" | "cycle", number)."""

_EXCHANGING = {"xZ": "H", "zX": "H", "xY": "H_XY", "zY": "H_YZ"}
"""The gate that exchanges a check's own Pauli with the one that it is to read."""


class Link(NamedTuple):
    """A CXSWAP by which the check on one site reads the qubit on another.

    The one-qubit gate ``turn``, if any, is applied to that qubit before and after.
    """

    basis: Basis
    check: int
    qubit: int
    turn: str | None
    lands_on: int
    """Where the qubit is afterwards."""

    def mirrored(self) -> "Link":
        return self._replace(check=self.qubit, qubit=self.check, lands_on=self.qubit)


class _Forward(NamedTuple):
    start: dict[Name, int]
    layers: list[list[Link]]
    end: dict[Name, int]


@dataclass(frozen=True)
class Gadget:
    """Its sites follow those of the blocks, one for each of ``names``."""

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
        """The site of each new qubit as the code's layers begin in a forward round."""
        return {name: site for site, name in enumerate(self.names, len(self.blocks.sites))}

    @property
    def layers(self) -> list[list[Link]]:
        """The new gates of a forward round."""
        return self._forward.layers

    @cached_property
    def couplers(self) -> list[tuple[int, int]]:
        """The pairs of sites a < b that they need."""
        return sorted({(min(a, b), max(a, b)) for layer in self.layers for _, a, b, _, _ in layer})

    @cached_property
    def _opening(self) -> int:
        return max(map(len, self.graph.owned.values()), default=0)

    @cached_property
    def _forward(self) -> _Forward:
        graph, names = self.graph, list(self.names)
        data = self.blocks.rounds[0].data_sites
        at: dict[Name, int] = {**self.homes, **{("data", q): data[q] for q in graph.operator.qubits}}
        for owner in graph.owned:
            at[owner] = self.blocks.homes[owner]
        bases: dict[Name, Basis] = {**self.names, **{owner: owner[0] for owner in graph.owned}}

        def link(check: Name, qubit: Name, letter: str, where: dict[Name, int]) -> Link:
            a, b = where[check], where[qubit]
            where[check], where[qubit] = b, a
            return Link(bases[check], a, b, _EXCHANGING.get(bases[check] + letter), a)

        # The opening layers must end with each check on its usual site, so they are traced from their end.
        start, letter = dict(at), OTHER[graph.basis].upper()
        layers = [
            [
                link(o, ("edge", e), letter, start).mirrored()
                for o, own in graph.owned.items()
                for e in own[i : i + 1]
            ]
            for i in range(self._opening)
        ][::-1]
        for layer in self.timetable:
            layers.append([link(names[c], ("edge", e), bases[names[c]].upper(), at) for c, e in layer])
        for v, qubit in enumerate(graph.operator.qubits):
            layers[-1].append(link(("vertex", v), ("data", qubit), graph.operator.letter(qubit), at))
        return _Forward(start, layers, at)

    def merged_round(self, *, forward: bool, first: bool, last: bool) -> list[Moment]:
        """The first runs backward and resets the edges, and the last measures them."""
        start, layers, end = self._forward
        resets, *gates, measurements = round_moments(self.blocks.rounds[not forward])
        moved = {self.blocks.homes[owner]: start[owner] for owner in self.graph.owned}
        padding = self._opening, len(layers) - self._opening - len(gates)
        if forward:
            resets = _moved(resets, moved)
        else:
            start, end, padding = end, start, padding[::-1]
            layers = [[link.mirrored() for link in layer] for layer in reversed(layers)]
            measurements = _moved(measurements, moved)
        if first:
            # The data is still on the block. A gate with a fresh check leaves a state that is symmetric in
            # its two sites, so we may say that the data has stayed where it was.
            count = len(self.graph.vertices)
            staying = [link._replace(lands_on=link.qubit) for link in self.layers[-1][-count:]]
            layers[0][-count:] = staying
            start = start | {("vertex", v): link.check for v, link in enumerate(staying)}
        for name, basis in self.names.items():
            if first or name[0] != "edge":
                resets = including(resets, Operation(RESETS[basis], [start[name]]))
            if last or name[0] != "edge":
                measurements = including(measurements, Operation(MEASUREMENTS[basis], [end[name]], [name]))
        gates = [Moment([])] * padding[0] + gates + [Moment([])] * padding[1]
        steps = [including(moment, _swaps(layer)) for moment, layer in zip(gates, layers, strict=True)]
        resets, *steps, measurements = shorten_idling([resets, *steps, measurements])
        moments = [resets]
        for step, layer in zip(steps, layers, strict=True):
            moments += _turns((link.turn, link.qubit) for link in layer)
            moments += [step, *_turns((link.turn, link.lands_on) for link in layer)]
        return [*moments, measurements]

    def returning_round(self) -> list[Moment]:
        """The plain backward round after a merged forward one, which first fetches the data from the gadget.

        It is swapped with a fresh control in |0>, so the CX does nothing.
        """
        links = self.layers[-1][-len(self.graph.vertices) :]
        resets, *rest = round_moments(self.blocks.rounds[1])
        resets = including(resets, Operation("R", [link.qubit for link in links]))
        move = Operation("CXSWAP", [site for link in links for site in (link.qubit, link.lands_on)])
        return shorten_idling([resets, Moment([move]), *rest])


def _swaps(layer: Sequence[Link]) -> Operation:
    pairs = ((check, qubit) if basis == "x" else (qubit, check) for basis, check, qubit, *_ in layer)
    return Operation("CXSWAP", [site for pair in pairs for site in pair])


def _turns(gates: Iterable[tuple[str | None, int]]) -> list[Moment]:
    sites: dict[Hashable, list[int]] = defaultdict(list)
    for gate, site in gates:
        sites[gate].append(site)
    operations = [Operation(gate, targets) for gate, targets in sites.items() if isinstance(gate, str)]
    return [Moment(operations)] if operations else []


def _moved(moment: Moment, to: Mapping[int, int]) -> Moment:
    return Moment([op._replace(sites=[to.get(site, site) for site in op.sites]) for op in moment.operations])
