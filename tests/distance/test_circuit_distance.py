import numpy as np
import pytest
import stim
from brute_force import lightest_failure
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from routing_codes import (
    InputError,
    SI1000Noise,
    UniformNoise,
    catalogue,
    circuit_distance,
    load,
    load_code,
    memory_circuit,
)
from routing_codes.algebra.gf2 import odd_support
from routing_codes.circuits import FaultModel
from routing_codes.circuits.basis_split import BasisPart
from routing_codes.distance import exact, integer_program, randomised, subjects
from routing_codes.distance.circuit_faults import error_model_of, locate_faults, probe_circuit
from routing_codes.distance.folding import Fold
from routing_codes.distance.sides import circuit_side
from routing_codes.distance.timelines import detectors_per_cycle
from routing_codes.experiments import Memory
from routing_codes.minweight.elimination import any_witness
from routing_codes.runs import Runner
from routing_codes.runs.budget import Budget

SMALL = "8x6: (1,0) (2,1) (0,1) (0,1) (1,0)"


def run_with_faults(code, witness, rounds):
    """Follow the faults through a longer circuit in Stim's flip simulator."""
    simulator = stim.FlipSimulator(batch_size=1, disable_stabilizer_randomization=True)
    circuit = Memory(code, overlap=False).experiment(rounds=rounds, basis=witness.basis).circuit()
    steps = str(circuit.flattened()).split("TICK")[:-1]
    for tick, step in enumerate(steps):
        round_, layer = divmod(tick, code.depth + 2)
        errors = [
            f"{pauli}_ERROR(1) {qubit}"
            for fault in witness.faults
            if (fault.round, fault.layer) == (round_, layer)
            for pauli, qubit in zip(fault.pauli, fault.qubits, strict=True)
        ]
        simulator.do(stim.Circuit("\n".join([*errors, step] if layer > code.depth else [step, *errors])))
    return simulator.get_detector_flips().sum(), simulator.get_observable_flips().any()


@pytest.mark.parametrize(
    ("name", "published"),
    [
        *{"54-8-6": 6, "70-8-7": 7, "80-8-8": 8, "100-8-10": 9, "110-8-11": 10}.items(),
        *{"bb-72-12-6": 6, "bb-108-8-10": 8, "surface-4": 4, "surface-7": 7}.items(),
        ("18x8: (0,1) (0,1) (1,0) (1,0) (1,0) (6,1) (0,1)", 4),
    ],
)
def test_known_circuit_distances_with_faults_that_replay(name, published):
    code = load_code(name)
    distance = circuit_distance(code)
    assert (distance.lower, distance.upper, len(distance.witness.faults)) == (published,) * 3
    assert [proof.excluded_weight + 1 >= published for proof in distance.proofs] == [True, True]
    for extra_rounds in (0, 1, 4):
        assert run_with_faults(code, distance.witness, distance.witness.rounds + extra_rounds) == (0, True)


@pytest.mark.parametrize(("name", "cycle"), [("surface-3", 1), (SMALL, 2)])
@pytest.mark.parametrize("late", [4, 5])
def test_a_witness_moves_into_the_shortest_memory_that_holds_it(name, cycle, late):
    code = load_code(name)
    model, checks = FaultModel.from_circuit(probe_circuit(code, "z", 9)), len(code.css.z_checks)
    rounds = [{d // checks for d in seen} for seen in model.detectors]
    window = model.subset([j for j, own in enumerate(rounds) if own == {late}])
    witness = locate_faults(code, "z", 9, window.symptoms(any_witness(window, Budget())))
    # A data error before a round's first gate may be placed in the round before.
    assert witness.faults[0].round < cycle and witness.rounds == witness.faults[-1].round + 1 <= cycle + 1
    for extra_rounds in (0, 1, 4):
        assert run_with_faults(code, witness, witness.rounds + extra_rounds) == (0, True)


def test_the_catalogue_holds_what_the_command_computes(cli, tmp_path):
    names = ["72-16-6", "dir-48-12-4"]
    out = tmp_path / "catalogue.json"
    computed = cli("catalogue", *names, "--certificates", tmp_path / "proofs", "-o", out, "--json").json
    assert computed == [entry for entry in cli("list", "--json").json if entry["name"] in names]
    assert out.read_text().count('"route"') == len(catalogue())
    assert cli("verify", tmp_path / "proofs" / "72-16-6.circuit.json", "--json").json["upper"] == 6
    assert "did you mean 72-16-6" in cli("catalogue", "72-16-7").err


@pytest.mark.parametrize("name", ["54-8-6", SMALL, "bb-72-12-6", "surface-4"])
@pytest.mark.parametrize("basis", "xz")
def test_a_fold_holds_the_faults_of_every_length(name, basis):
    code = load_code(name)
    relaxations = circuit_side(code, basis, Budget()).relaxations
    wholes = [FaultModel.from_circuit(probe_circuit(code, basis, rounds)) for rounds in (1, 2, 3, 6)]
    for model in (next(relaxations).model, next(relaxations).model):
        known = set(model.symptoms(range(model.num_faults)))
        for whole in wholes:
            longer = Fold(whole, model.num_detectors, Budget())
            assert known.issuperset(longer.folded.symptoms(range(longer.folded.num_faults)))


@pytest.mark.parametrize("name", ["2x18: (1,0) (0,1) (1,2) (0,1) (1,0)", "surface-3"])
def test_against_the_integer_program_on_the_whole_circuit(name, monkeypatch):
    monkeypatch.setattr(integer_program, "Runner", lambda **_: Runner(workers=1))
    code = load_code(name)
    ours = circuit_distance(code, basis="z")
    theirs = circuit_distance(memory_circuit(code, rounds=2, noise=UniformNoise(0.01)), method="ilp")
    assert ours.exact and theirs.exact and ours.lower == theirs.lower == 3
    assert circuit_distance(code, basis="x", method="ilp").lower == 3


def test_sampling_bounds_the_circuit_distance_from_above():
    code = load_code(SMALL)
    distance = circuit_distance(code, method="bposd", trials=10, workers=1)
    assert (distance.lower, distance.upper, distance.exact) == (1, 4, False)
    assert run_with_faults(code, distance.witness, 3) == (0, True)


def test_a_large_model_is_sampled_in_a_worker_with_the_same_result(monkeypatch):
    options = {"method": "bposd", "trials": 7, "workers": 1}
    expected = circuit_distance(load_code(SMALL), **options)
    monkeypatch.setattr(randomised, "_MOST_FAULTS_IN_PROCESS", 0)
    assert circuit_distance(load_code(SMALL), **options) == expected


@pytest.mark.kernel
@settings(max_examples=120)
@given(st.integers(0, 2**32), st.booleans())
def test_periodic_error_models_against_brute_force(seed, prepared):
    """Folding, lifting, the basis split, parity, symmetries and the heuristics, all at once."""
    rng = np.random.default_rng(seed)
    width, rounds = [(2, 6), (3, 4), (4, 3), (12, 1)][rng.integers(4)]
    rows = width * rounds
    shapes = [
        (rng.integers(2 * width, size=rng.integers(2, 5)), (int(rng.integers(2)),) * (rng.random() < 0.4))
        for _ in range(width + rng.integers(1, 3))
    ]
    symptoms = [
        (odd_support(int(d) for d in shape + width * shift if d < rows), flips)
        for shape, flips in shapes
        for shift in range(rounds)
    ]
    symptoms = [symptom for symptom in symptoms if symptom[0]]
    expected = lightest_failure(*zip(*symptoms, strict=True))
    with pytest.MonkeyPatch.context() as patch:
        if prepared:
            patch.setattr(exact, "_NODES_WORTH_PREPARING", 0)
        if expected is None:
            with pytest.raises(InputError, match=r"no finite distance|no observables"):
                circuit_distance(error_model_of(symptoms))
            return
        distance = circuit_distance(error_model_of(symptoms), workers=1)
    assert (distance.lower, distance.upper) == (expected, expected)
    assert set(distance.witness.faults) <= set(symptoms)


def test_a_basis_split_that_would_lower_the_distance_is_not_used():
    """The third error, seen by D0 and D1 alone, would complete a lighter failure."""
    model = stim.DetectorErrorModel("error(0.1) D0 L0\nerror(0.1) D0 D1 D2\nerror(0.1) D1\nerror(0.1) D2")
    assert str(circuit_distance(model)) == "4"


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sets(st.integers(0, 7)))
def test_any_choice_of_detectors_keeps_the_distance(seed, kept):
    rng = np.random.default_rng(seed)
    symptoms = [
        (odd_support(rng.integers(8, size=rng.integers(1, 5)).tolist()), (0,) * (rng.random() < 0.3))
        for _ in range(11)
    ]
    if seed % 2:  # Then what is left of each fault is a fault too, and the choice is used.
        symptoms += [(tuple(d for d in seen if d in kept), flips) for seen, flips in symptoms]
    expected = lightest_failure(*zip(*symptoms, strict=True))
    assume(expected)
    symptoms = [symptom for symptom in symptoms if any(symptom)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(subjects, "linked_parts", lambda _: [BasisPart(sorted(kept), [0])])
        distance = circuit_distance(
            error_model_of(symptoms) + stim.DetectorErrorModel("detector D7"), workers=1
        )
    assert (distance.lower, distance.upper) == (expected, expected)


def test_more_than_64_observables():
    lines = [f"error(0.1) D{i} D{i + 1} D{i + 2}" + " L69" * (i == 0) for i in range(3)]
    lines += ["error(0.1) D0 D2 D4", "error(0.1) D7 L3"]
    assert str(circuit_distance(stim.DetectorErrorModel("\n".join(lines)))) == "4"


@pytest.mark.parametrize("task", ["surface_code:rotated_memory_x", "repetition_code:memory"])
def test_stims_own_circuits(task):
    circuit = stim.Circuit.generated(task, distance=5, rounds=5, after_clifford_depolarization=0.01)
    assert circuit_distance(circuit).lower == len(circuit.shortest_graphlike_error()) == 5


def test_an_exported_circuit_is_split_and_folded(cli, tmp_path):
    circuit = memory_circuit(load_code("70-8-7"), rounds=7, noise=SI1000Noise(1e-3), gates="iswap")
    circuit.to_file(tmp_path / "memory.stim")
    answer = cli("distance", tmp_path / "memory.stim", "--json").json
    assert (answer["lower"], answer["upper"], answer["exact"]) == (7, 7, True)
    assert not odd_support(d for error in answer["witness"] for d in error["detectors"])
    assert (
        detectors_per_cycle(FaultModel.from_circuit(probe_circuit(load_code("70-8-7"), "z", 7)), Budget())
        == 70
    )


@pytest.mark.parametrize(("name", "published"), [("bb72", 6), ("gross", 10)])
@pytest.mark.slow
def test_ibms_circuits(public_data, name, published):
    assert str(circuit_distance(load(public_data / f"{name}_memory_z_p0.003.stim.gz"))) == str(published)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("R 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "no faults to count; --noise uniform"),
        ("X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]", "no observables"),
        ("H 0\nM(0.1) 0 1\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]", "non-deterministic"),
        ("M(0.1) 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]", "no finite distance"),
        ("REPEAT 3 {\nM(0.1) 0\nDETECTOR rec[", "truncated"),
    ],
)
def test_bad_circuits_name_the_cause(cli, tmp_path, text, cause):
    (tmp_path / "bad.stim").write_text(text)
    outcome = cli("distance", tmp_path / "bad.stim")
    assert outcome.status == 2 and cause in outcome.err and outcome.out == ""


def test_matrices_have_both_distances(cli, tmp_path):
    np.savez(tmp_path / "code.npz", hx=[[1, 1, 1, 1]], hz=[[1, 1, 1, 1]])
    assert cli("distance", tmp_path / "code.npz", "--json").json["upper"] == 2
    circuit = stim.Circuit(cli("circuit", tmp_path / "code.npz", "-p", 0.001).out)
    found = cli("distance", tmp_path / "code.npz", "--circuit", "--json").json["upper"]
    assert found == len(circuit.shortest_graphlike_error()) == 2
