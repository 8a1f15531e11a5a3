from collections import Counter
from itertools import product

import pytest
from codes.oracles import SIZES, Routed, dense, evens, legal_routes, palindromes, rank, steps
from codes.shared import shared_code
from hypothesis import given, settings
from hypothesis import strategies as st

from routing_codes.codes import RoutingCode, Torus, catalogue, parse_code
from routing_codes.codes.polynomials import parse_polynomial
from routing_codes.errors import InputError

RULES = ("collide", "commute", "order")
ROUTED = [entry for entry in catalogue() if not entry.route.startswith(("bb", "surface", "planar"))]


def judged(size, v, w):
    """Check the library against the simulation, and return their common verdict."""
    routed = Routed(size, v, w)
    if verdict := routed.verdict:
        with pytest.raises(InputError) as refusal:
            RoutingCode(Torus(*size), v, w)
        assert [rule for rule in RULES if rule in str(refusal.value)] == [verdict]
    else:
        assert_same(RoutingCode(Torus(*size), v, w), routed)
    return verdict


def assert_same(code, routed):
    hx, hz = routed.matrix(routed.x), routed.matrix(routed.z)
    assert dense(code.hx).tolist() == hx.tolist()
    assert dense(code.hz).tolist() == hz.tolist()
    assert (code.n, code.k) == (len(routed.data), len(routed.data) - rank(hx) - rank(hz))
    assert code.weight == max(hx.sum(axis=1).max(), hz.sum(axis=1).max())
    sites, (forward, backward) = code.schedule.sites, code.schedule.rounds
    for layers in (forward.layers, backward.layers[::-1]):
        swaps = [{frozenset((sites[g.control], sites[g.target])) for g in layer} for layer in layers]
        assert swaps == routed.swaps
    assert [sites[site] for site in forward.data_sites] == [routed.place[qubit] for qubit in routed.data]
    assert [sites[site] for site in backward.data_sites] == routed.data
    assert {frozenset((sites[a], sites[b])) for a, b in code.couplers} == routed.couplers
    assert (code.degree, code.depth) == (routed.degree, len(routed.swaps))


@pytest.mark.parametrize("entry", ROUTED, ids=lambda entry: entry.name)
def test_catalogue_matches_the_permutations(entry):
    code = shared_code(entry.name)
    assert_same(code, Routed((code.torus.width, code.torus.height, code.torus.twist), code.v, code.w))


@settings(max_examples=150)
@given(SIZES, legal_routes())
def test_any_legal_route_is_judged_as_by_simulation(size, route):
    assert judged(size, *route) != "collide"


def test_every_step_is_legal_exactly_when_each_check_finds_its_own_data():
    vectors = list(product(range(-1, 3), repeat=2))
    verdicts = Counter(judged((6, 4, 2), [(1, 0), v], [(1, 0), w]) for v in vectors for w in vectors)
    assert verdicts["collide"] == 16 * 16 - 2 * 4 * 4


def test_short_routes_meet_every_verdict():
    routes = list(product([(1, 0), (0, 1)], repeat=4))
    verdicts = {judged((8, 8, 0), v, w) for v in routes for w in (v, v[::-1], [(-x, -y) for x, y in v])}
    assert verdicts == {None, *RULES}


@given(SIZES, legal_routes())
def test_proposition_1_decides_commutation(size, route):
    routed = Routed(size, *route)
    p, q = routed.visits[1, 0], routed.visits[0, 1]
    terms = Counter(routed.wrap(a - c, b - d) for a, b in p for c, d in q)
    holds = all(count % 2 == 0 for (i, j), count in terms.items() if i % 2 == j % 2 == 0)
    try:
        RoutingCode(Torus(*size), *route)
    except InputError as error:
        assert holds == ("commute" not in str(error))
    else:
        assert holds


@given(SIZES, palindromes(steps(-3, 3)))
def test_proposition_2_gives_commuting_checks(size, v):
    assert Routed(size, v, v).commutes
    assert RoutingCode(Torus(*size), v).satisfies_proposition_2


@settings(max_examples=40)
@given(palindromes(steps(0, 2)), evens(0, 2), evens(0, 2), evens(0, 4))
def test_proposition_3_gives_a_valid_order(v, more_x, more_y, twist):
    width, height = (sum(axis) // 2 * 2 + 2 for axis in zip(*v, strict=True))
    size = (width + more_x, height + more_y, twist)
    assert Routed(size, v, v).deterministic
    assert RoutingCode(Torus(*size), v).satisfies_proposition_3


@pytest.mark.parametrize(
    ("route", "second", "third"),
    [
        ("18x4: NE3N", True, True),
        ("18x2: NE3N", True, False),
        ("18x4: SE3S", True, False),
        ("100-8-10", False, False),
    ],
)
def test_propositions_need_their_conditions(route, second, third):
    code = parse_code(route)
    assert (code.satisfies_proposition_2, code.satisfies_proposition_3) == (second, third)


@pytest.mark.parametrize("name", ["54-8-6", "100-8-10", "dir-48-12-4"])
def test_polynomials_are_the_first_checks(name):
    code = parse_code(name)
    routed = Routed((code.torus.width, code.torus.height, code.torus.twist), code.v, code.w)
    p, q = (sorted(parse_polynomial(text)) for text in code.polynomials)
    assert (p, q) == (sorted(routed.visits[1, 0]), sorted(routed.visits[0, 1]))


@pytest.mark.parametrize(
    ("name", "connectivity", "long_vectors"),
    [("100-8-10", (3, 2), ((2, 1),)), ("54-8-6", (3, 1), ((3, 0),)), ("dir-36-4-4", (3, 0), ())],
)
def test_degree_splits_into_local_and_non_local(name, connectivity, long_vectors):
    code = parse_code(name)
    assert (code.schedule.connectivity, code.long_vectors) == (connectivity, long_vectors)


@pytest.mark.parametrize(
    ("v", "w", "message"),
    [
        ([(1, 0), (1, 1)], None, r"step 1 .*collide.*w = \(1, 1\)"),
        ([(1, 0), (1, 0)], [(1, 0), (0, 1)], "step 2 X and Z checks collide"),
        ([(1, 0), (0, 1)], [(1, 0), (0, 1)], r"X check at \(1, 0\) and the Z check at \(\d+, \d+\) do not"),
        ([(1, 0)], [(1, 0), (1, 0)], "equally long"),
        ([], None, "v is empty"),
        ([(1, 0), (0.5, 1)], None, "entry 2 of v must be two whole numbers"),
        ([(1, 0, 0)], None, "entry 1 of v"),
        ([(10**6 + 1, 0)], None, "limit"),
        ([(1, 0)] * 65, None, "limit of 64"),
    ],
)
def test_a_refusal_says_where(v, w, message):
    with pytest.raises(InputError, match=message):
        RoutingCode(Torus(20, 10), v, w)


@given(SIZES, st.tuples(st.integers(-30, 30), st.integers(-30, 30)))
def test_wrapping_follows_the_two_periods(size, point):
    torus = Torus(*size)
    assert torus.wrap(point) == Routed(size, [], []).wrap(*point) == torus.sites[torus.index(point)]
    assert torus.shifted(point) == [torus.index((x + point[0], y + point[1])) for x, y in torus.sites]


@given(evens(2, 40), evens(2, 12), evens(0, 40))
def test_reduced_periods_are_the_shortest_basis(width, height, twist):
    torus = Torus(width, height, twist)
    (a, b), (c, d) = torus.reduced_periods
    assert abs(a * d - b * c) == width * height
    assert torus.wrap((a, b)) == torus.wrap((c, d)) == (0, 0)
    periods = [(i * width + j * torus.twist, j * height) for i in range(-21, 22) for j in range(21)]
    assert a * a + b * b == min(x * x + y * y for x, y in periods if x or y)


@pytest.mark.parametrize(
    ("size", "message"),
    [
        ((21, 10), "width must be even"),
        ((20, 9), "height must be even"),
        ((20, 10, 3), "twist must be even"),
        ((0, 10), "at least 2x2"),
        ((20, -2), "at least 2x2"),
        ((20.5, 10), "whole number"),
        ((10**9, 10**9), "limit is 25,000"),
    ],
)
def test_bad_tori(size, message):
    with pytest.raises(InputError, match=message):
        Torus(*size)
