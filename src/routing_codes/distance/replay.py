"""Physical faults of a memory experiment: finding them from their symptoms, and replaying them in Stim."""

import threading
from collections import defaultdict

import stim

from routing_codes.circuits import UniformNoise
from routing_codes.codes import Basis, Code
from routing_codes.codes.gf2 import Support
from routing_codes.distance.result import CircuitFaults, Fault
from routing_codes.errors import InputError
from routing_codes.experiments import memory_experiment

# Stim's sampler can deadlock if two threads, as in a Dask worker, make their first calls together.
_sampling = threading.Lock()


def probe_circuit(code: Code, basis: Basis, rounds: int) -> stim.Circuit:
    """The experiment with a fault possible everywhere. How likely does not matter to a distance."""
    experiment = memory_experiment(code, rounds=rounds, basis=basis, detectors="basis", overlap=False)
    return experiment.circuit(noise=UniformNoise(1e-3))


def error_model_of(symptoms: list[tuple[Support, Support]]) -> stim.DetectorErrorModel:
    """An error model with one error for each (detectors, observables)."""
    lines = (
        " ".join(["error(0.5)", *(f"D{d}" for d in detectors), *(f"L{o}" for o in observables)])
        for detectors, observables in symptoms
    )
    return stim.DetectorErrorModel("\n".join(lines))


def locate_faults(
    code: Code, basis: Basis, rounds: int, symptoms: list[tuple[Support, Support]]
) -> CircuitFaults:
    """A physical fault for each symptom of the probe circuit. They are replayed before they are returned."""
    explanations = probe_circuit(code, basis, rounds).explain_detector_error_model_errors(
        dem_filter=error_model_of(symptoms), reduce_to_one_representative_error=True
    )
    places = _places(code, rounds)
    # Only one Pauli harms this memory. The other would light the other basis's detectors.
    harmful = "X" if basis == "z" else "Z"
    faults = []
    for explanation in explanations:
        location = explanation.circuit_error_locations[0]
        targets = [target.gate_target for target in location.flipped_pauli_product]
        qubits = tuple(target.value for target in targets if target.pauli_type in (harmful, "Y"))
        round_, layer = places[location.tick_offset]
        faults.append(Fault(round_, layer, qubits, harmful * len(qubits)))
    witness = CircuitFaults(basis, rounds, tuple(sorted(faults, key=lambda f: (f.round, f.layer, f.qubits))))
    if replay(code, witness) != (0, True):
        raise AssertionError(f"{witness} does not replay; this is a bug")
    return witness


def replay(code: Code, witness: CircuitFaults) -> tuple[int, bool]:
    """Run the otherwise perfect experiment with these faults: the detectors lit, and whether it failed."""
    circuit = memory_experiment(code, rounds=witness.rounds, basis=witness.basis, overlap=False).circuit()
    places = _places(code, witness.rounds)
    errors: dict[tuple[int, int], list[str]] = defaultdict(list)
    for fault in witness.faults:
        _require_one_operation(code, fault, witness.rounds)
        errors[fault.round, fault.layer] += [
            f"{pauli}_ERROR(1) {qubit}" for pauli, qubit in zip(fault.pauli, fault.qubits, strict=True)
        ]
    lines: list[str] = []
    for place, step in zip(places, str(circuit.flattened()).split("TICK")[:-1], strict=True):
        measures = "\nM" in step
        lines += [*errors[place], step] if measures else [step, *errors[place]]
    sampler = stim.Circuit("\n".join(lines)).compile_detector_sampler(seed=0)
    with _sampling:
        detectors, observables = sampler.sample(1, separate_observables=True)
    return int(detectors.sum()), bool(observables.any())


def _places(code: Code, rounds: int) -> list[tuple[int, int]]:
    """The round and layer of each time step."""
    cycle = code.schedule.rounds
    return [
        (index, layer) for index in range(rounds) for layer in range(len(cycle[index % len(cycle)].steps))
    ]


def _require_one_operation(code: Code, fault: Fault, rounds: int) -> None:
    schedule = code.schedule
    steps = schedule.rounds[fault.round % len(schedule.rounds)].steps
    if not (0 <= fault.round < rounds and 0 <= fault.layer < len(steps)):
        raise InputError(f"the circuit has no round {fault.round}, layer {fault.layer}")
    if len(fault.pauli) != len(fault.qubits) or set(fault.pauli) - set("XYZ"):
        raise InputError(f"a fault on qubits {list(fault.qubits)} needs one of X, Y and Z for each")
    gates = [sorted((gate.control, gate.target)) for gate in steps[fault.layer].gates]
    single = len(fault.qubits) == 1 and 0 <= fault.qubits[0] < len(schedule.sites)
    if not single and sorted(fault.qubits) not in gates:
        raise InputError(
            f"no operation of round {fault.round}, layer {fault.layer} acts on qubits {list(fault.qubits)}"
        )
