"""The tori within some limits, screened all at once.

A set of tori is an integer, with a bit for each. Wrapping changes a route's validity and degree only
by making two points equal, so both follow from the sets of tori on which a given vector is a period.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from functools import cache, cached_property, lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from routing_codes.codes import Torus, Vector
from routing_codes.codes.torus import unsigned
from routing_codes.distance.periodic import cells_of
from routing_codes.search.limits import SearchLimits
from routing_codes.search.roots import Roots
from routing_codes.search.routes import Turn

# Finding a route's roots costs as much as one rank for every so many possible roots.
_ROOTS_A_RANK = 30


class Tori:
    def __init__(self, limits: SearchLimits) -> None:
        self.tori = [
            Torus(2 * width, 2 * cells // width, 2 * twist)
            for cells in range(max((limits.min_n + 1) // 2, 1), limits.max_n // 2 + 1)
            for width in range(1, cells + 1)
            if cells % width == 0
            for twist in range(width if limits.twisted else 1)
        ]
        self._twisted = limits.twisted
        self.cells = list(map(cells_of, self.tori))
        self.everything = (1 << len(self.tori)) - 1
        self._width, self._height, self._twist = 2 * np.array(self.cells).T
        self._with_period = lru_cache(8192)(self._find_with_period)
        self.distinct_under = cache(self._find_distinct_under)

    def members(self, tori: int) -> list[int]:
        """The positions in ``tori`` and ``cells``, by increasing size."""
        packed = np.frombuffer(tori.to_bytes(len(self.tori) // 8 + 1, "little"), np.uint8)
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
        turns, y = np.divmod(vector[1], self._height)
        return _as_bits((y == 0) & ((vector[0] - turns * self._twist) % self._width == 0))

    def _find_distinct_under(self, turns: frozenset[Turn]) -> int:
        """The widest torus of each class that these turns, which form a group, make equivalent."""
        widest = (
            all(_turned(torus, turn) <= (torus.width, -torus.twist) for turn in turns) for torus in self.tori
        )
        return _as_bits(np.fromiter(widest, bool))


def _as_bits(flags: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _turned(torus: Torus, turn: Turn) -> tuple[int, int]:
    """The width and negated twist of the turned torus, by Euclid's algorithm on its periods."""
    a, b = turn((torus.width, 0)), turn((torus.twist, torus.height))
    while a[1]:
        times = b[1] // a[1]
        a, b = (b[0] - times * a[0], b[1] - times * a[1]), a
    return abs(a[0]), -((b[0] if b[1] > 0 else -b[0]) % abs(a[0]))
