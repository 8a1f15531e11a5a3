"""Searches that must end, and must not spend more on symmetries than those can save."""

from pathlib import Path

import numpy as np
import pytest
import stim
from brute_force import lightest_failure

from routing_codes import InputError, circuit_distance, load, load_code, verify_certificate
from routing_codes.circuits import FaultModel
from routing_codes.distance import exact
from routing_codes.minweight import symmetry
from routing_codes.minweight.symmetry import Allowance, find_symmetries
from routing_codes.runs.budget import Budget

CASES = Path(__file__).parent / "cases"


def test_detectors_that_share_coordinates_are_unfolded_at_last(tmp_path):
    distance = circuit_distance(load(CASES / "endless.dem"), workers=1, certificate=tmp_path / "proof.json")
    assert (distance.lower, distance.upper) == (5, 5)
    assert verify_certificate(tmp_path / "proof.json") == distance


def test_a_model_that_cannot_fail_is_said_to_have_no_distance(cli):
    result = cli("distance", CASES / "no_failure.dem", "--workers", 1)
    assert result.status == 2
    assert "no finite distance" in result.err


def test_a_fold_with_heavy_witnesses_is_not_searched_if_the_model_has_none(monkeypatch):
    monkeypatch.setattr(exact, "_NODES_WORTH_A_REAL_WITNESS", -1)
    monkeypatch.setattr(exact._Prover, "_search", lambda *_: pytest.fail("it searched"))
    with pytest.raises(InputError, match="no finite distance"):
        circuit_distance(load(CASES / "no_failure.dem"), workers=1)


def with_careless_coordinates(seed):
    """A few rounds of the same random errors, on detectors of which several share each place and time."""
    rng = np.random.default_rng(seed)
    width, rounds = 3, 5
    shapes = [rng.choice(2 * width, rng.integers(2, 4), replace=False) for _ in range(3)]
    errors = [shape + width * t for t in range(rounds - 1) for shape in shapes]
    lines = [f"error(0.1) {' '.join(f'D{d}' for d in error)}" for error in errors]
    for flip in ("L0", "", "")[: rng.integers(1, 4)]:
        lines.append(f"error(0.1) {' '.join(f'D{d}' for d in rng.choice(15, 3, replace=False))} {flip}")
    lines += [f"detector({rng.integers(2)}, {d // width}) D{d}" for d in range(width * rounds)]
    return stim.DetectorErrorModel("\n".join(lines))


@pytest.mark.slow
def test_careless_coordinates_against_brute_force():
    answers = set()
    for seed in range(60):
        dem = with_careless_coordinates(seed)
        model = FaultModel.from_error_model(dem)
        answers.add(expected := lightest_failure(model.detectors, model.observables))
        if expected is None:
            with pytest.raises(InputError, match="no finite distance"):
                circuit_distance(dem, workers=1)
        else:
            distance = circuit_distance(dem, workers=1)
            assert (distance.lower, distance.upper) == (expected, expected)
    assert None in answers and len(answers) > 2


def test_maps_that_fail_the_exact_test_use_up_the_allowance(monkeypatch):
    # Six alike rings, of which only one has the observable, so that most maps between them fail.
    faults = [
        (tuple(sorted((9 * r + i, 9 * r + (i + 1) % 9))), (0,) * (r == i == 0), 0.1)
        for r in range(6)
        for i in range(9)
    ]
    model, tests, test = FaultModel.from_faults(54, 1, faults), [], symmetry.is_isomorphism
    monkeypatch.setattr(symmetry, "is_isomorphism", lambda *given: tests.append(1) or test(*given))
    everything, unbounded = find_symmetries(model, Budget()), len(tests)
    some = find_symmetries(model, Budget(), allowance := Allowance(0))
    assert allowance.ran_out and len(tests) - unbounded < unbounded / 4
    assert some == everything[: len(some)]


def test_symmetries_that_were_cut_short_are_sought_again_for_a_longer_search(monkeypatch):
    code = load_code("100-8-10")
    expected = circuit_distance(code, workers=1)
    monkeypatch.setattr(symmetry, "_FREE_NODES", -10)
    monkeypatch.setattr(exact, "_NODES_A_WINDOW", 10_000)
    distance = circuit_distance(code, workers=1)
    assert (distance.lower, distance.upper) == (9, 9)
    assert {p.symmetries for p in distance.proofs} == {p.symmetries for p in expected.proofs}
