import itertools
import json

import numpy as np
import pytest
import stim
from brute_force import lightest_logical
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import optimize

from routing_codes import (
    CssCode,
    InputError,
    Interrupted,
    catalogue,
    circuit_distance,
    code_distance,
    load,
    load_code,
)
from routing_codes.distance import exact, integer_program
from routing_codes.runs import Runner


def assert_is_logical(code, witness):
    """Plain Python: it commutes with the other checks, and anticommutes with a logical operator."""
    other = "z" if witness.basis == "x" else "x"
    qubits = set(witness.qubits)
    assert all(len(qubits & set(check)) % 2 == 0 for check in code.checks(other))
    assert any(len(qubits & set(logical)) % 2 for logical in code.logicals(other))


@pytest.mark.kernel
@settings(max_examples=60)
@given(st.integers(0, 2**32), st.booleans())
def test_random_small_codes_against_brute_force(seed, prepared):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(6, 15))
    hx = rng.integers(2, size=(rng.integers(1, n - 2), n))
    vectors = np.arange(1 << n)[:, None] >> np.arange(n) & 1
    commuting = vectors[~(vectors @ hx.T % 2).any(axis=1)]
    hz = commuting[rng.integers(len(commuting), size=n - len(hx) - 1)]
    code = CssCode.from_matrices(hx, hz)
    assume(code.k)
    expected = {"x": lightest_logical(hx, hz), "z": lightest_logical(hz, hx)}
    with pytest.MonkeyPatch.context() as patch:
        if prepared:
            patch.setattr(exact, "_NODES_WORTH_PREPARING", 0)
        for basis in ("x", "z", None):
            distance = code_distance(code, basis=basis, workers=1)
            assert distance.exact and distance.lower == expected.get(basis, min(expected.values()))
            assert_is_logical(code, distance.witness)


@pytest.mark.parametrize(
    "entry", [e for e in catalogue() if e.n <= 200 and (e.d or 99) <= 13], ids=lambda e: e.name
)
def test_published_distances(entry):
    code = load_code(entry.name)
    distance = code_distance(code)
    in_name = [int(part) for part in entry.name.split("-") if part.isdigit()]
    assert [code.n, code.k, distance.lower] == in_name[:3] == [entry.n, entry.k, entry.d]
    assert distance.exact and len(distance.witness) == distance.upper
    assert_is_logical(code.css, distance.witness)


def test_unequal_sides():
    """A 3 by 7 Shor code has no duality, and its lighter side must win."""
    z_checks = [(7 * row + i, 7 * row + i + 1) for row, i in itertools.product(range(3), range(6))]
    code = CssCode(21, (tuple(range(14)), tuple(range(7, 21))), tuple(z_checks))
    assert [code_distance(code, basis=basis).upper for basis in ("x", "z", None)] == [7, 3, 3]


@pytest.mark.parametrize("size", [2, 5, 8, 31])
def test_surface_codes(size):
    assert str(code_distance(load_code(f"surface-{size}"))) == str(size)


@pytest.mark.slow
def test_certified_public_codes(public_data):
    paths = sorted(public_data.glob("[0-9]*.json"))
    assert len(paths) == 10
    for path in paths:
        assert str(code_distance(load(path))) == path.stem.split("-")[2]


def test_the_witness_does_not_depend_on_the_workers():
    code = load_code("140-8-13")
    assert code_distance(code, workers=1).witness == code_distance(code, workers=3).witness


@pytest.fixture
def in_process(monkeypatch):
    monkeypatch.setattr(integer_program, "Runner", lambda **_: Runner(workers=1))


def test_a_model_that_highs_refuses_is_no_proof(in_process, monkeypatch):
    """SciPy gives a broken model the status of an infeasible one."""
    solve = optimize.milp

    def solve_broken(cost, *, constraints, **options):
        huge = optimize.LinearConstraint(constraints.A * 1e30, constraints.lb, constraints.ub)
        result = solve(cost, constraints=huge, **options)
        assert result.status == 2
        return result

    monkeypatch.setattr(optimize, "milp", solve_broken)
    with pytest.raises(InputError, match="HiGHS could not solve"):
        code_distance(load_code("surface-3"), method="ilp")


def test_an_observable_that_is_never_flipped_unseen_needs_no_program(in_process):
    model = stim.DetectorErrorModel("error(0.1) D0 L0\nerror(0.1) D1 L1\nerror(0.1) D1")
    assert str(circuit_distance(model, method="ilp")) == "2"


def test_the_integer_program_agrees(in_process):
    distance = code_distance(load_code("dir-36-4-4"), method="ilp")
    assert (distance.lower, distance.upper, distance.exact) == (4, 4, True)


@pytest.mark.slow
def test_the_integer_program_keeps_its_bounds_at_a_time_out():
    distance = code_distance(load_code("140-8-13"), method="ilp", timeout_s=3, workers=1)
    assert distance.lower < 13 <= distance.upper


def test_sampling_is_never_exact():
    code = load_code("54-8-6")
    distance = code_distance(code, method="bposd", trials=20, workers=1)
    assert (distance.lower, distance.upper, distance.exact) == (1, 6, False)
    assert_is_logical(code.css, distance.witness)
    assert not code_distance(CssCode(2, (), ((0, 1),)), method="bposd", trials=2, workers=1).exact


@pytest.mark.parametrize("timeout", [0, 0.5])
def test_a_time_out_gives_true_bounds_and_exits_0(cli, timeout):
    answer = cli("distance", "336-16-18", "--timeout", timeout, "--json").json
    assert answer["lower"] < 18 and not answer["exact"]
    assert answer["upper"] is None or len(answer["witness"]) == answer["upper"] >= 18


@pytest.mark.kernel
def test_ctrl_c_inside_the_kernel_keeps_the_bounds():
    def interrupt(now):
        if now.done and "searching" in now.label:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        code_distance(load_code("336-16-18"), workers=2, progress=interrupt)
    assert 5 < stop.value.result.lower < 18 <= stop.value.result.upper


def test_ctrl_c_prints_the_bounds_and_the_certificate_resumes(interrupted_cli, cli, tmp_path):
    path = tmp_path / "proof.json"

    def well_under_way():
        return path.exists() and json.loads(path.read_text())["lower"] >= 12

    stopped = interrupted_cli("distance", "336-16-18", "--certificate", path, "--json", when=well_under_way)
    assert stopped.status == 130 and "Traceback" not in stopped.err
    lower = json.loads(stopped.out)["lower"]
    resumed = cli("distance", "336-16-18", "--certificate", path, "--timeout", 0, "--json").json
    assert 12 <= resumed["lower"] <= lower < 18


def test_bad_input():
    code = load_code("54-8-6")
    for cause, call in {
        "k = 0": lambda: code_distance(CssCode(2, ((0, 1),), ((0, 1),))),
        "did you mean ilp": lambda: code_distance(code, method="lip"),
        "unknown method": lambda: code_distance(code, method=None),
        "unknown basis": lambda: code_distance(code, basis="y"),
        "time-out": lambda: code_distance(code, timeout_s=float("nan")),
    }.items():
        with pytest.raises(InputError, match=cause):
            call()
