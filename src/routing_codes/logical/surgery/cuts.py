"""Repairing a graph so that no known failure stays too light.

A light failure multiplies a logical operator by the checks of some vertices. That lightens it on the data,
but adds errors on the edges that leave those vertices, which form a cut. One fault of a vertex's check
qubit can spread to the first few edges that it meets, so it may pay for several of them. A cut becomes
dearer if we reorder such a vertex, or add an edge across.
"""

from collections.abc import Sequence
from itertools import accumulate
from random import Random
from typing import NamedTuple

from routing_codes.algebra.gf2 import pack, unpack, vector_sum
from routing_codes.logical.surgery.graph import Graph

_STEPS = 300
_EDGES_TRIED = 30


class GraphCut(NamedTuple):
    """The edges that leave these vertices must take at least ``needed`` faults."""

    vertices: Sequence[int]
    needed: int


def cuts_of_failure(graph: Graph, edges: int, missing: int) -> list[GraphCut]:
    """What we learn from a failure that flips these edges, and is ``missing`` faults too light.

    One more fault on a data qubit moves its vertex across, so the neighbouring cuts need at most one less.
    For the same reason no cut needs more faults than its smaller side has vertices. But prices are estimates,
    so the failure's own cut must rise in any case.
    """
    side, count = graph.side(edges), len(graph.vertices)
    if not side:
        return []
    [price] = _prices(graph, [GraphCut(unpack(side), 0)])
    cuts = [GraphCut(unpack(side), price + 1)]
    for moved in (0, *(1 << vertex for vertex in graph.vertices)):
        vertices = unpack(side ^ moved)
        cuts.append(
            GraphCut(vertices, min(price + missing - bool(moved), len(vertices), count - len(vertices)))
        )
    return cuts


def repaired(graph: Graph, cuts: list[GraphCut], random: Random) -> Graph:
    """A connected graph near this one that meets the cuts. It gains an edge only if nothing else helps.

    Cuts that no edge helps are taken off the list.
    """
    while True:
        graph, short = _rearranged(graph, cuts, random)
        if short:
            grown = (_with_edge_across(graph, random.choice(short), random) for _ in range(_EDGES_TRIED))
            best = min(grown, key=lambda graph: (len(_short(graph, cuts)), _crowding(graph)))
            if len(_short(best, cuts)) < len(short):
                graph = best
            else:
                cuts[:] = [cut for cut in cuts if cut not in short]
        elif len(reached := graph.paths_from(0)) < len(graph.vertices):
            cuts.append(GraphCut(tuple(reached), 1))
            graph = _with_edge_across(graph, cuts[-1], random)
        else:
            return graph


def _rearranged(graph: Graph, cuts: Sequence[GraphCut], random: Random) -> tuple[Graph, list[GraphCut]]:
    """Reorder vertices and move added edges, keeping each change that does no harm."""
    short = _short(graph, cuts)
    for _ in range(_STEPS):
        if not short:
            break
        cut, added = random.choice(short), range(len(graph.owners), len(graph.edges))
        if added and random.random() < 0.4:
            changed = _with_edge_across(graph.without_edge(random.choice(added)), cut, random)
        else:
            vertex = random.choice(graph.vertices)
            changed = graph.reordered(vertex, random.sample(graph.orders[vertex], len(graph.orders[vertex])))
        if len(still := _short(changed, cuts)) <= len(short):
            graph, short = changed, still
    return graph, short


def _short(graph: Graph, cuts: Sequence[GraphCut]) -> list[GraphCut]:
    """Each cut once for each fault that it lacks."""
    prices = zip(cuts, _prices(graph, cuts), strict=True)
    return [cut for cut, price in prices for _ in range(cut.needed - price)]


def _prices(graph: Graph, cuts: Sequence[GraphCut]) -> list[int]:
    """About the fewest faults that flip each cut's edges, in a forward round or in a backward one."""
    stars = [pack(order) for order in graph.orders]
    edge_sets = [vector_sum([stars[v] for v in cut.vertices]) for cut in cuts]
    prices = [edges.bit_count() for edges in edge_sets]
    for step in (1, -1):
        spreads = [s for order in graph.orders for s in list(accumulate(1 << e for e in order[::step]))[1:-1]]
        spreads.sort(key=int.bit_count, reverse=True)
        for i, edges in enumerate(edge_sets):
            faults = 0
            for spread in spreads:
                if edges & spread == spread:
                    edges, faults = edges ^ spread, faults + 1
            prices[i] = min(prices[i], faults + edges.bit_count())
    return prices


def _with_edge_across(graph: Graph, cut: GraphCut, random: Random) -> Graph:
    """The new edge prefers vertices that have few."""
    sides = cut.vertices, [v for v in graph.vertices if v not in cut.vertices]
    a, b = (min(side, key=lambda v: len(graph.orders[v]) + 1.5 * random.random()) for side in sides)
    return graph.with_edge(a, b, random)


def _crowding(graph: Graph) -> tuple[int, int]:
    """How heavy the checks are that the last edge adds to: those of its ends, and that of its cycle."""
    a, b = graph.edges[-1]
    path = graph.without_edge(len(graph.edges) - 1).paths_from(a).get(b, 0)
    return len(graph.orders[a]) + len(graph.orders[b]), path.bit_count()
