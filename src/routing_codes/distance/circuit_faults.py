"""Physical faults of a memory experiment: finding them from their symptoms, and replaying them in Stim.

Rounds never overlap here, so that each layer of a round is one time step. Overlapping them only
removes idle steps, and the faults that are left flip the same detectors.
"""

import threading
from collections import defaultdict
from dataclasses import replace

import stim

from routing_codes.circuits import Symptom
from routing_codes.codes import Basis, Code
from routing_codes.distance.result import CircuitFaults, Fault
from routing_codes.errors import InputError
from routing_codes.experiments import Memory
from routing_codes.noise import UniformNoise

# Stim can deadlock if two threads, as in a Dask worker, first ask it for arrays together.
reading_arrays = threading.Lock()


def probe_circuit(code: Code, basis: Basis, rounds: int) -> stim.Circuit:
    """The experiment with a fault possible everywhere. How likely does not matter to a distance."""
    experiment = Memory(code, detectors="basis", overlap=False).experiment(rounds=rounds, basis=basis)
    return experiment.circuit(noise=UniformNoise(1e-3))


def error_model_of(symptoms: list[Symptom]) -> stim.DetectorErrorModel:
    """An error model with one error for each (detectors, observables)."""
    model = stim.DetectorErrorModel()
    for detectors, observables in symptoms:
        targets = map(stim.target_relative_detector_id, detectors)
        model.append("error", 0.5, [*targets, *map(stim.target_logical_observable_id, observables)])
    return model


def locate_faults(code: Code, basis: Basis, rounds: int, symptoms: list[Symptom]) -> CircuitFaults:
    """A physical fault for each symptom of the probe circuit, in as short a memory as holds them.

    Whole cycles before the first fault change nothing, and the readout sees what the rounds after the last
    would see. The faults are replayed before they are returned.
    """
    circuit = probe_circuit(code, basis, rounds)
    explanations = circuit.explain_detector_error_model_errors(
        dem_filter=error_model_of(symptoms), reduce_to_one_representative_error=True
    )
    times = _times(code, rounds)
    # Only one Pauli harms this memory. The other would fire the other basis's detectors.
    harmful = "X" if basis == "z" else "Z"
    faults = []
    for explanation in explanations:
        location = explanation.circuit_error_locations[0]
        targets = [target.gate_target for target in location.flipped_pauli_product]
        qubits = tuple(target.value for target in targets if target.pauli_type in (harmful, "Y"))
        round_, layer = times[location.tick_offset]
        faults.append(Fault(round_, layer, qubits, harmful * len(qubits)))
    faults.sort(key=lambda f: (f.round, f.layer, f.qubits))
    skipped = faults[0].round - faults[0].round % len(code.schedule.rounds)
    early = tuple(replace(fault, round=fault.round - skipped) for fault in faults)
    witness = CircuitFaults(basis, early[-1].round + 1, early)
    if witness.rounds < rounds:
        circuit, times = probe_circuit(code, basis, witness.rounds), _times(code, witness.rounds)
    if _replay(circuit.without_noise(), times, witness) != (0, True):
        raise AssertionError(f"{witness} does not replay; this is a bug")
    return witness


def replay(code: Code, witness: CircuitFaults) -> tuple[int, bool]:
    """Run the otherwise perfect experiment with these faults: the detectors fired, and whether it failed."""
    circuit = Memory(code, overlap=False).experiment(rounds=witness.rounds, basis=witness.basis).circuit()
    return _replay(circuit, _times(code, witness.rounds), witness)


def _times(code: Code, rounds: int) -> list[tuple[int, int]]:
    """The round and layer of each time step."""
    cycle = code.schedule.rounds
    return [
        (index, layer) for index in range(rounds) for layer in range(len(cycle[index % len(cycle)].steps))
    ]


def _replay(circuit: stim.Circuit, times: list[tuple[int, int]], witness: CircuitFaults) -> tuple[int, bool]:
    """A step's faults come before its measurements if it has any, and otherwise at its end."""
    steps: list[list[stim.CircuitInstruction]] = [[]]
    for operation in circuit.flattened():
        if operation.name == "TICK":
            steps.append([])
        else:
            steps[-1].append(operation)
    step_at, qubits = dict(zip(times, steps, strict=False)), circuit.num_qubits
    errors = defaultdict(list)
    for fault in witness.faults:
        if (time := (fault.round, fault.layer)) not in step_at:
            raise InputError(f"the circuit has no round {fault.round}, layer {fault.layer}")
        _require_one_operation(fault, step_at[time], qubits)
        for pauli, qubit in zip(fault.pauli, fault.qubits, strict=True):
            errors[time].append(stim.CircuitInstruction(f"{pauli}_ERROR", [qubit], [1]))
    simulator = stim.FlipSimulator(batch_size=1, num_qubits=qubits, disable_stabilizer_randomization=True)
    for time, step in step_at.items():
        measures = time in errors and any(operation.num_measurements for operation in step)
        for operation in errors[time] + step if measures else step + errors[time]:
            simulator.do(operation)
    with reading_arrays:
        return int(simulator.get_detector_flips().sum()), bool(simulator.get_observable_flips().any())


def _require_one_operation(fault: Fault, step: list[stim.CircuitInstruction], qubits: int) -> None:
    if len(fault.pauli) != len(fault.qubits) or set(fault.pauli) - set("XYZ"):
        raise InputError(f"a fault on qubits {list(fault.qubits)} needs one of X, Y and Z for each")
    if len(fault.qubits) == 1 and 0 <= fault.qubits[0] < qubits:
        return
    gates = (operation for operation in step if stim.gate_data(operation.name).is_two_qubit_gate)
    pairs = (sorted(target.value for target in pair) for gate in gates for pair in gate.target_groups())
    if sorted(fault.qubits) not in pairs:
        raise InputError(
            f"no operation of round {fault.round}, layer {fault.layer} acts on qubits {list(fault.qubits)}"
        )
