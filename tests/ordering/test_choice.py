"""The order that check matrices get, judged by Stim and by the proof on the whole circuit."""

import itertools
import random
import time
from collections import Counter

import pytest

import routing_codes as rc
from routing_codes import CssCode, InputError
from routing_codes.codes.ordered import OrderedCode
from routing_codes.minweight.searcher import Searcher
from routing_codes.ordering import choice
from routing_codes.ordering._layers import Solver
from routing_codes.ordering.colouring import edge_colours
from routing_codes.ordering.hooks import HookProver, Undecided
from routing_codes.ordering.orbits import Orbits, Tanner, shared_orbits
from routing_codes.ordering.search import OrderSearch
from routing_codes.ordering.ties import fewest_failures
from routing_codes.ordering.work import CountedWork

pytestmark = pytest.mark.kernel

HAMMING = ((0, 2, 4, 6), (1, 2, 5, 6), (3, 4, 5, 6))
STEANE = CssCode(7, HAMMING, HAMMING)
PLENTY = 10**9


def shuffled(name):
    """The checks of a named code, with nothing left of their numbering."""
    css, rng = rc.load_code(name).css, random.Random(1)
    qubits = rng.sample(range(css.n), css.n)
    sides = ([[qubits[q] for q in check] for check in css.checks(basis)] for basis in "xz")
    return CssCode(css.n, *(rng.sample(side, len(side)) for side in sides))


def proven(code, basis=None):
    distance = rc.circuit_distance(code, basis=basis, workers=1)
    assert distance.exact
    return distance.lower


def assert_measures(code, css):
    """Stim refuses a detector that is random."""
    assert code.css == css
    for basis in "xz":
        circuit = rc.memory_circuit(code, rounds=3, noise=rc.UniformNoise(1e-3), basis=basis)
        assert circuit.detector_error_model().num_observables == css.k


@pytest.mark.parametrize("d", [3, 5])
def test_a_surface_code_keeps_its_distance_in_six_steps(d):
    code = rc.schedule_code(css := shuffled(f"surface-{d}"))
    assert_measures(code, css)
    circuit = rc.memory_circuit(code, rounds=3, noise=rc.UniformNoise(1e-3))
    assert proven(code) == len(circuit.shortest_graphlike_error()) == d
    assert rc.memory_circuit(code, rounds=4).num_ticks - circuit.num_ticks == 6


@pytest.mark.slow
def test_a_bicycle_code_gets_the_distance_and_the_cycle_of_the_published_circuit():
    code = rc.schedule_code(css := shuffled("bb-72-12-6"))
    assert_measures(code, css)
    assert (code.depth, proven(code)) == (7, 6)
    assert rc.memory_circuit(code).num_ticks == rc.memory_circuit("bb-72-12-6").num_ticks


@pytest.mark.slow
@pytest.mark.parametrize(("name", "distance"), [("90-8-10", 8), ("144-12-12", 10)])
def test_the_challenges_bicycle_codes(public_data, name, distance):
    code = rc.schedule_code(public_data / f"{name}.json")
    assert (code.depth, proven(code)) == (7, distance)


@pytest.mark.parametrize(
    "css",
    [
        STEANE,
        CssCode(7, (*HAMMING, (0, 1, 4, 5), HAMMING[0]), ((), *HAMMING)),
        CssCode(9, (range(6), range(3, 9)), [(q, q + 1) for q in (0, 1, 3, 4, 6, 7)]),
        CssCode(5, (), [(q, q + 1) for q in range(4)]),
        CssCode(5, [(q, (q + 1) % 5) for q in range(5)], ()),
        CssCode(10, [range(4), range(4, 8), [8]], [range(4), range(4, 8)]),
    ],
    ids=["Steane", "redundant and empty", "uneven", "only Z", "only X", "in pieces"],
)
def test_odd_codes_get_a_circuit_with_the_distance_that_the_note_promises(css):
    with pytest.warns(rc.InputWarning, match="circuit distance at least") as notes:
        code = rc.load_code(css)
    assert_measures(code, css)
    assert f"at least {proven(code)};" in str(notes[0].message)


def test_the_stronger_basis_keeps_its_distance_too():
    """Shor's code on two blocks of five. An X check that ends one block first has a hook of weight 5."""
    css = CssCode(10, [range(10)], [(q, q + 1) for q in range(9) if q != 4])
    code = rc.schedule_code(css)
    assert (rc.code_distance(css, basis="x").lower, proven(code, "x")) == (5, 2)
    assert proven(code, "z") > 2


@pytest.mark.parametrize(
    ("css", "cause"),
    [
        (CssCode(2, [(0, 1)], [(0, 1)]), "k = 0"),
        (CssCode(2, [()], []), "no check on any qubit"),
        (CssCode(200, [range(200)], [range(200)]), "400 layers.*the limit is 256"),
    ],
)
def test_refusals_name_the_cause(css, cause):
    with pytest.raises(InputError, match=cause):
        rc.schedule_code(css)


def test_the_choice_ignores_the_clock_and_reports_progress():
    css, seen = shuffled("surface-3"), []

    def chosen(**options):
        choice._chosen.clear()
        return rc.schedule_code(css, **options)

    assert chosen() == chosen(progress=lambda now: (seen.append(now), time.sleep(1e-4)))
    done = [now.done for now in seen]
    assert done == sorted(done) and 0 < done[-1] <= seen[-1].total
    with pytest.raises(InputError, match="time-out ended before the choice"):
        chosen(timeout_s=0)


def test_a_time_out_stops_a_proof_that_has_begun(monkeypatch):
    work, search, finished = CountedWork(PLENTY), Searcher.search, []

    def late(searcher, weight):
        work.deadline = 0
        finished.append(search(searcher, weight))
        return finished[-1]

    monkeypatch.setattr(Searcher, "search", late)
    with pytest.raises(InputError, match="time-out ended before the choice"):
        HookProver(Orbits(Tanner(STEANE)), "x", work).capped(3, PLENTY)
    assert not finished


def test_a_search_past_its_work_is_undecided_even_if_it_ended():
    def spent(until):
        work = CountedWork(PLENTY)
        HookProver(Orbits(Tanner(rc.load_code("bb-72-12-6").css)), "x", work).capped(6, until)
        return work.spent

    needed = spent(PLENTY)
    assert spent(needed) == needed
    with pytest.raises(Undecided):
        spent(needed - 1)


@pytest.mark.parametrize(
    "name", ["surface-3", "dir-36-4-4", pytest.param("bb-72-12-6", marks=pytest.mark.slow)]
)
def test_the_prover_agrees_with_the_proof_on_stims_circuit(name):
    tanner, work = Tanner(rc.load_code(name).css), CountedWork(PLENTY)
    orbits = [*shared_orbits(tanner), Orbits(tanner)][0]
    for candidate in OrderSearch(orbits, work).ladder(PLENTY)[:3]:
        for pauli, memory in "xz", "zx":
            prover, distance = HookProver(orbits, pauli, work), proven(candidate.code(), memory)
            assert prover.witness(candidate.layers, distance, PLENTY) is None
            assert prover.witness(candidate.layers, distance + 1, PLENTY).weight == distance


def test_the_translations_are_found_among_more_symmetries():
    orbits = shared_orbits(Tanner(shuffled("bb-72-12-6")))[0]
    assert Counter(orbits.of_gate) == dict.fromkeys(range(12), 36)
    for g, h in itertools.combinations(orbits.generators, 2):
        assert [g[v] for v in h] == [h[v] for v in g]


@pytest.mark.parametrize("seed", range(20))
def test_a_colouring_takes_as_many_colours_as_the_largest_degree(seed):
    rng = random.Random(seed)
    edges = [(rng.randrange(6), rng.randrange(6, 14)) for _ in range(40)]
    colours = edge_colours(edges)
    assert len({(end, colour) for edge, colour in zip(edges, colours, strict=True) for end in edge}) == 80
    assert max(colours) + 1 == max(Counter(itertools.chain(*edges)).values())


def test_the_kernel_avoids_only_the_witnesses_below_the_distance():
    solver = Solver([0] * 4, range(4), [])
    solver.avoid(1, [[0, 1]])
    solver.avoid(1, [[1, 3]])
    solver.avoid(2, [[0, 3]])

    def solve(distance, seed):
        return solver.solve(range(4), layers=4, span=4, distance=distance, penalty=3, moves=999, seed=seed)[0]

    for seed in range(10):
        layers = solve(2, seed)
        assert {layers[0], layers[3]} in ({0, 1}, {2, 3})
    assert solve(1, 0) == [0, 1, 2, 3] and solve(3, 0) == []


def test_simulation_prefers_the_round_that_idles_less():
    good = rc.schedule_code(rc.load_code("surface-3").css)
    rows = [rc.load_code("surface-3").css.checks(basis) for basis in "xz"]
    turn = itertools.count(0, 4)
    slow = OrderedCode(9, *([[None] * next(turn) + list(check) for check in side] for side in rows))
    assert [fewest_failures(codes, 8, CountedWork(PLENTY)) for codes in ([slow, good], [good, slow])] == [
        1,
        0,
    ]
