"""The search against an unreduced brute force that builds every candidate as a RoutingCode."""

import itertools
from collections import Counter
from functools import cache

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from routing_codes import (
    InputError,
    RoutingCode,
    SearchLimits,
    Torus,
    circuit_distance,
    code_distance,
    load_code,
    search_codes,
)
from routing_codes.codes.walk import walk
from routing_codes.minweight._minweight import dependent_checks
from routing_codes.minweight.periodic import PeriodicCodes, cells_of
from routing_codes.search import screen
from routing_codes.search.roots import Roots
from routing_codes.search.routes import ISOMETRIES
from routing_codes.search.tori import Tori

pytestmark = pytest.mark.kernel


def every_candidate(limits):
    tori = [
        Torus(width, height, twist)
        for width, height in itertools.product(range(2, 2 * limits.max_n + 1, 2), repeat=2)
        if limits.min_n <= width * height // 2 <= limits.max_n
        for twist in range(0, width if limits.twisted else 1, 2)
    ]
    paths = list(itertools.product(limits.steps, repeat=limits.weight))
    for v in paths:
        partners = {"reversed": [v[::-1]], "identical": [v], "both": [v] * (v == v[::-1]), "free": paths}
        for w in partners[limits.symmetry]:
            long = {max((x, y), (-x, -y)) for x, y in v + w if x * x + y * y > 1}
            if len(long) <= limits.long_vectors and all(
                (a[0] - b[0]) % 2 == 0 for a, b in zip(v, w, strict=True)
            ):
                yield from ((torus, v, w) for torus in tori)


@cache
def short_periods(torus, isometry):
    span = range(-torus.size, torus.size + 1, 2)
    return frozenset(
        isometry(point) for point in itertools.product(span, span) if torus.wrap(point) == (0, 0)
    )


def equivalence_class(torus, v, w):
    """Every image of a candidate, with its torus as the set of its short periods."""
    images = set()
    for isometry in ISOMETRIES:
        a, b, lattice = tuple(map(isometry, v)), tuple(map(isometry, w)), short_periods(torus, isometry)
        images |= {(lattice, a, b), (lattice, b, a), (lattice, a[::-1], b[::-1]), (lattice, b[::-1], a[::-1])}
    return frozenset(images)


def valid_codes(candidates):
    for candidate in candidates:
        try:
            yield RoutingCode(*candidate)
        except InputError:
            continue


def length_squared(code):
    return max(x * x + y * y for x, y in code.v + code.w)


@pytest.mark.parametrize(
    "options",
    [
        {"weight": 3, "max_n": 8, "vectors": [(2, 1), (1, 2)], "twisted": True},
        {"weight": 3, "max_n": 6, "vectors": [(2, 1)], "twisted": True, "signed": True, "max_degree": 2},
        {"weight": 3, "max_n": 6, "vectors": [(2, 1)], "twisted": True, "symmetry": "free"},
        {"weight": 4, "max_n": 8, "vectors": [(2, 1), (3, 0)], "symmetry": "identical", "long_vectors": 2},
        {"weight": 5, "max_n": 8, "vectors": [(3, 0), (0, 3)], "symmetry": "both", "max_degree": 3},
    ],
)
def test_each_class_is_visited_once_and_screened_rightly(options):
    limits = SearchLimits(min_distance=1, **options)
    classes = {equivalence_class(*candidate): candidate for candidate in every_candidate(limits)}
    expected = Counter(
        (code.n, code.k, code.degree, length_squared(code))
        for code in valid_codes(classes.values())
        if code.k and code.degree <= (limits.max_degree or 99)
    )
    space, reached = screen.RoutesOnTori(limits, seed=5), Counter()
    routes = filter(None, map(space.route_at, range(space.routes.size)))
    visited = Counter(
        found[1:5] for route in routes for _, _, found in screen._candidates(route, space, reached)
    )
    assert reached["degree"] == len(classes)
    assert visited == expected and expected


@pytest.mark.parametrize(
    "options",
    [
        {"weight": 5, "max_n": 20, "min_n": 16, "min_k": 4, "vectors": [(2, 1), (1, 2)]},
        {"weight": 4, "max_n": 10, "vectors": [(2, 1)], "twisted": True, "symmetry": "identical"},
        {"weight": 4, "max_n": 8, "vectors": [(1, 0)], "signed": True, "rank_by": "code"},
    ],
)
def test_the_frontier_is_the_brute_force_one(options):
    limits = SearchLimits(min_distance=2, **options)
    static = cache(lambda css: code_distance(css, workers=1).lower)
    by_circuit = limits.rank_by == "circuit"
    codes = [
        code
        for code in valid_codes(every_candidate(limits))
        if code.k >= limits.min_k and code.css.components == 1
    ]
    points = set()
    for code in sorted(codes, key=lambda code: (code.n, code.degree, length_squared(code))):
        n, k, d, *hardware = point = code.n, -code.k, -static(code.css), code.degree, length_squared(code)
        # The circuit distance is at most d, so a code that is matched even at d needs no more work.
        if d <= -2 and not any(all(map(int.__le__, other, point)) for other in points):
            points.add((n, k, -circuit_distance(code, workers=1).lower if by_circuit else d, *hardware))
    best = {
        p for p in points if p[2] <= -2 and not any(q != p and all(map(int.__le__, q, p)) for q in points)
    }
    result = search_codes(limits, workers=1)
    found = [(c.n, -c.k, -c.lower, c.degree, length_squared(load_code(c.route))) for c in result.frontier]
    assert result.complete and best and sorted(found) == sorted(best)


steps = st.sampled_from([(1, 0), (0, 1), (1, 0), (0, 1), (2, 1), (-1, 0), (0, -1), (3, 0), (1, -2), (4, 1)])


@settings(max_examples=20)
@given(st.lists(steps, min_size=2, max_size=4), st.lists(steps, max_size=1), st.integers(0, 1000))
def test_the_problem_written_from_the_walk_is_stims(half, middle, pick):
    # The second half keeps the first one's parities, so that the reversed route is legal.
    v = half + middle + [(x + 2 * (pick >> i & 1), y) for i, (x, y) in enumerate(reversed(half))]
    sizes = itertools.product(range(6, 18, 2), (4, 6, 10), (0, 2, 4))
    codes = [code for code in valid_codes((Torus(*size), v) for size in sizes) if code.k]
    assume(codes)
    code = codes[pick % len(codes)]
    periodic, cells = PeriodicCodes(walk(code.v, code.w), dual=pick % 2 == 0), cells_of(code.torus)
    assert [periodic.is_connected(cells_of(c.torus)) for c in codes] == [c.css.components == 1 for c in codes]
    assert periodic.dimensions([cells_of(c.torus) for c in codes]) == [c.k for c in codes]
    for circuit, measure in ((False, code_distance), (True, circuit_distance)):
        expected = measure(code, workers=1).lower
        for floor in (1, expected, expected + 1):
            answer = periodic.distance_unless_below(cells, floor, circuit=circuit, nodes=10**9)
            assert answer == (expected if floor <= expected else None)


@pytest.mark.parametrize("name", ["200-32-8", "288-30-10", "dir-288-12-8"])
def test_dimensions_past_one_machine_word(name):
    code = load_code(name)
    periodic, cells = PeriodicCodes(walk(code.v, code.w), dual=False), cells_of(code.torus)
    assert periodic.dimensions([cells]) == [code.k]
    assert periodic.distance_unless_below(cells, 1, circuit=False, nodes=10**9) == int(name.split("-")[-1])


def test_a_code_whose_checks_miss_half_the_data_has_distance_1():
    limits = SearchLimits(weight=4, min_n=12, max_n=12, vectors=[(1, 0)], signed=True)
    codes = [code for code in valid_codes(every_candidate(limits)) if code.k]
    dropped = [code for code in codes if any(map(screen._misses_half_the_data, walk(code.v, code.w)))]
    assert 0 < len(dropped) < len(codes)
    assert {code_distance(code, workers=1).upper for code in dropped} == {1}


def test_connectivity_allows_for_visits_that_cancel_on_the_torus():
    limits = SearchLimits(weight=4, max_n=8, vectors=[(2, 1)], twisted=True, symmetry="identical")
    verdicts = [
        (
            PeriodicCodes(walk(code.v, code.w), dual=False).is_connected(cells_of(code.torus)),
            code.css.components == 1,
        )
        for code in valid_codes(every_candidate(limits))
    ]
    assert set(verdicts) == {(True, True), (False, False)}


def test_routes_valid_only_after_wrapping_count():
    limits = SearchLimits(weight=4, max_n=8, long_vectors=0, symmetry="identical", min_distance=1)
    space = screen.RoutesOnTori(limits, seed=0)
    routes = filter(None, map(space.route_at, range(space.routes.size)))
    survivors = {route for route in routes if any(screen._candidates(route, space, Counter()))}
    assert any(not list(valid_codes([(Torus(100, 100), *route)])) for route in survivors)


ROOT_TORI = Tori(SearchLimits(weight=1, max_n=150, twisted=True)).cells


@cache
def roots_on_tori():
    return Roots(ROOT_TORI)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), min_size=1, max_size=9), st.booleans())
def test_roots_bound_the_dependent_checks_and_count_them_on_odd_tori(visits, far):
    visits = [(x + far * 3_000_000, y) for x, y in visits]
    counted = np.array(dependent_checks([(x // 2, y // 2, x % 2) for x, y in visits], ROOT_TORI))
    most, odd = roots_on_tori().most_dependent(visits), [w * h % 2 == 1 for w, h, _ in ROOT_TORI]
    assert (most >= counted).all() and (most == counted)[odd].all()


def test_roots_rule_out_most_tori():
    code = load_code("100-8-10")
    most = roots_on_tori().most_dependent(walk(code.v, code.w).x_visits)
    assert most[ROOT_TORI.index(cells_of(code.torus))] >= code.k / 2
    assert (most > 0).mean() < 0.2
