"""Matching on models whose split into edges is misleading."""

import gzip
from pathlib import Path

import numpy as np
import pytest
import stim
from decoding.test_likeliest import MATCHINGS, answers, errors_of, failure_rates

from routing_codes import SI1000Noise, UniformNoise, load, load_code, memory_circuit
from routing_codes.decoding import resolve_decoder

pytestmark = pytest.mark.kernel

CASES = Path(__file__).parent / "cases"


def misread(name, circuit, faults_at_once=1):
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    shots = singles = {(detectors, flips) for _, detectors, flips in errors_of(dem)}
    for _ in range(1, faults_at_once):
        shots = {(a ^ c, b ^ d) for a, b in shots for c, d in singles}
    syndromes, flips = zip(*shots, strict=True)
    return np.count_nonzero(answers(name, circuit, syndromes) != flips)


def predictions(name, noisy, events):
    return (
        resolve_decoder(name).compile(noisy).decode_shots_bit_packed(bit_packed_detection_event_data=events)
    )


@pytest.mark.parametrize("name", MATCHINGS)
@pytest.mark.parametrize(
    ("file", "right"), [("observable_on_other_part.dem", 2.4e-5), ("repeated_part.dem", 1.01e-4)]
)
def test_only_the_sum_of_the_parts_is_trusted(name, file, right):
    ours, best = failure_rates(name, load(CASES / file))
    assert best <= ours <= right


@pytest.mark.parametrize("name", MATCHINGS)
def test_y_errors_at_the_boundary_do_not_join_the_two_bases(name):
    assert misread(name, load(CASES / "y_noise.stim")) == 0
    five = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=5, rounds=3, before_round_data_depolarization=0.5
    )
    five = stim.Circuit(str(five).replace("DEPOLARIZE1(0.5)", "PAULI_CHANNEL_1(0, 0.001, 0)"))
    assert misread(name, five, faults_at_once=2) == 0


def observables_last(parts):
    flips = [target for part in parts for target in part if target[0] == "L"]
    *others, last = [[target for target in part if target[0] == "D"] for part in parts]
    return [*others, last + flips]


def with_a_part_twice(parts):
    return [["D0", "L0"], *parts, ["D0", "L0"]]


def crossed(parts):
    if len(parts) == 1:
        return parts
    first, second, *others = parts
    return [[second[0], *first[1:]], [first[0], *second[1:]], *others]


@pytest.mark.parametrize("spoil", [observables_last, with_a_part_twice, crossed])
def test_a_spoilt_split_of_a_surface_code_is_mended(spoil):
    circuit = memory_circuit(load_code("surface-3"), rounds=3, noise=UniformNoise(1e-3))
    dem, lines = circuit.detector_error_model(decompose_errors=True).flattened(), []
    for line in str(dem).splitlines():
        if line.startswith("error"):
            head, targets = line.split(" ", 1)
            parts = spoil([part.split() for part in targets.split("^")])
            line = f"{head} {' ^ '.join(map(' '.join, parts))}"
        lines.append(line)
    _, syndromes, flips = zip(*errors_of(dem), strict=True)
    for name in MATCHINGS:
        assert answers(name, stim.DetectorErrorModel("\n".join(lines)), syndromes).tolist() == list(flips)


@pytest.mark.parametrize("basis", "xz")
@pytest.mark.parametrize("noise", [UniformNoise(1e-3), SI1000Noise(1e-4)])
def test_correlated_matching_corrects_every_single_fault_at_distance_three(noise, basis):
    circuit = memory_circuit(load_code("surface-3"), rounds=4, noise=noise, basis=basis)
    assert misread("matching-correlated", circuit) == 0


def test_a_distant_fault_does_not_bring_the_misreading_back():
    circuit = memory_circuit(load_code("surface-3"), rounds=10, noise=UniformNoise(1e-3), basis="x")
    errors = list(errors_of(circuit.detector_error_model()))
    _, late, late_flip = errors[-1]
    syndromes, flips = zip(*((d ^ late, o ^ late_flip) for _, d, o in errors if d < 1 << 40), strict=True)
    assert answers("matching-correlated", circuit, syndromes).tolist() == list(flips)


@pytest.mark.parametrize("folder", ["d3", "d5"])
def test_measured_shots_get_the_answers_that_google_had_from_pymatching(public_data, folder):
    def read(name):
        return gzip.decompress((public_data / "sycamore" / folder / f"{name}.gz").read_bytes())

    dem = stim.DetectorErrorModel(read("circuit_detector_error_model.dem").decode())
    expected = list(map(int, read("obs_flips_predicted_by_pymatching.01").split()))
    events = np.frombuffer(read("detection_events.b8"), np.uint8).reshape(len(expected), -1)
    assert predictions("matching", dem, events)[:, 0].tolist() == expected
