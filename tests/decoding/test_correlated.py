from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import stim

from routing_codes import SI1000Noise, UniformNoise, load_code, memory_circuit, sinter_decoders
from routing_codes.circuits import FaultModel, split_bases
from routing_codes.decoding import _relay, resolve_decoder
from routing_codes.decoding.windows import sliding_windows

pytestmark = pytest.mark.kernel

CORRELATED = sinter_decoders()["relay-correlated"]


def sample(circuit, shots):
    sampler = circuit.compile_detector_sampler(seed=1)
    return circuit, *sampler.sample(shots, separate_observables=True, bit_packed=True)


@cache
def memory(name, noise, rounds, shots, detectors="all"):
    return sample(memory_circuit(load_code(name), rounds=rounds, noise=noise, detectors=detectors), shots)


def decode(decoder, circuit, events):
    return (
        resolve_decoder(decoder)
        .compile(circuit)
        .decode_shots_bit_packed(bit_packed_detection_event_data=events)
    )


def failures(decoder, circuit, events, flips):
    return np.count_nonzero((decode(decoder, circuit, events) != flips).any(axis=1))


@pytest.mark.parametrize(("noise", "ratio"), [(UniformNoise(0.005), 0.6), (SI1000Noise(0.003), 0.85)])
@pytest.mark.slow
def test_the_other_basis_prevents_failures(noise, ratio):
    shots = memory("54-8-6", noise, 3, 800)
    assert 0 < failures(CORRELATED, *shots) < ratio * failures("relay-accurate", *shots)


def test_with_one_basis_it_is_relay_accurate():
    circuit, events, _ = memory("54-8-6", UniformNoise(0.012), 2, 100, "basis")
    assert np.array_equal(decode(CORRELATED, circuit, events), decode("relay-accurate", circuit, events))


@pytest.mark.slow
def test_an_answer_depends_on_no_other_shot_nor_on_the_processor():
    circuit, events, _ = memory("54-8-6", UniformNoise(0.012), 2, 30)
    expected = decode(CORRELATED, circuit, events)
    assert np.array_equal(decode(CORRELATED, circuit, events[::-3]), expected[::-3])
    for name in _relay.instruction_sets()[:-1]:
        assert np.array_equal(decode(replace(CORRELATED, instruction_set=name), circuit, events), expected)
    assert not np.array_equal(decode(replace(CORRELATED, seed=1), circuit, events), expected)


@pytest.mark.slow
def test_in_windows_it_is_as_good_as_correlated_matching():
    shots = memory("surface-5", UniformNoise(0.004), 50, 600)
    model = FaultModel.from_circuit(shots[0])
    for basis in split_bases(model):
        part = model.restricted(basis.detectors)
        assert len(list(sliding_windows(part.subset([j for j, d in enumerate(part.detectors) if d])))) > 1
    assert 30 < failures(CORRELATED, *shots) < failures("matching-correlated", *shots)


def test_both_bases_may_have_observables():
    # A surface code entangled with a perfect reference qubit, whose logical X and Z are both known.
    code = load_code("surface-5")
    operators = [
        [f"{pauli}{q}" for q in row.indices]
        for pauli, rows in (("X", code.hx), ("Z", code.hz))
        for row in rows
    ]
    checks = "MPP " + " ".join(map("*".join, operators))
    logicals = "\n".join(
        f"OBSERVABLE_INCLUDE({i}) " + " ".join(f"{pauli}{q}" for q in row.indices)
        for i, (pauli, row) in enumerate((("X", code.lx), ("Z", code.lz)))
    )
    noise = "DEPOLARIZE1(0.05) " + " ".join(map(str, range(25)))
    detectors = "\n".join(f"DETECTOR rec[{-i}] rec[{-i - 24}]" for i in range(1, 25))
    circuit = stim.Circuit(
        "\n".join(
            [
                logicals,
                checks,
                *[noise, checks.replace("MPP", "MPP(0.01)"), detectors] * 3,
                checks,
                detectors,
                logicals,
            ]
        )
    )
    first, second = split_bases(FaultModel.from_circuit(circuit))
    assert sorted([first.observables, second.observables]) == [[0], [1]]
    shots = sample(circuit, 1500)
    assert 0 < failures(CORRELATED, *shots) < 0.9 * failures("matching", *shots)
