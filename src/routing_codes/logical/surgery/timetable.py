"""When each check of a gadget meets each of its edges."""

from collections import Counter
from random import Random

from routing_codes.algebra.gf2 import transpose
from routing_codes.logical.surgery.graph import Graph

Timetable = tuple[tuple[tuple[int, int], ...], ...]
"""Layers of (check, edge). The vertices' checks are numbered first, and then those of the cycles."""


def timetable(graph: Graph, depth: int, random: Random, *, tries: int) -> Timetable:
    """The best of some greedy tries: at least ``depth`` layers but few more, and then the least waiting."""
    vertices, cycles = graph.vertices, range(len(graph.orders), len(graph.orders) + len(graph.cycles))
    # If every vertex goes before every cycle, no two checks can wait for each other for ever.
    found = [_fill(graph, random, {(v, c): v for v in vertices for c in cycles})]
    found += [_fill(graph, random, {}) for _ in range(tries)]

    def cost(layers: Timetable) -> tuple[int, int]:
        times: dict[int, list[int]] = {v: [len(layers)] for v in vertices}
        for time, layer in enumerate(layers):
            for check, _ in layer:
                times.setdefault(check, []).append(time)
        return max(_length(layers, len(vertices)), depth), sum(max(own) - min(own) for own in times.values())

    best = min((layers for layers in found if layers is not None), key=cost)
    return ((),) * (cost(best)[0] - len(best)) + best


def _length(layers: Timetable, vertices: int) -> int:
    """The layers that it needs in both directions. In the first, the vertex checks are being reset."""
    forward = len(layers) + any(check < vertices for layer in layers[:1] for check, _ in layer)
    # A backward round runs each gate as late as the chain of gates before it here allows.
    on_check, on_edge = Counter[int](), Counter[int]()
    for check, edge in (gate for layer in layers for gate in layer):
        on_check[check] = on_edge[edge] = max(on_check[check], on_edge[edge]) + 1
    return max([forward, *(chain + (check < vertices) for check, chain in on_check.items())])


def _fill(graph: Graph, random: Random, leader: dict[tuple[int, int], int]) -> Timetable | None:
    """Fill the layers from the last to the first. None if the checks end up waiting for each other.

    A vertex's check and a cycle's anticommute on both edges that they share. They leave each other
    undisturbed only if the same one leads on both, and ``leader[vertex, cycle]`` records which.
    """
    count = len(graph.orders)
    left = [list(edges) for edges in (*graph.orders, *graph.cycles)]
    cycles_on = transpose(graph.cycles, len(graph.edges))
    starts = [0] * count + [random.choice((0, 0, 1, 2)) for _ in graph.cycles]
    layers: list[tuple[tuple[int, int], ...]] = []
    while any(left):
        layer: dict[int, int] = {}
        ready = [check for check, edges in enumerate(left) if edges and starts[check] <= len(layers)]
        for check in sorted(ready, key=lambda check: 2 * random.random() - len(left[check])):
            is_vertex = check < count
            for edge in left[check][-1:] if is_vertex else random.sample(left[check], len(left[check])):
                if is_vertex:
                    pairs = [(check, count + c) for c in cycles_on[edge] if edge in left[count + c]]
                else:
                    pairs = [(v, check) for v in graph.edges[edge] if edge in left[v]]
                if edge not in layer and all(leader.get(pair, check) == check for pair in pairs):
                    leader.update(dict.fromkeys(pairs, check))
                    layer[edge] = check
                    left[check].remove(edge)
                    break
        if not layer and len(layers) >= max(starts):
            return None
        layers.append(tuple((check, edge) for edge, check in layer.items()))
    return tuple(reversed(layers))
