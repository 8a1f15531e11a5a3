"""Folds of other people's circuits, which have no symmetry in space and no usual order of detectors."""

import json

import pytest
import stim
from brute_force import lightest_of_few
from repeating_circuits import repeating_circuit

from routing_codes import (
    InputError,
    UniformNoise,
    circuit_distance,
    load_code,
    memory_circuit,
    verify_certificate,
)
from routing_codes.circuits import FaultModel
from routing_codes.distance.budget import Budget
from routing_codes.distance.subjects import ModelSubject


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
