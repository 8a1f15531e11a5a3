"""A unit of the search: some routes on every torus, through screens in order of cost."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice

from routing_codes.codes import RoutingCode, Torus, Vector
from routing_codes.codes.routing import format_paths
from routing_codes.codes.torus import length_squared
from routing_codes.codes.walk import meetings, walk
from routing_codes.distance import distance_unless_below
from routing_codes.minweight.periodic import PeriodicCodes, TooHard
from routing_codes.runs import JournalRecord
from routing_codes.search.frontier import Contender, Frontier
from routing_codes.search.limits import SearchLimits
from routing_codes.search.routes import Route, RouteOrder, coupler_directions
from routing_codes.search.space import Block
from routing_codes.search.tori import Tori

# Harder candidates repay the general solver's set-up, with its further symmetries and heuristics.
_QUICK_NODES = 1_500_000

_OnTorus = tuple[PeriodicCodes, int, Contender]


class RoutesOnTori(RouteOrder):
    """The routes and tori of some limits. Every worker builds its own."""

    def __init__(self, limits: SearchLimits, seed: int) -> None:
        super().__init__(limits, seed)
        self.limits, self.tori = limits, Tori(limits)


_routes_on_tori = lru_cache(1)(RoutesOnTori)


def screen(
    block: Block,
    begun: int,
    ties: int | None,
    known: tuple[Contender, ...],
    unbeaten: list[Contender],
    candidate_timeout_s: float,
) -> JournalRecord:
    """``begun`` candidates of the first route are done already. The record says the same of its ``stop``."""
    space = _routes_on_tori(block.limits, block.seed)
    frontier = Frontier(block.limits.min_distance, ties, known, unbeaten)
    report_at, deadline = block.report_at(), time.monotonic() + block.timeout_s
    reached: Counter[str] = Counter()

    def report(stop: int, done: int) -> JournalRecord:
        given = set(unbeaten)
        record = block.record(stop, reached, (c for c in frontier.candidates if c not in given))
        record |= {"begun": done} if done else {}
        return record if block.limits.disconnected else record | {"connected_only": True}

    for position in block.positions:
        if route := space.route_at(position):
            counts: Counter[str] = Counter()
            first = begun if position == block.positions.start else 0
            for done, placed in islice(enumerate(_candidates(route, space, counts)), first, None):
                if done > first and time.monotonic() > report_at:
                    return report(position, done)
                if not _measure(placed, route, space, frontier, candidate_timeout_s, deadline):
                    return report(position, done)
            reached += counts
        if time.monotonic() > report_at:
            return report(position + 1, 0)
    return report(block.positions.stop, 0)


def _measure(
    placed: _OnTorus, route: Route, space: RoutesOnTori, frontier: Frontier, timeout_s: float, deadline: float
) -> bool:
    """Add the candidate to the frontier unless it is beaten. False means that the deadline cut this short."""
    codes, index, candidate = placed
    cells = space.tori.cells[index]
    if not (space.limits.disconnected or codes.is_connected(cells)):
        return True
    floor, circuit = frontier.needed(candidate), space.limits.by_circuit
    try:
        if distance := codes.distance_unless_below(
            cells, floor, circuit=circuit, nodes=_QUICK_NODES, deadline=deadline
        ):
            frontier.add(candidate._replace(lower=distance, upper=distance))
    except TooHard:
        code = RoutingCode(space.tori.torus(index), *route)
        until = min(time.monotonic() + timeout_s, deadline)
        bounds = distance_unless_below(code, floor, circuit=circuit, deadline=until)
        if time.monotonic() > deadline:
            return False
        frontier.add(candidate._replace(lower=bounds.lower, upper=bounds.upper))
    return True


def _candidates(route: Route, space: RoutesOnTori, reached: Counter[str]) -> Iterator[_OnTorus]:
    """The route's valid codes with enough logical qubits, smallest first, each with its torus's position."""
    limits, tori = space.limits, space.tori
    if (isometries := space.routes.stabiliser(route)) is None:
        return
    alive = tori.distinct_under(isometries)
    reached["degree"] += alive.bit_count()
    directions = coupler_directions(route)
    for vectors in directions if limits.max_degree else ():
        alive &= tori.where_few_differ(vectors, limits.max_degree or 0)
    if not alive:
        return
    reached["commutation"] += alive.bit_count()
    visits = walk(*route)
    shared = meetings(visits)
    alive = tori.where_all_cancel((shift for shift, _ in shared), alive)
    reached["order"] += alive.bit_count()
    alive = tori.where_all_cancel((shift for shift, x_first in shared if x_first), alive)
    if not alive:
        return
    reached["k"] += alive.bit_count()
    if limits.min_distance > 1 and any(map(_misses_half_the_data, visits)):
        return
    dual = route.w in (route.v, route.v[::-1])
    alive = tori.where_k_may_reach(limits.min_k, visits[:1] if dual else visits, alive)
    if not alive:
        return
    codes = PeriodicCodes(visits, dual=dual)
    members = tori.members(alive)
    longest = max(map(length_squared, route.v + route.w))
    paths, planar_degree = format_paths(*route), max(map(len, directions))
    merging = 0
    for vectors in directions:
        merging |= tori.where_few_differ(vectors, len(vectors) - 1)
    for index, k in zip(members, codes.dimensions([tori.cells[i] for i in members]), strict=True):
        if k >= limits.min_k:
            reached["distance"] += 1
            torus = tori.torus(index)
            degree = _degree(directions, torus) if merging >> index & 1 else planar_degree
            yield codes, index, Contender(f"{torus}: {paths}", torus.size // 2, k, degree, longest, 1, None)


def _misses_half_the_data(visits: Sequence[Vector]) -> bool:
    """Whether a check reads one kind of data qubit only. Then, on any torus, k = 0 or d = 1.

    An error on the other kind is unseen. If it is a stabiliser, its translates make up all the
    opposite checks, so every error on the first kind commutes with those and some is logical.
    """
    return len({x % 2 for (x, _), count in Counter(visits).items() if count % 2}) < 2


def _degree(directions: set[frozenset[Vector]], torus: Torus) -> int:
    return max(len(set(map(torus.wrap, vectors))) for vectors in directions)
