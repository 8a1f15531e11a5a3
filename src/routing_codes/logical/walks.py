"""The ways to measure a routing code's checks on its own couplers, wherever the data stands.

The parities of x and y divide the sites into four classes. The data qubits that start on (even, even)
fill one class, those from (odd, odd) another, and the X and Z checks the remaining two. Even
translations keep the chip, so one qubit of each kind stands for all.

A fault on a check qubit spreads to the data qubits that it has yet to meet. So that a new round has
the memory's hook errors and no others, each check meets its data in the route's order or the reverse.
Only the first two may change places, and the last two, since an error on one qubit is no hook.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import permutations, product
from typing import NamedTuple

from routing_codes.codes import RoutingCode, Vector
from routing_codes.codes.walk import Walk, require_valid, walk
from routing_codes.errors import InputError

Pair = tuple[Vector, Vector]
Placement = Pair
"""How far from home the data qubits from (even, even) stand, and those from (odd, odd)."""

HOME: Placement = ((0, 0), (0, 0))
_CLASSES = ((0, 0), (1, 0), (0, 1), (1, 1))


class Meeting(NamedTuple):
    """A check's gate with the data qubit ``vector`` away. Unless it ``swaps``, both stay where they are."""

    vector: Vector
    swaps: bool


class RoundPlan(NamedTuple):
    """Where X check 0 and Z check 0 start, their gates in each layer, and where the data ends."""

    starts: Pair
    layers: tuple[tuple[Meeting, Meeting], ...]
    end: Placement


def parity(point: Vector) -> Vector:
    return point[0] % 2, point[1] % 2


def even_part(point: Vector) -> Vector:
    return point[0] // 2 * 2, point[1] // 2 * 2


def _data_classes(placement: Placement) -> Pair:
    return parity(placement[0]), parity((placement[1][0] + 1, placement[1][1] + 1))


class Walks:
    """The rounds and the move layers that a routing code's couplers allow."""

    def __init__(self, code: RoutingCode) -> None:
        self.code, self._wrap = code, code.torus.wrap
        self._origins = [self._beginnings(visits) for visits in walk(code.v, code.w)]
        self._couplers: dict[Vector, list[Vector]] = {site: [] for site in _CLASSES}
        for (a, b), (x, y) in code.schedule.couplers.items():
            for site, outward in ((a, (x, y)), (b, (-x, -y))):
                self._couplers.get(code.torus.sites[site], []).append(outward)
        self._rounds, self._next = cache(self._find_rounds), cache(self._find_next)
        self._is_valid = cache(self._check_order)

    def plus(self, a: Vector, b: Vector) -> Vector:
        return self._wrap((a[0] + b[0], a[1] + b[1]))

    def minus(self, a: Vector, b: Vector) -> Vector:
        return self._wrap((a[0] - b[0], a[1] - b[1]))

    def shifted(self, pair: Pair, vector: Vector) -> Pair:
        return self.plus(pair[0], vector), self.plus(pair[1], vector)

    def reduced(self, placement: Placement) -> tuple[Placement, Vector]:
        """The placement as the first of its kind, and the even translation that leads from there to it."""
        shift = even_part(placement[0])
        return (parity(placement[0]), self.minus(placement[1], shift)), shift

    def couplers(self, site: Vector) -> list[Vector]:
        """The vectors from a site to those that it shares a coupler with."""
        return self._couplers[parity(site)]

    def moves(self, placement: Placement) -> Iterator[Placement]:
        """Where one move layer can take the data. Each kind stays, or swaps with fresh check qubits."""
        taken = _data_classes(placement)
        left, right = (
            [self.plus(offset, u) for u in self.couplers(at) if parity(self.plus(at, u)) not in taken]
            for offset, at in zip(placement, taken, strict=True)
        )
        for moved in product([*left, placement[0]], [*right, placement[1]]):
            if moved != placement and len(set(_data_classes(moved))) == 2:
                yield moved

    def rounds(self, placement: Placement) -> list[RoundPlan]:
        """A round from this placement to each one that a round can end in."""
        first, shift = self.reduced(placement)
        return [self.shifted_round(plan, shift) for plan in self._rounds(first)]

    def round(self, start: Placement, end: Placement) -> RoundPlan:
        """A round that is known to exist, such as the memory's own, or another one run backward."""
        return next(plan for plan in self.rounds(start) if plan.end == end)

    def shifted_round(self, plan: RoundPlan, shift: Vector) -> RoundPlan:
        return RoundPlan(self.shifted(plan.starts, shift), plan.layers, self.shifted(plan.end, shift))

    def _beginnings(self, visits: Sequence[Vector]) -> dict[tuple[Vector, ...], Vector]:
        """How each allowed order of check 0 begins, seen from its first qubit; and where that qubit is."""
        orders = [list(visits), list(visits[::-1])]
        orders += [order[:2][::-1] + order[2:] for order in orders]
        orders += [order[:-2] + order[-2:][::-1] for order in orders]
        return {
            self._relative(order[:length]): even_part(order[0])
            for order in orders
            for length in range(1, len(order) + 1)
        }

    def _relative(self, points: Sequence[Vector]) -> tuple[Vector, ...]:
        origin = even_part(points[0])
        return tuple([self.minus(point, origin) for point in points])

    def _find_rounds(self, placement: Placement) -> list[RoundPlan]:
        free = [site for site in _CLASSES if site not in _data_classes(placement)]
        plans = [
            plan
            for x, z in permutations(free)
            for plan in self._complete(RoundPlan((x, z), (), placement), (x, z), Walk((), ()))
        ]
        # A turned gate adds results to detectors, so the round with the fewest is kept.
        plans.sort(key=lambda plan: sum(not gate.swaps for gate in plan.layers[-1]))
        best: dict[Placement, RoundPlan] = {}
        for plan in plans:
            best.setdefault(plan.end, plan)
        return list(best.values())

    def _complete(self, plan: RoundPlan, checks: Pair, met: Walk) -> Iterator[RoundPlan]:
        """The valid rounds that begin with ``plan``, after which the checks stand on ``checks``."""
        depth, done = len(self.code.v), len(plan.layers)
        if done == depth:
            # The walk shows which check this was, and so where check 0 must start.
            x, z = (
                self.plus(self.minus(start, even_part(visits[0])), origins[self._relative(visits)])
                for start, visits, origins in zip(plan.starts, met, self._origins, strict=True)
            )
            yield plan._replace(starts=(x, z))
            return
        # After a check's first gate the pair's state is symmetric, so either site may count as the
        # check. Its last gate can be turned round, which leaves the data in place and owes it a Pauli.
        choices = (True, False) if done in (0, depth - 1) else (True,)
        x_options, z_options = (self._next(i, checks[i], met[i], plan.end) for i in (0, 1))
        for (u, kind, a), (v, other, b) in product(x_options, z_options):
            longer = Walk((*met[0], a), (*met[1], b))
            if kind == other or (done == depth - 1 and not self._is_valid(longer)):
                continue
            for x_swaps, z_swaps in product(choices, repeat=2):
                dx, dz = u if x_swaps else (0, 0), v if z_swaps else (0, 0)
                left, right = (dz, dx) if kind else (dx, dz)
                end = self.minus(plan.end[0], left), self.minus(plan.end[1], right)
                yield from self._complete(
                    RoundPlan(plan.starts, (*plan.layers, (Meeting(u, x_swaps), Meeting(v, z_swaps))), end),
                    (self.plus(checks[0], dx), self.plus(checks[1], dz)),
                    longer,
                )

    def _check_order(self, met: Walk) -> bool:
        try:
            require_valid(met, self.code.torus)
        except InputError:
            return False
        return True

    def _find_next(
        self, side: int, site: Vector, met: tuple[Vector, ...], placement: Placement
    ) -> list[tuple[Vector, int, Vector]]:
        """The couplers to data qubits that a check may meet next, each with that qubit's kind and home."""
        taken, options = _data_classes(placement), []
        for u in self.couplers(site):
            if (at := parity(reached := self.plus(site, u))) in taken:
                kind = taken.index(at)
                home = self.minus(reached, placement[kind])
                if self._relative((*met, home)) in self._origins[side]:
                    options.append((u, kind, home))
        return options
