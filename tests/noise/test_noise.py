import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pytest
import stim
from circuits.random_circuits import ANY, circuits
from hypothesis import given, settings

from routing_codes import NoiseModel, SI1000Noise, UniformNoise, add_noise
from routing_codes.circuits import FaultModel, is_noisy
from routing_codes.codes import parse_code
from routing_codes.errors import InputError
from routing_codes.experiments import memory_circuit
from routing_codes.noise import noise_model

P = 0.001
CHANNELS = ("X_ERROR", "Z_ERROR", "DEPOLARIZE1", "DEPOLARIZE2")
Z_ROTATIONS = ("Z", "S", "S_DAG")
# From each model's definition, in units of p.
STRENGTHS = {
    "uniform": {"one": [], "reset": 1, "measure": 1, "idle": [1], "brief idle": [], "wait": [1]},
    "si1000": {"one": [0.1], "reset": 2, "measure": 5, "idle": [0.1], "brief idle": [0.1], "wait": [0.1, 2]},
}


def time_steps(circuit):
    """For each step, what happens to each qubit, in order: (name, strength in units of p, partners)."""
    steps = [defaultdict(list)]
    for operation in circuit.flattened():
        if operation.name == "TICK":
            steps.append(defaultdict(list))
        elif operation.name not in ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS"):
            strength = round(sum(operation.gate_args_copy()) / P, 6)
            for group in operation.target_groups():
                qubits = tuple(target.value for target in group)
                for qubit in qubits:
                    steps[-1][qubit].append((operation.name, strength, qubits))
    return steps[:-1]


@pytest.mark.parametrize("model", STRENGTHS)
@pytest.mark.parametrize(
    ("name", "gates", "basis"),
    [
        ("dir-36-4-4", "cxswap", "x"),
        ("dir-36-4-4", "iswap", "z"),
        ("surface-3", "cxswap", "z"),
        ("bb-72-12-6", "cxswap", "x"),
        ("surface-3", "cz", "x"),
        ("dir-36-4-4", "cz", "z"),
    ],
)
def test_every_qubit_gets_its_noise_in_every_step(name, gates, basis, model):
    code, strength = parse_code(name), STRENGTHS[model]
    circuit = memory_circuit(code, rounds=4, noise=noise_model(model, P), basis=basis, gates=gates)
    assert circuit.without_noise() == memory_circuit(code, rounds=4, basis=basis, gates=gates)
    for step in time_steps(circuit):
        names = {event[0] for e in step.values() for event in e} - {*CHANNELS, *Z_ROTATIONS}
        kinds = [stim.gate_data(name) for name in names]
        slow = any(kind.is_reset or kind.produces_measurements for kind in kinds)
        idle = "wait" if slow else "idle" if any(kind.is_two_qubit_gate for kind in kinds) else "brief idle"
        for qubit in range(circuit.num_qubits):
            own = [event for event in step[qubit] if event[0] not in CHANNELS]
            assert len(own) <= 1
            gate, _, qubits = own[0] if own else ("", 0, (qubit,))
            waits = [("DEPOLARIZE1", s, (qubit,)) for s in strength["wait"][1:] if slow]
            flip = "Z_ERROR" if gate.endswith("X") else "X_ERROR"
            if gate in ("R", "RX"):
                expected = [*own, (flip, strength["reset"], qubits)]
            elif gate in ("M", "MX"):
                expected = [(flip, strength["measure"], qubits), *own]
            elif len(qubits) == 2:
                expected = [*own, ("DEPOLARIZE2", 1, qubits), *waits]
            elif gate and gate not in Z_ROTATIONS:
                expected = own + [("DEPOLARIZE1", s, qubits) for s in strength["one"]] + waits
            else:
                expected = own + [("DEPOLARIZE1", s, qubits) for s in strength[idle] if kinds]
            assert step[qubit] == expected


@pytest.mark.parametrize("noise", [UniformNoise(0.5), SI1000Noise(0.1)])
def test_stim_can_analyse_the_strongest_noise(noise):
    assert memory_circuit(parse_code("surface-2"), rounds=2, noise=noise).detector_error_model().num_errors


@pytest.mark.parametrize(
    ("name", "p"), [("uniform", -1e-9), ("uniform", 0.51), ("SI1000", 0.11), ("uniform", float("nan"))]
)
def test_p_out_of_range(name, p):
    with pytest.raises(InputError, match="out of range"):
        noise_model(name, p)


def test_an_unknown_model_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean si1000"):
        noise_model("si100", P)


class NoIdling(NoiseModel):
    def rate(self, place):
        factors = {"one_qubit_gate": 1, "two_qubit_gate": 1, "reset": 2, "measurement": 3}
        return self.p * factors.get(place.kind, 0)


@dataclass(frozen=True)
class LongCouplers(UniformNoise):
    factor: float = 2

    def rate(self, place):
        is_long = place.kind == "two_qubit_gate" and math.dist(*place.sites) > 1
        return np.float64(super().rate(place) * (self.factor if is_long else 1))


def faults(circuit):
    model = FaultModel.from_circuit(circuit)
    return dict(zip(zip(model.detectors, model.observables, strict=True), model.priors, strict=True))


@pytest.mark.parametrize(
    "task",
    [
        "repetition_code:memory",
        "surface_code:rotated_memory_x",
        "surface_code:unrotated_memory_z",
        "color_code:memory_xyz",
    ],
)
def test_stims_own_noisy_circuits_are_reproduced(task):
    size = {"distance": 3, "rounds": 5}
    theirs = stim.Circuit.generated(
        task,
        **size,
        after_clifford_depolarization=P,
        after_reset_flip_probability=2 * P,
        before_measure_flip_probability=3 * P,
    )
    ours = add_noise(stim.Circuit.generated(task, **size), NoIdling(P))
    assert faults(ours) == pytest.approx(faults(theirs))
    assert ours.without_noise() == theirs.without_noise()


@settings(max_examples=100)
@given(circuits(ANY))
def test_loops_get_the_noise_of_their_unrolled_form(circuit):
    # Unrolling drops a loop's tag.
    circuit = stim.Circuit(str(circuit).replace("REPEAT[noiseless]", "REPEAT"))
    noisy = add_noise(circuit, SI1000Noise(P))
    assert noisy.without_noise().flattened() == circuit.without_noise().flattened()
    unrolled = add_noise(circuit.flattened(), SI1000Noise(P))
    assert events(noisy) == events(unrolled)


def events(circuit):
    """For each step and qubit, the instructions that name it, in order. Feedback commutes with noise."""
    steps = [defaultdict(list)]
    for line in circuit.flattened():
        if line.name == "TICK":
            steps.append(defaultdict(list))
        elif line.name != "MPAD":
            for group in line.target_groups():
                qubits = [target.qubit_value for target in group]
                for qubit in qubits if None not in qubits else ():
                    steps[-1][qubit].append((line.name, line.gate_args_copy()))
    return steps


# With SI1000 at p = 0.01. Qubit 9 is in use, so it idles; qubits 3 to 8 do not exist.
WAITS = "DEPOLARIZE1(0.001) 9; DEPOLARIZE1(0.02) 9"
IDLES = "DEPOLARIZE1(0.001) 9"


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ("MRX[t] !0", f"Z_ERROR(0.05) 0; MRX[t] !0; Z_ERROR(0.02) 0; {WAITS}"),
        ("RY 0; MY 0", f"RY 0; X_ERROR(0.02) 0; X_ERROR(0.05) 0; MY 0; {WAITS}"),
        ("M 0 0", f"M(0.05) 0; DEPOLARIZE1(0.01) 0; X_ERROR(0.05) 0; M 0; {WAITS}"),
        ("MXX !0 1", f"MXX(0.05) !0 1; DEPOLARIZE2(0.01) 0 1; {WAITS}"),
        ("MPP X0*!Y1 X2", f"MPP(0.05) X0*!Y1; DEPOLARIZE2(0.01) 0 1; Z_ERROR(0.05) 2; MPP X2; {WAITS}"),
        ("M 0; H 9", "X_ERROR(0.05) 0; M 0; H 9; DEPOLARIZE1(0.001) 9; DEPOLARIZE1(0.02) 9"),
        ("S 9; Z 9; SPP_DAG Z9", None),
        ("H 0; S 9", f"H 0; DEPOLARIZE1(0.001) 0; S 9; {IDLES}"),
        ("SPP X0*Y1 X2", f"SPP X0*Y1; DEPOLARIZE2(0.01) 0 1; SPP X2; DEPOLARIZE1(0.001) 2; {IDLES}"),
        ("CX 0 1 1 2", f"CX 0 1; DEPOLARIZE2(0.01) 0 1; CX 1 2; DEPOLARIZE2(0.01) 1 2; {IDLES}"),
        ("CZ rec[-1] 9 0 1 9 sweep[2]", f"CZ rec[-1] 9 0 1; DEPOLARIZE2(0.01) 0 1; {IDLES}; CZ 9 sweep[2]"),
        ("I 9", f"I 9; {IDLES}"),
        ("MPAD 0 1; DETECTOR[t](0.123456789) rec[-1]; X_ERROR(0) 3; CX rec[-1] 9", None),
        ("MPP[noiseless] X0*X1*X9", None),
        ("", None),
    ],
)
def test_each_kind_of_operation(step, expected):
    circuit, expected = (
        stim.Circuit(f"{start}; TICK; {text}; TICK".replace(";", "\n"))
        for start, text in (("R 9", step), ("R 9; X_ERROR(0.02) 9", expected or step))
    )
    noisy = add_noise(circuit, SI1000Noise(0.01))
    first_tick = [line.name for line in noisy].index("TICK")
    assert noisy[first_tick:] == expected[2:]


@pytest.mark.parametrize(
    ("later", "is_used"),
    [
        ("", False),
        ("H 0; R 0; CX 0 1", False),
        ("CX 1 2", False),
        ("H 0; CX 1 0", True),
        ("MR 0", True),
        ("OBSERVABLE_INCLUDE(0) X0", True),
        ("REPEAT 3 {; CX 0 1; R 0; }", True),
    ],
)
def test_a_wrong_result_leaves_a_qubit_that_is_used_again_as_it_was(later, is_used):
    noisy = add_noise(stim.Circuit(f"MX 0; TICK; {later}".replace(";", "\n")), NoIdling(0.125))
    assert str(noisy[:2]) == ("MX(0.375) 0\nDEPOLARIZE1(0.125) 0" if is_used else "Z_ERROR(0.375) 0\nMX 0")


def test_a_step_that_straddles_a_loop_keeps_the_loop():
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=10**12)
    noisy = add_noise(circuit, UniformNoise(P))
    assert [line.repeat_count for line in noisy if line.name == "REPEAT"] == [10**12 - 1]
    assert noisy.without_noise() == circuit


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("REPEAT 2 {\nTICK\nDEPOLARIZE1(0.1) 0\n}", r"already noisy: it has 'DEPOLARIZE1\(0.1\) 0'"),
        ("M(0.1) 0", "already noisy"),
        ("MPAD(0.1) 0", "already noisy"),
        ("HERALDED_ERASE(0.1) 0", "already noisy"),
        ("MPP X0*X1*X2", r"MPP 'X0\*X1\*X2'.*noiseless"),
        ("TICK\nSPP X0*X0", "SPP"),
        ("R 0 1\nH 0\nM 0 1", "no TICK"),
        ("REPEAT 5 {\nMR 0\n}\nM 1", "no TICK"),
    ],
)
def test_what_is_refused(text, message):
    assert is_noisy(stim.Circuit(text)) == message.startswith("already")
    with pytest.raises(InputError, match=message):
        add_noise(stim.Circuit(text), UniformNoise(P))


def test_a_model_without_idling_needs_no_ticks():
    noisy = add_noise(stim.Circuit("R 0\nM 0"), NoIdling(0.125))
    assert noisy == stim.Circuit("R 0\nX_ERROR(0.25) 0\nX_ERROR(0.375) 0\nM 0")


def test_a_rate_can_depend_on_the_coupler():
    sites = "".join(f"QUBIT_COORDS({x}, 0) {qubit}\n" for qubit, x in enumerate([0, 1, 2, 5]))
    model = noise_model(LongCouplers(0, factor=3), 0.125)
    noisy = add_noise(stim.Circuit(f"{sites}CZ 0 1 2 3"), model)
    assert noisy == stim.Circuit(f"{sites}CZ 0 1 2 3\nDEPOLARIZE2(0.125) 0 1\nDEPOLARIZE2(0.375) 2 3")
    assert (model.name, UniformNoise.name) == ("LongCouplers", "uniform")
    code = parse_code("surface-3")
    assert memory_circuit(code, noise=model) == memory_circuit(code, noise=UniformNoise(0.125))
    with pytest.raises(InputError, match="gives two_qubit_gate the rate"):
        add_noise(stim.Circuit(f"{sites}CZ 2 3"), LongCouplers(0.5))


def test_models_that_cannot_be_used():
    class OwnInit(UniformNoise):
        def __init__(self, p, factor=1):
            super().__init__(p * factor)

    with pytest.raises(InputError, match="frozen dataclass"):
        noise_model(OwnInit(P, 2), P)
    assert noise_model(lambda p: OwnInit(p, 2), P).p == 2 * P
    for model, message in ((NoiseModel(P), "must define"), (UniformNoise, "must be a NoiseModel")):
        with pytest.raises(InputError, match=message):
            add_noise(stim.Circuit("H 0"), model)


def test_the_command_adds_noise_to_a_file(cli, tmp_path):
    code, path = parse_code("dir-36-4-4"), tmp_path / "mine.stim"
    memory_circuit(code, rounds=5).to_file(path)
    for gates in ("cxswap", "iswap", "cz"):
        written = cli("circuit", path, "-p", P, "--noise", "si1000", "--gates", gates, "--json").json
        assert written["circuit"] == str(memory_circuit(code, rounds=5, noise=SI1000Noise(P), gates=gates))
    assert "has its own" in cli("circuit", path, "-p", P, "--rounds", 3).err
    path.write_text(written["circuit"])
    refused = cli("circuit", path, "-p", P, "-o", path)
    assert (refused.status, path.read_text()) == (2, written["circuit"])
    assert "mine.stim: the circuit is already noisy" in refused.err
