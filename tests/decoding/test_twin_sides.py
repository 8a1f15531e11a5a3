"""``relay-joint`` on models whose detectors do not split into two bases."""

from functools import cache

import numpy as np
import pytest
import stim
from scipy.sparse import csr_matrix

from routing_codes import UniformNoise, memory_circuit
from routing_codes.circuits import FaultModel
from routing_codes.circuits.fault_halves import fault_halves
from routing_codes.decoding import folding, parts, resolve_decoder
from routing_codes.decoding.sides import joint_layout
from routing_codes.logical.unit import UnitMeasurement, load_unit

pytestmark = pytest.mark.kernel

JOINT = resolve_decoder("relay-joint")


@cache
def mixed_product():
    measurement = UnitMeasurement(load_unit("found-62-10-7"), "ports:YY")
    dem = measurement.complete_circuit(noise=UniformNoise(0.002), rounds=4).detector_error_model().flattened()
    return dem, *dem.compile_sampler(seed=1).sample(600, bit_packed=True, return_errors=True)


def test_the_halves_in_a_memory_are_the_two_types_of_check():
    circuit = memory_circuit("54-8-6", rounds=2, noise=UniformNoise(0.001), detectors="all")
    model, places = FaultModel.from_circuit(circuit), circuit.get_detector_coordinates()
    types = [{places[d][-1] for d in detectors} for detectors in model.detectors]
    halves = fault_halves(model)
    for j, (a, b) in halves.items():
        assert sorted(model.detectors[a] + model.detectors[b]) == list(model.detectors[j])
        assert a not in halves and b not in halves
    clean = [j for j, pair in halves.items() if [len(types[half]) for half in (j, *pair)] == [2, 1, 1]]
    assert len(clean) > 0.97 * max(len(halves), sum(len(each) == 2 for each in types))


def test_one_basis_alone_has_too_few_halves_for_twins():
    circuit = memory_circuit("100-8-10", rounds=3, noise=UniformNoise(0.001), detectors="basis")
    model = FaultModel.from_circuit(circuit)
    assert len(fault_halves(model)) < 0.5 * parts._LEAST_SHARE_HALVED * model.num_faults


def test_halves_that_seldom_happen_alone_are_not_decoded_apart():
    circuit = stim.Circuit()
    for line in memory_circuit("54-8-6", rounds=2, noise=UniformNoise(1e-4), detectors="all").flattened():
        circuit.append(line)
        if line.name == "DEPOLARIZE2":
            circuit.append("Y_ERROR", line.targets_copy(), 0.004)
    model = FaultModel.from_circuit(circuit)
    assert len(fault_halves(model)) > parts._LEAST_SHARE_HALVED * model.num_faults
    sides, kind = parts.choose_sides(model)
    assert kind == "rough" and not sides[1].symptoms


@pytest.mark.slow
def test_a_mixed_product_fails_as_often_as_when_decoded_whole_and_as_foretold(monkeypatch):
    dem, events, flips, errors = mixed_product()
    assert parts.choose_sides(FaultModel.from_error_model(dem))[1] == "twins"
    decoder = JOINT.compile(dem)
    answers, confidence = decoder.decode(events, confidence=True)
    failures = (answers != flips).any(axis=1).sum()
    assert failures > 60 and 0.6 < (1 - confidence).sum() / failures < 1.6
    told = csr_matrix(np.unpackbits(errors[:100], axis=1, count=dem.num_errors, bitorder="little")) * 0.5
    assert (decoder.decode(events[:100], told).flips != flips[:100]).any(axis=1).sum() <= 2
    monkeypatch.setattr(parts, "_LEAST_SHARE_HALVED", 2)
    assert failures < 1.2 * (JOINT.compile(dem).decode(events).flips != flips).any(axis=1).sum()


@pytest.mark.slow
def test_twins_are_cut_into_windows_and_folded(monkeypatch):
    """Two repetition codes are joined end to end, and most faults hit both."""
    edges = ["D0 L0", *(f"D{i} D{i + 1}" for i in range(19)), "D19"]
    times = [f"D{d} D{d + 20}" for d in range(20)]
    pairs = [f"{edges[i]} {edges[11 + j]}" for i in range(10) for j in range(10)]
    last = "\n".join([*(f"error(0.02) {e}" for e in edges), *(f"error(0.004) {e}" for e in pairs)])
    body = "\n".join([last, *(f"error(0.04) {e}" for e in times), "shift_detectors 20"])
    dem = stim.DetectorErrorModel(f"repeat 150 {{\n{body}\n}}\n{last}")
    monkeypatch.setattr(parts, "is_small_or_sparse", lambda _: False)
    windows, kind = joint_layout(FaultModel.from_error_model(dem), cut=True)
    assert kind == "twins" and len(windows) > 3
    events, flips, _ = dem.compile_sampler(seed=1).sample(50, bit_packed=True)
    unrolled = JOINT.compile(dem).decode(events).flips
    assert (unrolled != flips).sum() <= 3 < flips.sum()
    monkeypatch.setattr(folding, "_FIRST_ERRORS", 5000)
    monkeypatch.setattr(folding, "_MAX_UNROLLED_ERRORS", 6000)
    folded = JOINT.compile(dem)
    assert folded._fold.copies and np.array_equal(folded.decode(events).flips, unrolled)
