"""The legal routes within some limits: numbering them, and telling which are equivalent.

These changes keep a code's n, k, distances, degree and coupler lengths: the eight reflections and
rotations of the lattice, applied to route and torus alike; exchanging v and w, which is a shift by
(1,1) that exchanges X and Z; and reversing both, which is the backward round turned by 180°.
"""

import random
from bisect import bisect_right
from collections import defaultdict
from functools import lru_cache
from itertools import accumulate, combinations, product
from math import gcd, prod
from typing import NamedTuple

from routing_codes.codes import Vector
from routing_codes.codes.torus import length_squared, unsigned
from routing_codes.codes.walk import X_START, Z_START
from routing_codes.search.limits import SearchLimits

Steps = tuple[Vector, ...]

_CACHED = 20_000


class Route(NamedTuple):
    v: Steps
    w: Steps


class Isometry(NamedTuple):
    """A symmetry of the square lattice: transpose or not, then multiply the coordinates by signs."""

    transposed: bool
    x_sign: int
    y_sign: int

    def __call__(self, vector: Vector) -> Vector:
        x, y = vector[::-1] if self.transposed else vector
        return self.x_sign * x, self.y_sign * y


ISOMETRIES = tuple(Isometry(*choice) for choice in product((False, True), (1, -1), (1, -1)))


class _CouplerChoice(NamedTuple):
    """The routes over the unit steps and these long couplers. Each slot has a list of choices."""

    couplers: frozenset[Vector]
    slots: list[list[tuple[Vector, Vector]]]


class Routes:
    """Numbers the routes from 0 to ``size``, with gaps. A legal step needs v ≡ w (mod 2)."""

    def __init__(self, limits: SearchLimits) -> None:
        self._limits, self._steps = limits, frozenset(limits.steps)
        couplers = sorted(_long_couplers(self._steps))
        counts = range(limits.long_vectors + 1)
        self._couplers = [chosen for count in counts for chosen in combinations(couplers, count)]
        self._family = lru_cache(_CACHED)(self._make_family)
        self._isometries_within = lru_cache(_CACHED)(self._find_isometries_within)
        # A family's size depends only on each coupler's parity, and on how many of its signs are allowed.
        kinds = [x % 2 + 2 * len({(x, y), (-x, -y)} & self._steps) for x, y in couplers]
        keys = [key for count in counts for key in combinations(kinds, count)]
        examples = dict(zip(keys, self._couplers, strict=True))
        size_of = {key: prod(map(len, self._make_family(chosen).slots)) for key, chosen in examples.items()}
        self._starts = [0, *accumulate(size_of[key] for key in keys)]
        self.size = self._starts[-1]

    def __getitem__(self, number: int) -> Route | None:
        """The route, or None for a gap: one that leaves a coupler of its family unused is in another."""
        index = bisect_right(self._starts, number) - 1
        family, rest = self._family(self._couplers[index]), number - self._starts[index]
        pairs = []
        for choices in family.slots:
            rest, choice = divmod(rest, len(choices))
            pairs.append(choices[choice])
        v, w = zip(*pairs, strict=True)
        if _long_couplers(frozenset(v + w)) != family.couplers:
            return None
        if self._limits.symmetry in ("reversed", "both"):
            v += w[: self._limits.weight // 2][::-1]
            w = v[::-1]
        return Route(v, w)

    def stabiliser(self, route: Route) -> frozenset[Isometry] | None:
        """The isometries that fix the route, or None if a greater equivalent is within the limits."""
        fixing = set()
        for isometry, mapped in self._isometries_within(frozenset(route.v + route.w)):
            v, w = (tuple([mapped[step] for step in path]) for path in route)
            greatest = max((v, w), (w, v), (v[::-1], w[::-1]), (w[::-1], v[::-1]))
            if greatest > route:
                return None
            if greatest == route:
                fixing.add(isometry)
        return frozenset(fixing)

    def _find_isometries_within(self, used: frozenset[Vector]) -> list[tuple[Isometry, dict[Vector, Vector]]]:
        images = ((isometry, {step: isometry(step) for step in used}) for isometry in ISOMETRIES)
        return [(isometry, mapped) for isometry, mapped in images if self._steps.issuperset(mapped.values())]

    def _make_family(self, chosen: tuple[Vector, ...]) -> _CouplerChoice:
        couplers = frozenset(chosen)
        candidates = {(sign * x, sign * y) for x, y in couplers | {(1, 0), (0, 1)} for sign in (1, -1)}
        steps = sorted(candidates & self._steps)
        equal = [(step, step) for step in steps]
        legal = [(a, b) for a, b in product(steps, repeat=2) if (a[0] - b[0]) % 2 == 0]
        weight, symmetry = self._limits.weight, self._limits.symmetry
        pairs = legal if symmetry in ("reversed", "free") else equal
        if symmetry in ("identical", "free"):
            return _CouplerChoice(couplers, [pairs] * weight)
        # Reversal fixes the second half of the route, and makes v and w agree in the middle.
        return _CouplerChoice(couplers, [pairs] * (weight // 2) + [equal] * (weight % 2))


class RouteOrder:
    """The routes of some limits, in an order that the seed fixes."""

    def __init__(self, limits: SearchLimits, seed: int) -> None:
        self.routes = Routes(limits)
        # Strides of about the golden ratio spread any stretch of positions evenly over the space.
        size = self.routes.size
        self._offset = random.Random(seed).getrandbits(256) % size
        self._stride = size * 618_033_988_749_894_848 // 10**18
        while gcd(self._stride, size) != 1:
            self._stride += 1

    def route_at(self, position: int) -> Route | None:
        return self.routes[(self._offset + position * self._stride) % self.routes.size]


def coupler_directions(route: Route) -> set[frozenset[Vector]]:
    """For each kind of site, the vectors to its partners on the plane."""
    directions = defaultdict(set)
    for (x, y), path in zip((X_START, Z_START), route, strict=True):
        for dx, dy in path:
            directions[x, y].add((dx, dy))
            x, y = (x + dx) % 2, (y + dy) % 2
            directions[x, y].add((-dx, -dy))
    return set(map(frozenset, directions.values()))


@lru_cache(_CACHED)
def _long_couplers(steps: frozenset[Vector]) -> frozenset[Vector]:
    return frozenset(unsigned(step) for step in steps if length_squared(step) > 1)
