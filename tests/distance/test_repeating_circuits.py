"""Folds of other people's circuits, which have no symmetry in space and no usual order of detectors."""

import json

import numpy as np
import pytest
import stim
from brute_force import lightest_failure, lightest_of_few
from repeating_circuits import repeating_circuit

from routing_codes import (
    InputError,
    UniformNoise,
    circuit_distance,
    load_code,
    memory_circuit,
    verify_certificate,
)
from routing_codes.algebra.gf2 import odd_support
from routing_codes.circuits import FaultModel
from routing_codes.distance.subjects import ModelSubject
from routing_codes.runs.budget import Budget


def assert_agrees(source, tmp_path):
    model = ModelSubject(source).model(Budget())
    expected = lightest_of_few(model.detectors, model.observables)
    distance = circuit_distance(source, workers=1, certificate=tmp_path / "proof.json")
    assert (distance.lower, distance.upper) == (expected, expected)
    assert verify_certificate(tmp_path / "proof.json") == distance
    return distance


@pytest.mark.parametrize("seed", range(40))
def test_random_circuits_against_brute_force(seed, tmp_path):
    circuit = repeating_circuit(seed)
    assert_agrees(
        circuit if seed % 4 else circuit.detector_error_model(approximate_disjoint_errors=True), tmp_path
    )


def stability(rounds):
    """A parity is measured again and again, and only wrong results in every round go unseen."""
    measure = "MZZ(0.1) 0 1 2 3 3 4\n"
    body = (
        "X_ERROR(0.1) 2 3 4\n" + measure + "".join(f"DETECTOR rec[-{i}] rec[-{i + 3}]\n" for i in (1, 2, 3))
    )
    return stim.Circuit(measure + "OBSERVABLE_INCLUDE(0) rec[-3]") + stim.Circuit(body) * (rounds - 1)


def test_a_repeated_measurement_is_guarded_by_its_rounds(tmp_path):
    distance = circuit_distance(stability(12), certificate=tmp_path / "proof.json")
    assert distance.lower == distance.upper == len(stability(12).shortest_graphlike_error()) == 12
    assert verify_certificate(tmp_path / "proof.json") == distance
    document = json.loads((tmp_path / "proof.json").read_text())
    document["proofs"][0]["sums"][0]["max_weight"] -= 1
    (tmp_path / "proof.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match="greater weight than its model"):
        verify_certificate(tmp_path / "proof.json")


def repeated_measurement(seed):
    """Random errors in every round, and a check whose first result is an observable."""
    rng, width, rounds, lines = np.random.default_rng(seed), 3, 4 + seed % 3, []
    shapes = [
        (rng.integers(2 * width, size=rng.integers(1, 5)).tolist(), rng.random() < 0.3) for _ in range(5)
    ]
    for t in range(rounds):
        for shape, flips in [*shapes, ([0, width], False)]:
            seen = [d for d in odd_support(width * t + d for d in shape) if d < width * rounds]
            seen_twice = 0 in seen and seed % 2 == 0
            targets = [f"D{d - 1}" for d in seen if d] + ["L0"] * (0 in seen) + ["L1"] * (flips ^ seen_twice)
            lines.append(f"error(0.1) {' '.join(targets)}")
    lines += [f"detector({d % width}, {d // width}) D{d - 1}" for d in range(1, width * rounds)]
    return stim.DetectorErrorModel("\n".join(lines))


def test_repeated_measurements_against_brute_force(tmp_path):
    limited = 0
    for seed in range(100):
        errors, path = repeated_measurement(seed), tmp_path / f"{seed}.json"
        model = FaultModel.from_error_model(errors)
        distance = circuit_distance(errors, workers=1, certificate=path)
        assert distance.lower == distance.upper == lightest_failure(model.detectors, model.observables)
        assert verify_certificate(path) == distance
        limited += any(sums.max_weight for proof in distance.proofs for sums in proof.sums)
    assert limited >= 5  # So many leave out the far end.


def test_the_fold_is_found_whatever_the_order_of_detectors():
    for seed in range(8):
        circuit = repeating_circuit(seed, rounds=20)
        first = ModelSubject(circuit).sides(Budget())[0].next_relaxation()
        assert 4 * first.model.num_faults < FaultModel.from_circuit(circuit).num_faults


def test_a_planar_circuit_is_folded_and_keeps_its_helpers():
    circuit = memory_circuit(load_code("tile-60-4-5"), rounds=7, noise=UniformNoise(1e-3), basis="x")
    distance = circuit_distance(circuit, workers=1)
    assert distance.exact and distance.proofs[0].folded_rounds == 2
    assert distance.upper == circuit_distance(load_code("tile-60-4-5"), basis="x", workers=1).upper
