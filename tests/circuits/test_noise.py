from collections import defaultdict

import pytest
import stim

from routing_codes.circuits import SI1000Noise, UniformNoise, noise_model
from routing_codes.codes import parse_code
from routing_codes.errors import InputError
from routing_codes.experiments import memory_circuit

P = 0.001
CHANNELS = ("X_ERROR", "Z_ERROR", "DEPOLARIZE1", "DEPOLARIZE2")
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
    ],
)
def test_every_qubit_gets_its_noise_in_every_step(name, gates, basis, model):
    code, strength = parse_code(name), STRENGTHS[model]
    circuit = memory_circuit(code, rounds=4, noise=noise_model(model, P), basis=basis, gates=gates)
    assert circuit.without_noise() == memory_circuit(code, rounds=4, basis=basis, gates=gates)
    for step in time_steps(circuit):
        kinds = [stim.gate_data(n) for n in {event[0] for e in step.values() for event in e} - set(CHANNELS)]
        slow = any(kind.is_reset or kind.produces_measurements for kind in kinds)
        idle = "wait" if slow else "idle" if any(kind.is_two_qubit_gate for kind in kinds) else "brief idle"
        for qubit in range(circuit.num_qubits):
            own = [event for event in step[qubit] if event[0] not in CHANNELS]
            assert len(own) <= 1
            gate, _, qubits = own[0] if own else ("", 0, (qubit,))
            flip = "Z_ERROR" if gate.endswith("X") else "X_ERROR"
            if gate in ("R", "RX"):
                expected = [*own, (flip, strength["reset"], qubits)]
            elif gate in ("M", "MX"):
                expected = [(flip, strength["measure"], qubits), *own]
            elif len(qubits) == 2:
                expected = [*own, ("DEPOLARIZE2", 1, qubits)]
            else:
                expected = own + [("DEPOLARIZE1", s, qubits) for s in strength["one" if own else idle]]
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
