"""The graph of a gadget (Williamson and Yoder, arXiv:2410.02213), written here for measuring a Z operator.

Each qubit of the operator is a vertex, and each edge is a new qubit. A vertex has a check: the operator's
Pauli on its data qubit, and Z on its edges. Every edge has an even number of ends, so the product of these
checks is the operator. A check of the code anticommutes with an even number of them. It therefore owns an
edge that joins those vertices, nearly always two, and gains an X on it. Last, X on the edges of any cycle
commutes with all of this, and must be fixed by a check too. A pure X operator has the two letters
exchanged.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

from routing_codes.algebra.gf2 import Span, Support, pack, unpack, vector_sum
from routing_codes.codes import Basis
from routing_codes.experiments.blocks import Blocks, CheckName
from routing_codes.logical.surgery.products import Pauli


@dataclass(frozen=True)
class Graph:
    """Vertex i is the operator's i-th qubit. Sets of vertices and of edges are the bits of integers."""

    operator: Pauli
    edges: tuple[Support, ...]
    owners: tuple[CheckName, ...]
    """The owner of each of the first edges. The others were added for the distance."""
    implied: tuple[int, ...]
    """Cycles that are products of the code's checks already, and so get no check of their own.

    A mixed product has none listed, so that each basis can be proven without the other's checks.
    """
    orders: tuple[tuple[int, ...], ...]
    """Each vertex's edges, in the order in which its check meets them in a forward round."""

    @classmethod
    def of(cls, blocks: Blocks, operator: Pauli, random: Random) -> "Graph":
        """The owned edges alone, which need not connect the vertices."""
        vertex = {qubit: i for i, qubit in enumerate(operator.qubits)}
        edges: list[Support] = []
        owners: list[CheckName] = []
        rows = []
        for name, support in blocks.supports.items():
            check = Pauli.of(name[0], support)
            ends = tuple(vertex[qubit] for qubit in unpack(check.clashes(operator)))
            rows.append((check.x << blocks.n | check.z, bool(ends) << len(edges)))
            if ends:
                edges.append(ends)
                owners.append(name)
        # Data qubits are eliminated first, so a basis vector that leads with an edge has no data qubit.
        span = Span(data << len(edges) | own for data, own in rows)
        implied = tuple(row for lead, row in span.basis.items() if lead < len(edges) and not all(operator))
        orders = [[e for e, ends_ in enumerate(edges) if v in ends_] for v in range(len(vertex))]
        shuffled = tuple(tuple(random.sample(order, len(order))) for order in orders)
        return cls(operator, tuple(edges), tuple(owners), implied, shuffled)

    @property
    def vertices(self) -> range:
        return range(len(self.orders))

    @property
    def basis(self) -> Basis:
        """The Pauli that the vertex checks have on the edges."""
        return "z" if self.operator.z else "x"

    @property
    def is_mixed(self) -> bool:
        return all(self.operator)

    @property
    def num_qubits(self) -> int:
        """Those on vertices, edges and cycles, once the graph is connected."""
        return 2 * len(self.edges) + 1 - len(self.implied)

    @cached_property
    def cycles(self) -> tuple[Support, ...]:
        """The shortest cycles that generate all others together with the implied ones (Horton's method)."""
        closed = {
            vector_sum([paths[end] for end in ends]) ^ 1 << edge
            for paths in map(self.paths_from, self.vertices)
            for edge, ends in enumerate(self.edges)
        }
        span, by_length = Span(self.implied), sorted(closed, key=lambda cycle: (cycle.bit_count(), cycle))
        return tuple(unpack(cycle) for cycle in by_length if span.add(cycle))

    def paths_from(self, root: int) -> dict[int, int]:
        """The edges of a shortest path to each vertex that has one. Only edges with two ends count."""
        paths, queue = {root: 0}, [root]
        for vertex in queue:
            for edge in sorted(self.orders[vertex]):
                ends = self.edges[edge]
                if len(ends) == 2 and (other := sum(ends) - vertex) not in paths:
                    paths[other] = paths[vertex] | 1 << edge
                    queue.append(other)
        return paths

    def byproduct(self, logical: Pauli) -> Support:
        """Paths to vertex 0 from each vertex where ``logical`` anticommutes with the operator.

        A logical operator that survives the measurement is multiplied by these edges' readout.
        """
        paths, ends = self.paths_from(0), self.vertices_on(logical.clashes(self.operator))
        return unpack(vector_sum(paths[v] for v in ends))

    def vertices_on(self, qubits: int) -> list[int]:
        """The vertices of these data qubits, which are bits."""
        return [((self.operator.x | self.operator.z) % (1 << qubit)).bit_count() for qubit in unpack(qubits)]

    def side(self, cut: int) -> int:
        """The vertices that a cut's edges part from vertex 0."""
        return pack(v for v, path in self.paths_from(0).items() if (path & cut).bit_count() % 2)

    def reordered(self, vertex: int, order: Iterable[int]) -> "Graph":
        return replace(self, orders=(*self.orders[:vertex], tuple(order), *self.orders[vertex + 1 :]))

    def with_edge(self, a: int, b: int, random: Random) -> "Graph":
        """One more edge, at a random place in the order of each end."""
        graph = replace(self, edges=(*self.edges, (a, b)))
        for vertex in (a, b):
            order = list(self.orders[vertex])
            order.insert(random.randint(0, len(order)), len(self.edges))
            graph = graph.reordered(vertex, order)
        return graph

    def without_edge(self, edge: int) -> "Graph":
        """The graph without one of the added edges."""
        orders = tuple(tuple(e - (e > edge) for e in order if e != edge) for order in self.orders)
        return replace(self, edges=self.edges[:edge] + self.edges[edge + 1 :], orders=orders)
