"""The tori within some limits, screened all at once.

A set of tori is an integer, with a bit for each. Wrapping changes a route's validity and degree only
by making two points equal, so both follow from the sets of tori on which a given vector is a period.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from functools import cache, cached_property, lru_cache
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from routing_codes.codes import Torus, Vector
from routing_codes.codes.torus import unsigned
from routing_codes.search.limits import SearchLimits
from routing_codes.search.roots import Roots
from routing_codes.search.routes import Isometry

# Finding a route's roots costs as much as one rank for every so many possible roots.
_ROOTS_A_RANK = 30


class Tori:
    def __init__(self, limits: SearchLimits) -> None:
        self.cells = [
            (width, cells // width, twist)
            for cells in range(max((limits.min_n + 1) // 2, 1), limits.max_n // 2 + 1)
            for width in range(1, cells + 1)
            if cells % width == 0
            for twist in range(width if limits.twisted else 1)
        ]
        """The width, height and twist of each, in cells of 2 × 2 sites."""
        self._twisted = limits.twisted
        self.torus = cache(lambda index: Torus(*(2 * side for side in self.cells[index])))
        self.everything = (1 << len(self.cells)) - 1
        self._width, self._height, self._twist = 2 * np.array(self.cells).T
        self._with_period = lru_cache(8192)(self._find_with_period)
        self.distinct_under = cache(self._find_distinct_under)

    def members(self, tori: int) -> list[int]:
        """The positions in ``cells``, by increasing size."""
        packed = np.frombuffer(tori.to_bytes(len(self.cells) // 8 + 1, "little"), np.uint8)
        positions: list[int] = np.flatnonzero(np.unpackbits(packed, bitorder="little")).tolist()
        return positions

    def where_all_cancel(self, points: Iterable[Vector], among: int) -> int:
        """The tori on which every site receives an even number of the points."""
        odd = [point for point, count in Counter(points).items() if count % 2]
        for point in odd:
            if not among:
                break
            unpaired = 0
            for other in odd:
                unpaired ^= self._joining(point, other)
            among &= ~unpaired
        return among

    def where_few_differ(self, points: Collection[Vector], most: int) -> int:
        """The tori on which distinct points of the plane fall on at most ``most`` sites."""
        if len(points) <= most:
            return self.everything
        repeats = dict.fromkeys(points, 0)
        for earlier, point in combinations(points, 2):
            repeats[point] |= self._joining(earlier, point)
        # at_least[j] holds the tori on which j of the points so far repeat an earlier one.
        at_least = [self.everything] + [0] * (len(points) - most)
        for tori in repeats.values():
            for j in range(len(at_least) - 1, 0, -1):
                at_least[j] |= at_least[j - 1] & tori
        return at_least[-1]

    def where_k_may_reach(self, least: int, checks: Sequence[Sequence[Vector]], among: int) -> int:
        """The tori that the roots leave open. ``checks`` has the visits of both kinds, or of one if dual."""
        # Plain tori are too few to repay the search for roots.
        if not self._twisted or among.bit_count() * _ROOTS_A_RANK < self._roots.size:
            return among
        most = [self._roots.most_dependent(visits) for visits in checks]
        return among & _as_bits(most[0] + most[-1] >= least)

    @cached_property
    def _roots(self) -> Roots:
        return Roots(self.cells)

    def _joining(self, a: Vector, b: Vector) -> int:
        return self._with_period(unsigned((a[0] - b[0], a[1] - b[1])))

    def _find_with_period(self, vector: Vector) -> int:
        windings, y = np.divmod(vector[1], self._height)
        return _as_bits((y == 0) & ((vector[0] - windings * self._twist) % self._width == 0))

    def _find_distinct_under(self, isometries: frozenset[Isometry]) -> int:
        """The widest torus of each class that these isometries, which form a group, make equivalent."""
        widest = np.ones(len(self.cells), bool)
        for isometry in isometries:
            width, twist = _mapped(self._width, self._height, self._twist, isometry)
            widest &= (width < self._width) | ((width == self._width) & (twist >= self._twist))
        return _as_bits(widest)


def _as_bits(flags: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _mapped(width: Any, height: Any, twist: Any, isometry: Isometry) -> tuple[Any, Any]:
    """The widths and twists of the tori's images, by Euclid's algorithm on their periods."""
    a, b = np.array(isometry((width, 0 * width))), np.array(isometry((twist, height)))
    while (going := a[1] != 0).any():
        rest = b - b[1] // np.where(going, a[1], 1) * a
        a, b = np.where(going, rest, a), np.where(going, a, b)
    return abs(a[0]), b[0] * np.sign(b[1]) % abs(a[0])
