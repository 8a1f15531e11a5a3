import random
from functools import reduce
from itertools import combinations
from operator import xor

import pytest

from routing_codes import PlanarCode, SearchLimits, circuit_distance, load_code
from routing_codes.codes import parse_vectors
from routing_codes.codes.planar.bulk import bulk_dimension
from routing_codes.codes.walk import walk
from routing_codes.minweight.rooted import has_witness
from routing_codes.runs.budget import Budget
from routing_codes.search.planar.drafts import PatchDraft
from routing_codes.search.planar.footprint import count_qubits
from routing_codes.search.planar.pruning import falls_short, removable_checks
from routing_codes.search.planar.strips import StripEstimate
from routing_codes.search.routes import RouteOrder


def routes(weight, count):
    order = RouteOrder(SearchLimits(weight=weight, signed=True, vectors=[(2, 1), (3, 2), (4, 1)]), seed=1)
    return list(filter(None, map(order.route_at, range(count))))


@pytest.mark.kernel
def test_the_charges_have_the_resultants_dimension():
    dimensions = [
        (StripEstimate(*r, 3).k, bulk_dimension(walk(*r)) or 0) for r in routes(7, 150) + routes(9, 150)
    ]
    assert all(ours == exact for ours, exact in dimensions)
    assert len(set(dimensions)) > 8


def test_the_footprint_is_the_schedules():
    rng, box = random.Random(0), [(i, j) for i in range(-4, 4) for j in range(-3, 5)]
    for v, w in filter(lambda route: StripEstimate(*route, 3).k, routes(7, 40) + routes(6, 40)):
        cells = [set(rng.sample(box, rng.randrange(45, 64))) for _ in "xz"]
        assert count_qubits(v, w, *cells) == len(PlanarCode(v, *cells).sites)


@pytest.mark.kernel
@pytest.mark.parametrize("route", ["N2ESEN2", "(-2,1) (-2,1) E3 N2"])
def test_the_beam_finds_the_width_that_the_exact_search_needs(route):
    v = parse_vectors(route)
    estimate = StripEstimate(v, v[::-1], 4)
    estimate.widen(beam=20, lit=12)
    (a, b), budget = estimate.crossings(1)[0].strips, Budget()
    for basis, own, other in (("x", a, b), ("z", b, a)):
        for lines in (own.width - 1, own.width):
            strips = [(own.normal, lines), (other.normal, 3 * other.width)]
            code = PlanarCode.from_strips(v, strips if basis == "x" else strips[::-1])
            assert falls_short(code.patch, basis, 4, budget, exact=True) == (lines < own.width)


@pytest.mark.kernel
def test_a_rooted_search_agrees_with_brute_force():
    rng, answers = random.Random(0), []
    for _ in range(60):
        symptoms = list(
            {sum(1 << bit for bit in rng.sample(range(12), rng.randrange(1, 5))) for _ in range(14)}
        )
        # Every witness must hold a root, as those that flip an observable ensure.
        roots, weight = {s for s in symptoms if s >> 10}, rng.randrange(1, 5)
        sums = (reduce(xor, some) for size in range(1, weight + 1) for some in combinations(symptoms, size))
        answers.append(any(total and total % 1024 == 0 for total in sums))
        assert has_witness(roots, set(symptoms), detectors=10, weight=weight, budget=Budget()) == answers[-1]
    assert 10 < sum(answers) < 50


def test_the_faults_without_helpers_give_the_circuits_distance():
    code = load_code("planar (1,0)x4 (0,1)x4: N2ESEN2")
    for basis in "xz":
        distance = circuit_distance(code, basis=basis, workers=1).lower
        short = [falls_short(code.patch, basis, d, Budget(), exact=True) for d in (distance, distance + 1)]
        assert short == [False, True]


def test_pruning_keeps_k_and_the_distance_and_stops_only_when_it_must():
    """The pruner updates its faults as it goes. Here every patch gets them afresh."""

    def is_sound(code):
        short = (falls_short(code.patch, basis, 3, Budget(), exact=True) for basis in "xz")
        return code.k == start.k and not any(short)

    start = load_code("planar (1,-1)x6 (1,2)x6: (-2,1) (-2,1) E3 N2")
    draft = PatchDraft(start, removable_checks(start, 3, Budget(), random.Random(0)))
    assert len(draft.removed) > 5 and all(is_sound(draft.pruned(n)) for n in range(len(draft.removed) + 1))
    end = draft.pruned()
    for cell in end.z_cells:
        smaller = end.with_cells(end.x_cells, set(end.z_cells) - {cell})
        assert smaller.n == end.n or not is_sound(smaller)
