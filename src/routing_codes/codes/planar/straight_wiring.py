"""Whether a chip's couplers can all be straight lines in two layers, with no crossing in either."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from math import gcd

from routing_codes.codes.torus import Vector


def straight_layers(sites: Sequence[Vector], couplers: Iterable[tuple[int, int]]) -> list[int] | None:
    """A layer, 0 or 1, for each coupler, or None if there is no such choice. The answer is exact.

    A straight coupler may not run over a site. Two that cross must lie in different layers, so the
    task is to colour the graph of crossings with two colours. Without crossings every layer is 0.

    >>> straight_layers([(0, 0), (1, 0), (0, 1), (1, 1)], [(0, 1), (0, 3), (1, 2)])
    [0, 0, 1]
    """
    segments = [sorted((sites[a], sites[b])) for a, b in couplers]
    lines = [((x, y), (u - x, v - y)) for (x, y), (u, v) in segments]
    occupied = set(sites)
    starting: dict[Vector, dict[Vector, int]] = defaultdict(dict)
    for number, ((x, y), (dx, dy)) in enumerate(lines):
        parts = gcd(dx, dy)
        if any((x + i * dx // parts, y + i * dy // parts) in occupied for i in range(1, parts)):
            return None
        starting[dx, dy][x, y] = number
    offsets = cache(_crossing_offsets)

    def crossed(number: int) -> Iterator[int]:
        (x, y), vector = lines[number]
        for other, starts in starting.items():
            yield from (starts[at] for i, j in offsets(vector, other) if (at := (x + i, y + j)) in starts)

    layers: dict[int, int] = {}
    for first in range(len(lines)):
        pending = [] if first in layers else [first]
        layers.setdefault(first, 0)
        while pending:
            number = pending.pop()
            for other in crossed(number):
                if other not in layers:
                    layers[other] = 1 - layers[number]
                    pending.append(other)
                elif layers[other] == layers[number]:
                    return None
    return [layers[number] for number in range(len(lines))]


def _crossing_offsets(u: Vector, v: Vector) -> list[Vector]:
    """The points s·u − t·v with 0 < s, t < 1: where a segment v must start to cross the segment u.

    Segments that touch in any other way share an end, or one runs over an end of the other.
    """
    (a, b), (c, d) = u, v
    if not (area := a * d - b * c):
        return []
    xs, ys = (range(min(0, p, -q, p - q), max(0, p, -q, p - q)) for p, q in zip(u, v, strict=True))
    return [
        (x, y) for x in xs for y in ys if 0 < (x * d - y * c) / area < 1 and 0 < (x * b - y * a) / area < 1
    ]
