"""The connected components of a hypergraph."""

from collections.abc import Iterable, Sequence


def component_labels(size: int, edges: Iterable[Sequence[int]]) -> list[int]:
    """A label for each of the vertices 0 … size−1. Two are equal if a chain of edges joins their vertices.

    >>> component_labels(4, [(0, 2), (2, 3)])
    [0, 1, 0, 0]
    """
    parent = list(range(size))

    def root(vertex: int) -> int:
        while parent[vertex] != vertex:
            parent[vertex] = vertex = parent[parent[vertex]]
        return vertex

    for edge in filter(None, edges):
        first = root(edge[0])
        for vertex in edge:
            parent[root(vertex)] = first
    return list(map(root, range(size)))
