"""Counting a patch's qubits in a fraction of a millisecond, with a set of sites held as one integer."""

from collections.abc import Collection, Iterable, Sequence
from functools import reduce
from itertools import accumulate
from operator import or_

from routing_codes.algebra.gf2 import pack
from routing_codes.codes import Vector
from routing_codes.codes.walk import X_START, Z_START, walk


class Footprint:
    """The sites that a route's checks need, in any cells among ``cells``.

    ``count`` equals ``len(PlanarCode(...).sites)``, and follows the same rules as its schedule, but for
    all qubits of a kind at once. Moving them by a vector shifts the integer.
    """

    def __init__(self, v: Sequence[Vector], w: Sequence[Vector], cells: Collection[Vector]) -> None:
        # No qubit that a check meets is ever further than this from the check's cell.
        margin = 3 * sum(max(map(abs, a + b)) for a, b in zip(v, w, strict=True)) + 2
        columns, rows = zip(*cells, strict=True)
        self._stride: int = 2 * (max(columns) - min(columns) + margin)
        self._origin = self._index((margin - 2 * min(columns), margin - 2 * min(rows)))
        route = walk(v, w)
        self._visits = [list(map(self._index, visits)) for visits in route]
        self._parities = [[x % 2 for x, _ in visits] for visits in route]
        moves = [list(map(self._index, steps)) for steps in (v, w)]
        drifts = [[-moves[met != parity][t] for t, met in enumerate(self._parities[0])] for parity in (0, 1)]
        starts = self._index(X_START), self._index(Z_START), 0, 0
        self._paths = [list(accumulate(m, initial=s)) for m, s in zip(moves + drifts, starts, strict=True)]

    def bits(self, cells: Iterable[Vector]) -> int:
        return pack(self._origin + 2 * self._index(cell) for cell in cells)

    def count(self, x_bits: int, z_bits: int) -> int:
        checks = x_bits, z_bits
        met = [[_moved(bits, to) for to in visits] for bits, visits in zip(checks, self._visits, strict=True)]
        data = reduce(or_, met[0]) & reduce(or_, met[1])
        # For the X checks, the Z checks and the two kinds of data: those with a gate in each layer.
        busy = [[0] * len(met[0]) for _ in self._paths]
        for side in (0, 1):
            for t, (homes, to) in enumerate(zip(met[side], self._visits[side], strict=True)):
                busy[2 + self._parities[side][t]][t] = homes & data
                busy[side][t] = _moved(homes & data, -to)
        # Who is inside its window before each layer, and at the end.
        inside = []
        for gates in busy:
            begun, unfinished = list(accumulate(gates, or_)), list(accumulate(gates[::-1], or_))[::-1]
            inside.append(
                [a & b for a, b in zip([*begun, begun[-1]], [unfinished[0], *unfinished], strict=True)]
            )
        return self._widened(inside).bit_count()

    def _widened(self, inside: list[list[int]]) -> int:
        """The visited sites, once each window has been widened until nobody passes a waiting qubit."""
        kinds, times = list(zip(inside, self._paths, strict=True)), range(len(inside[0]))
        taken: list[int] = [reduce(or_, (_moved(who[t], path[t]) for who, path in kinds)) for t in times]
        previous = None
        while taken != previous:
            previous = list(taken)
            for order in (times, times[::-1]):
                passed = list(accumulate((taken[t] for t in order), or_))
                for place in reversed(times[1:]):
                    t, sooner = order[place], order[place - 1]
                    for who, path in kinds:
                        if new := who[t] & ~who[sooner] & _moved(passed[place - 1], -path[t]):
                            who[sooner] |= new
                            taken[sooner] |= _moved(new, path[sooner])
        return reduce(or_, taken)

    def _index(self, point: Vector) -> int:
        return point[0] + point[1] * self._stride


def count_qubits(v: Sequence[Vector], w: Sequence[Vector], x_cells: set[Vector], z_cells: set[Vector]) -> int:
    footprint = Footprint(v, w, x_cells | z_cells | {(0, 0)})
    return footprint.count(footprint.bits(x_cells), footprint.bits(z_cells))


def _moved(bits: int, shift: int) -> int:
    return bits << shift if shift >= 0 else bits >> -shift
