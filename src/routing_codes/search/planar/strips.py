"""Estimating in about a millisecond which two strips a route needs for a circuit distance.

A logical operator of the Z memory runs across the strip of Z checks. So that strip must have one line
more than d - 1 faults can cross. The kernel looks for such faults by a beam search in a half plane,
which can come out a line or two short. With w = v reversed the X checks are the Z checks turned by
180°, so one figure serves both types.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations, islice, product
from typing import NamedTuple

from routing_codes.codes import Vector
from routing_codes.codes.planar.bulk import is_good_side, normals
from routing_codes.codes.planar.patch import Strip, strip_cells
from routing_codes.codes.torus import dot, unsigned
from routing_codes.codes.walk import Walk, walk
from routing_codes.search.planar._crossing import Charges
from routing_codes.search.planar.footprint import count_qubits

BEAMS = ((1, 5), (1, 9), (3, 12))
"""The sets kept of each size, and the most lit detectors, in searches of rising cost."""
WIDE_BEAMS = ((10, 16), (30, 16), (100, 16))
"""Searches that are too slow for every side. Without them, the best estimates are the worst mistakes."""

_SIDES = 6
_NORMALS = normals(3)

Detectors = frozenset[tuple[int, int, int]]


class Crossing(NamedTuple):
    """A strip of X checks and one of Z checks, with the qubits of their patch."""

    qubits: int
    strips: tuple[Strip, Strip]


class StripEstimate:
    """The widths that a valid route needs in its six narrowest good directions.

    ``k`` is 0 if the route protects nothing, or more logical qubits than the kernel's limit.
    """

    def __init__(self, v: Sequence[Vector], w: Sequence[Vector], distance: int) -> None:
        self._v, self._w, self._distance, self._route = v, w, distance, walk(v, w)
        syndromes = [_data_error(self._route, (parity, parity), 0) for parity in (0, 1)]
        self._axes = _narrowest_axes([[(i, j) for i, j, _ in lit] for lit in syndromes])
        self._syndromes = [[self._along_axes(detector)[:2] for detector in lit] for lit in syndromes]
        self._charges = Charges(*self._syndromes)
        self.k = self._charges.dimension
        self._widths: dict[Vector, int] = {}
        self._counts: dict[tuple[Strip, Strip], int] = {}

    def widen(self, *, beam: int, lit: int, normal: Vector | None = None) -> None:
        """Search from both edges, keeping ``beam`` sets for each number of lit detectors up to ``lit``.

        A ``normal`` limits the search to the strip that has it.
        """
        sides = [side for side in self._sides if normal is None or normal == self._normal(side)]
        for (x, y), sign in product(sides, (1, -1)):
            crossed = self._charges.lines_crossed(
                self._faults, (sign * x, sign * y), count=self._distance - 1, beam=beam, lit=lit
            )
            self._widths[x, y] = max(self._widths.get((x, y), 0), crossed + 1)

    def least_area(self) -> float:
        """The fewest data qubits of any two strips, as the areas of their parallelograms give them."""
        return min((area for area, _, _ in self._areas()), default=math.inf)

    def crossings(self, most: int) -> list[Crossing]:
        """The ``most`` pairs of strips of least area, with all their qubits counted, the fewest first."""
        found = []
        for _, *sides in sorted(self._areas())[:most]:
            a, b = (Strip(self._normal(side), self._widths[side]) for side in sides)
            if (pair := (a, b)) not in self._counts:
                self._counts[pair] = count_qubits(self._v, self._w, *strip_cells(self._route, pair))
            found += [Crossing(self._counts[pair], pair)] if self._counts[pair] else []
        return sorted(found, key=lambda crossing: crossing.qubits)

    def _areas(self) -> Iterator[tuple[float, Vector, Vector]]:
        for (a, first), (b, second) in combinations(self._widths.items(), 2):
            spans = zip(self._sides[a], self._sides[b], strict=True)
            yield sum((first + p) * (second + q) for p, q in spans) / abs(a[0] * b[1] - a[1] * b[0]), a, b

    @cached_property
    def _sides(self) -> dict[Vector, list[int]]:
        """Normals along the axes, each with the lines that the two kinds of data error span."""
        f, g = self._syndromes
        found = []
        for x, y in _NORMALS if self.k else ():
            p, q = sorted([x * i + y * j for i, j in f]), sorted([x * i + y * j for i, j in g])
            found.append((p[-1] - p[0] + q[-1] - q[0], (x, y), p, q))
        # A single furthest term is coprime to any polynomial, which spares most sides the whole test.
        good = (
            (side, [p[-1] - p[0], q[-1] - q[0]])
            for _, side, p, q in sorted(found)
            if all(1 in (p.count(p[end]), q.count(q[end])) for end in (0, -1))
            or is_good_side(self._route, self._normal(side))
        )
        return dict(islice(good, _SIDES))

    @cached_property
    def _faults(self) -> list[list[tuple[int, int, int]]]:
        return [list(map(self._along_axes, fault)) for fault in bulk_faults(self._route)]

    def _along_axes(self, detector: tuple[int, int, int]) -> tuple[int, int, int]:
        ((a, b), (c, d)), (i, j, parity) = self._axes, detector
        return a * i + b * j, c * i + d * j, parity

    def _normal(self, side: Vector) -> Vector:
        (a, b), (c, d) = self._axes
        return unsigned((side[0] * a + side[1] * c, side[0] * b + side[1] * d))


def bulk_faults(route: Walk) -> list[Detectors]:
    """The X faults of a round on the endless plane, one of each class of translates.

    A detector is a Z check's cell, with 0 if this round sees the fault first and 1 if the next does.
    A fault on an X check spreads to the data qubits that it has yet to meet.
    """
    faults = [frozenset({(0, 0, 0), (0, 0, 1)})]
    layers = range(len(route.x_visits) + 1)
    for parity in (0, 1):
        times = [0, *(t + 1 for t, (x, _) in enumerate(route.z_visits) if x % 2 == parity)]
        faults += [_data_error(route, (parity, parity), t) for t in times]
    hook = _data_error(route, route.x_visits[-1], layers[-1])
    for t in layers[-3:1:-1]:
        hook ^= _data_error(route, route.x_visits[t], t)
        faults.append(hook)
    return faults


def _data_error(route: Walk, home: Vector, layer: int) -> Detectors:
    lit: set[tuple[int, int, int]] = set()
    for t, (x, y) in enumerate(route.z_visits):
        if (home[0] - x) % 2 == 0:
            lit ^= {((home[0] - x) // 2, (home[1] - y) // 2, int(t < layer))}
    return frozenset(lit)


def _narrowest_axes(shapes: list[list[Vector]]) -> tuple[Vector, Vector]:
    """The basis of normals along which the shapes spread least, by Lagrange's reduction."""
    spread = [(a - c, b - d) for cells in shapes for (a, b), (c, d) in combinations(cells, 2)]
    xx, xy, yy = (sum(step[i] * step[j] for step in spread) for i, j in ((0, 0), (0, 1), (1, 1)))

    def form(p: Vector, q: Vector) -> int:
        return dot(p, (xx * q[0] + xy * q[1], xy * q[0] + yy * q[1]))

    a, b = (1, 0), (0, 1)
    while norm := form(a, a):
        times = round(form(a, b) / norm)
        b = b[0] - times * a[0], b[1] - times * a[1]
        if form(b, b) >= norm:
            break
        a, b = b, a
    return a, b
