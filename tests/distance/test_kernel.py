"""Every cut and symmetry of the search, against brute force."""

import numpy as np
import pytest
from brute_force import lightest_failure, lightest_of_few
from hypothesis import given, settings
from hypothesis import strategies as st
from repeating_circuits import repeating_circuit

from routing_codes import InputError, load_code
from routing_codes.algebra.gf2 import odd_support
from routing_codes.circuits import FaultModel
from routing_codes.distance.sides import circuit_side
from routing_codes.minweight import _minweight
from routing_codes.minweight.searcher import Searcher, shortest_cycle
from routing_codes.minweight.symmetry import find_isomorphism, find_symmetries, is_isomorphism, orbit_labels
from routing_codes.runs.budget import Budget

pytestmark = pytest.mark.kernel
ISAS = _minweight.supported_isas()
seeds = st.integers(0, 2**32)


def model_of(rows, detectors, observables):
    count = 1 + max((o for fault in observables for o in fault), default=0)
    return FaultModel(rows, count, tuple(detectors), tuple(observables), (0.1,) * len(detectors))


def random_model(seed):
    """Few faults, some of them sums of others, so that the table of redundant pairs has work to do."""
    rng = np.random.default_rng(seed)
    rows = int(rng.integers(5, 12))
    faults = [
        (odd_support(rng.integers(rows, size=rng.integers(2, 6)).tolist()), (0,) * (rng.random() < 0.2))
        for _ in range(rows + int(rng.integers(1, 4)))
    ]
    for _ in range(rng.integers(8)):
        parts = [faults[i] for i in rng.integers(len(faults), size=rng.integers(2, 4))]
        faults.append(tuple(odd_support(x for part in parts for x in part[i]) for i in (0, 1)))
    return model_of(rows, *zip(*faults, strict=True))


def cyclic_model(seed):
    """Orbits of faults under a rotation, where every undetected set of some orbits' faults is a failure."""
    rng = np.random.default_rng(seed)
    size, layers = [(5, 2), (6, 2), (4, 3), (11, 1), (12, 1)][rng.integers(5)]
    shapes = [
        (rng.integers(size * layers, size=rng.integers(2, 5)).tolist(), (0,) * (rng.random() < 0.5))
        for _ in range(rng.integers(layers, layers + 2))
    ]

    def turned(rows, shift):
        return [row - row % size + (row + shift) % size for row in rows]

    for _ in range(rng.integers(3)):
        (a, p), (b, q) = (shapes[i] for i in rng.integers(len(shapes), size=2))
        shapes.append((a + turned(b, int(rng.integers(size))), odd_support(p + q)))
    faults = [(odd_support(turned(rows, shift)), flips) for rows, flips in shapes for shift in range(size)]
    return model_of(size * layers, *zip(*faults, strict=True)), np.arange(len(faults)) // size


def test_a_search_from_given_starts_finds_the_witnesses_through_them():
    """Two repetition codes side by side, of distances 2 and 3."""
    model = model_of(3, [(0,), (0,), (1,), (1, 2), (2,)], [(0,), (), (0,), (), ()])
    assert Searcher(model, Budget()).search(2)[0] == (0, 1)
    through_the_longer = Searcher(model, Budget(), starts={3})
    assert [through_the_longer.search(weight)[0] for weight in (2, 3)] == [(), (2, 3, 4)]


def assert_agrees(model, orbits=None):
    expected = lightest_failure(model.detectors, model.observables)
    searcher = Searcher(model, Budget(), orbits)
    for all_pairs in (None, False, True):
        if all_pairs is not None:
            searcher._problem.find_redundant_pairs(lambda _: None, all=all_pairs)
        for isa in ISAS:
            if expected != 1:
                assert searcher.search(expected - 1 if expected else 6, isa=isa)[0] == ()
            if expected:
                found, _ = searcher.search(expected, isa=isa)
                assert len(set(found)) == expected
                assert not odd_support(d for fault in found for d in model.detectors[fault])
                assert odd_support(o for fault in found for o in model.observables[fault])


@settings(max_examples=400)
@given(seeds)
def test_cuts_keep_the_lightest_failure(seed):
    assert_agrees(random_model(seed))


@settings(max_examples=200)
@given(seeds)
def test_shortest_cycles_are_the_lightest_failures(seed):
    rng = np.random.default_rng(seed)
    rows = int(rng.integers(4, 12))
    detectors = [
        odd_support(rng.choice(rows, 1 + (rng.random() < 0.85), False).tolist()) for _ in range(rows + 2)
    ]
    observables = [tuple(o for o in (0, 1, 64, 200) if rng.random() < 0.1) for _ in detectors]
    found = shortest_cycle(model_of(rows, detectors, observables), Budget())
    assert (len(set(found)) or None) == lightest_failure(detectors, observables)
    assert not odd_support(d for fault in found for d in detectors[fault])
    assert bool(odd_support(o for fault in found for o in observables[fault])) == bool(found)


@settings(max_examples=150)
@given(seeds)
def test_banning_orbits_keeps_the_lightest_failure(seed):
    assert_agrees(*cyclic_model(seed))


@settings(max_examples=30)
@given(seeds)
def test_found_symmetries_keep_the_lightest_failure(seed):
    model, _ = cyclic_model(seed)
    if seed % 2:  # The checks keep their symmetry, and the observable loses it.
        model = model_of(model.num_detectors, model.detectors, [(0,)] + [()] * (model.num_faults - 1))
    model = FaultModel.from_faults(
        model.num_detectors, 1, zip(model.detectors, model.observables, model.priors, strict=True)
    )
    if model.num_faults:
        assert_agrees(model, orbit_labels(model.num_faults, find_symmetries(model, Budget())))


@pytest.mark.parametrize("copies", [3, 9, 40])
@settings(max_examples=6)
@given(seed=seeds)
def test_heavy_faults_and_wide_problems(copies, seed):
    """Copied detectors and idle faults change no distance, but need more digits and several vectors."""
    small = random_model(seed)
    rows = small.num_detectors
    heavy = [tuple(sorted(d + i * rows for d in fault for i in range(copies))) for fault in small.detectors]
    idle = [tuple(range(copies * rows + i, copies * rows + i + 3 * copies)) for i in range(700)]
    model = model_of(copies * (rows + 3) + 700, idle + heavy, [()] * 700 + list(small.observables))
    expected = lightest_failure(small.detectors, small.observables)
    searcher = Searcher(model, Budget())
    for isa in ISAS:
        assert next((w for w in range(1, 13) if searcher.search(w, isa=isa)[0]), None) == expected


def test_wide_models_in_their_own_order_against_brute_force(monkeypatch):
    """Each depth of the search then keeps only a window of the faults, and starts from only a few."""
    monkeypatch.setattr("routing_codes.minweight.searcher._MOST_FAULTS_SORTED", 0)
    for seed in range(8):
        model = FaultModel.from_circuit(repeating_circuit(seed, rounds=12))
        model = model.subset(range(min(model.num_faults, 700)))
        expected, searcher = lightest_of_few(model.detectors, model.observables), Searcher(model, Budget())
        for _ in ("without the redundant pairs", "with them"):
            for isa in ISAS:
                assert next((w for w in range(1, 5) if searcher.search(w, isa=isa)[0]), None) == expected
            searcher.find_redundant_sets()


def test_threads_and_instruction_sets_walk_the_same_tree():
    model = next(circuit_side(load_code("70-8-7"), "z", Budget()).relaxations).model
    orbits = orbit_labels(model.num_faults, find_symmetries(model, Budget()))
    answers = set()
    for workers, isa in [(1, ISAS[0]), *((3, isa) for isa in ISAS)]:
        searcher = Searcher(model, Budget(workers=workers), orbits)
        searcher.find_redundant_sets()
        searcher._last_nodes = 10**6
        answers.add((searcher.search(6, isa=isa), searcher.search(7, isa=isa)[0]))
    ((nothing, nodes), witness), *others = answers
    assert (nothing, len(witness), others) == ((), 7, []) and nodes > 100


def test_translations_and_duality_are_found():
    css = load_code("100-8-10").css
    x, z = (FaultModel.from_code(css, basis) for basis in "xz")
    assert len(set(orbit_labels(100, find_symmetries(x, Budget())))) == 2
    assert is_isomorphism(x, z, find_isomorphism(x, z, Budget()), Budget())
    assert find_isomorphism(x, FaultModel.from_code(load_code("100-16-8").css, "z"), Budget()) is None


def test_a_permutation_must_keep_checks_and_observables():
    two_rings = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)]
    model = model_of(6, two_rings, [(0,), (), (), (), (), ()])
    assert is_isomorphism(model, model, [1, 2, 0, 3, 4, 5], Budget())
    assert not is_isomorphism(model, model, [3, 4, 5, 0, 1, 2], Budget())
    assert not is_isomorphism(model, model, [0, 1, 3, 2, 4, 5], Budget())
    assert not is_isomorphism(model, model, [0, 0, 2, 3, 4, 5], Budget())


def test_tables_past_the_memory_cap_are_refused():
    model = model_of(5000, [(i,) for i in range(5000)], [(0,)] * 5000)
    with pytest.raises(InputError, match="memory limit of 1 MB"):
        Searcher(model, Budget(memory_mb=1))


@pytest.mark.parametrize(
    ("starts", "items", "roots"),
    [([0, 1], [5], [0]), ([0, 2], [1, 1], [0]), ([0, 3], [0], [0]), ([], [], []), ([0, 1], [0], [1])],
)
def test_the_kernel_refuses_malformed_arrays(starts, items, roots):
    with pytest.raises(ValueError):
        _minweight.Problem(2, *(np.array(a, np.int32) for a in (starts, items, [0, 0], [], roots)))
