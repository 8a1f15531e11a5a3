"""Chromatic numbers, by backtracking. A set of vertices is held as the bits of an integer."""

import numpy as np
from numpy.typing import NDArray

from routing_codes.algebra.gf2 import pack, unpack

_MAX_NODES = 30_000


def chromatic_bounds(adjacent: NDArray[np.bool_], *, max_nodes: int = _MAX_NODES) -> tuple[int, int]:
    """Lower and upper bounds on the chromatic number: equal, unless a search outgrows ``max_nodes``.

    ``adjacent`` is symmetric, of shape (vertices, vertices), and false on its diagonal.

    >>> pentagon = np.roll(np.eye(5, dtype=bool), 1, axis=0)
    >>> chromatic_bounds(pentagon | pentagon.T)
    (3, 3)
    """
    # Vertices of high degree take the high bits, which every choice below prefers.
    order = np.argsort(adjacent.sum(axis=1), kind="stable")
    rows = np.packbits(adjacent[np.ix_(order, order)], axis=1, bitorder="little")
    neighbours = [int.from_bytes(row.tobytes(), "little") for row in rows]
    clique = max((_greedy_clique(neighbours, v) for v in range(len(neighbours))), key=len, default=[])
    lower = colours = len(clique)
    while not (found := _colourable(neighbours, clique, colours, max_nodes)):
        colours += 1
        if found is False:
            lower = colours
    return lower, colours


def _greedy_clique(neighbours: list[int], vertex: int) -> list[int]:
    clique, common = [vertex], neighbours[vertex]
    while common:
        clique.append(common.bit_length() - 1)
        common &= neighbours[clique[-1]]
    return clique


def _core(neighbours: list[int], colours: int) -> int:
    """What is left after dropping each vertex with fewer neighbours than colours: it can go last."""
    left = (1 << len(neighbours)) - 1
    while easy := pack(v for v in unpack(left) if (neighbours[v] & left).bit_count() < colours):
        left ^= easy
    return left


def _colourable(neighbours: list[int], clique: list[int], colours: int, max_nodes: int) -> bool | None:
    """Whether that many colours suffice, or None if the search is cut short."""
    # A state is the vertices left, and for each colour in use the vertices that it is barred from.
    stack = [(_core(neighbours, colours) & ~pack(clique), [neighbours[v] for v in clique])]
    for _ in range(max_nodes):
        if not stack:
            return False
        left, barred = stack.pop()
        if not left:
            return True
        vertex = _most_constrained(left, barred)
        bit, near = 1 << vertex, neighbours[vertex]
        # Unused colours are all alike, so one of them stands for the rest.
        if len(barred) < colours:
            stack.append((left ^ bit, [*barred, near]))
        for colour in reversed(range(len(barred))):
            if not barred[colour] & bit:
                stack.append((left ^ bit, [*barred[:colour], barred[colour] | near, *barred[colour + 1 :]]))
    return None


def _most_constrained(left: int, barred: list[int]) -> int:
    """The vertex barred from the most colours (Brélaz's rule)."""
    at_least = [left]
    for vertices in barred:
        at_least.append(0)
        for count in reversed(range(1, len(at_least))):
            at_least[count] |= at_least[count - 1] & vertices
        if not at_least[-1]:
            at_least.pop()
    return at_least[-1].bit_length() - 1
