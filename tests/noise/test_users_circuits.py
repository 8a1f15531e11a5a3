"""Noise on circuits that are unlike ours: perfect parts, no resets, gates during readout, and T gates."""

from pathlib import Path

import pymatching
import pytest
import stim

from routing_codes import SI1000Noise, UniformNoise, add_noise, compile_to_iswap, load, simulate
from routing_codes.errors import InputWarning

DATA = Path(__file__).with_name("data")
NOISE = SI1000Noise(0.001)


@pytest.mark.parametrize(
    ("name", "gates", "distance"),
    [
        ("perfect_block", "cxswap", 3),
        ("perfect_block", "cz", 3),
        ("perfect_iswap", "iswap", 3),
        ("no_reset", "cxswap", 4),
    ],
)
def test_distances(cli, name, gates, distance):
    options = DATA / f"{name}.stim", "--noise", "si1000", "--gates", gates, "--json"
    circuit = stim.Circuit(cli("circuit", *options, "-p", 0.001).json["circuit"])
    assert len(circuit.shortest_graphlike_error()) == distance
    proven = cli("distance", *options, "--workers", 1).json
    assert proven["lower"] == proven["upper"] == distance


@pytest.mark.parametrize(("name", "p", "rate"), [("no_reset", 0.004, 1.35e-2), ("echo", 0.001, 1.45e-3)])
def test_rates(name, p, rate):
    """Each tolerance is over five standard deviations, and the wrong noise is six times off."""
    circuit, shots = add_noise(load(DATA / f"{name}.stim"), SI1000Noise(p)), round(1000 / rate)
    events, flips = circuit.compile_detector_sampler(seed=1).sample(shots, separate_observables=True)
    matching = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))
    assert (matching.decode_batch(events) != flips).mean() == pytest.approx(rate, rel=0.2)


def test_a_perfect_operation_needs_no_native_form():
    noisy = add_noise(compile_to_iswap(load(DATA / "perfect_mpp_iswap.stim")), NOISE)
    assert str(noisy[0]) == "MPP[noiseless] Z0*Z1*Z2" and noisy.detector_error_model().num_errors


@pytest.mark.parametrize(
    "tag", ["noiseless", "noiseless-virtual", "disable_noise", "mine __IMMUNE_TO_NOISE__"]
)
@pytest.mark.parametrize(
    "form", ["RX[{0}] 0 1\nCXSWAP[{0}] 0 1", "REPEAT[{0}] 3 {{\nRX 0 1\nTICK\nCXSWAP 0 1\n}}"]
)
def test_the_tags_of_other_tools_survive_compilation(tag, form):
    circuit = stim.Circuit(form.format(tag))
    for each in (circuit, compile_to_iswap(circuit)):
        assert add_noise(each, NOISE) == each


def test_a_gate_before_a_perfect_block_keeps_its_noise():
    compiled = compile_to_iswap(stim.Circuit("H 0\nTICK\nREPEAT[noiseless] 1 {\nCZSWAP 0 1\n}"))
    assert str(add_noise(compiled, NOISE)).count("DEPOLARIZE") == 1


def test_a_perfect_qubit_has_perfect_gates_and_never_idles():
    coordinates = "QUBIT_COORDS[__IMMUNE_QUBIT_TO_NOISE__](0) 2\n"
    noisy = add_noise(stim.Circuit(f"{coordinates}CX 0 2\nTICK\nM 0"), UniformNoise(0.125))
    assert noisy == stim.Circuit(f"{coordinates}CX 0 2\nTICK\nX_ERROR(0.125) 0\nM 0")


def test_qldpcs_circuit_has_the_distance_of_its_noisy_twin(public_data):
    circuit = load(public_data / "qldpc_surface3.stim.gz")
    for noise in (NOISE, UniformNoise(0.001)):
        assert len(add_noise(circuit, noise).shortest_graphlike_error()) == 3


def test_a_tag_that_seems_to_mean_perfect_is_named():
    with pytest.warns(InputWarning, match="'no_noise' is not known"):
        assert "DEPOLARIZE1" in str(add_noise(stim.Circuit("H[no_noise] 0"), NOISE))


@pytest.mark.parametrize("gate", ["S[T]", "S_DAG[T]", "I[R_Z(theta=0.1*pi)]", "I[U3(theta=0.1*pi, phi=0)]"])
def test_a_tagged_t_gate_is_not_compiled_and_is_simulated_with_a_note(cli, tmp_path, gate):
    path = tmp_path / "t.stim"
    path.write_text(f"R 0\nTICK\nREPEAT 2 {{\n{gate} 0\n}}\nTICK\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    refused = cli("compile", "54-8-6", path)
    assert refused.status == 2 and gate in refused.err
    assert "Clifford stand-in" in cli("circuit", path, "-p", 0.01).err
    with pytest.warns(InputWarning, match="Clifford stand-in"):
        assert simulate(stim.Circuit.from_file(path), 0.01, max_shots=10, workers=1).shots == 10


def test_only_a_changed_circuit_names_the_revision_of_its_noise():
    def metadata(source, noise, **options):
        return simulate(source, 0.001, noise=noise, max_shots=2, workers=1, **options).metadata

    echo, small = DATA / "echo.stim", {"rounds": 2}
    assert metadata(echo, "si1000")["noise_revision"] == 2
    assert metadata(DATA / "no_reset.stim", "uniform")["noise_revision"] == 2
    assert metadata(DATA / "perfect_block.stim", "uniform")["noise_revision"] == 2
    assert metadata("surface-3", "si1000", **small)["gates"] == "cz"
    for same in (metadata(echo, "uniform"), metadata("surface-3", "si1000", gates="cxswap", **small)):
        assert not same.keys() & {"gates", "noise_revision"}
