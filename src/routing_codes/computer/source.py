"""A user's Clifford circuit: its simple form, and the check that a compiled one does the same."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import stim

from routing_codes.circuits.rewriting import require_noiseless
from routing_codes.circuits.tags import non_clifford_gate
from routing_codes.errors import InputError, excerpt, require_count

MAX_TARGETS = 10_000
MAX_MEASUREMENTS = 200
"""The most measurements and resets, each of which takes several rotations."""

_ANNOTATIONS = ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS", "TICK")


class SourceCircuit(NamedTuple):
    """A circuit on the qubits 0, 1, 2 …, which stand for the user's ``qubits``."""

    qubits: Sequence[int]
    original: stim.Circuit
    simple: stim.Circuit
    """The same in H, S, CX, M and R, without the resets of ``fresh``."""
    fresh: Sequence[int]
    """The qubits that begin with a reset. A block that is prepared in the Z basis has them at |0> already."""
    keeps_state: bool
    """False if every qubit ends with a measurement, so that only the results matter."""


def read_source(circuit: stim.Circuit, most_qubits: int) -> SourceCircuit:
    require_noiseless(circuit)
    if tagged := non_clifford_gate(circuit):
        raise InputError(
            f"{excerpt(tagged)} stands for a T gate or a rotation, and only Clifford gates are compiled; "
            "remove the tag if the Clifford gate is meant"
        )
    require_count("circuit", "instructions and targets, with its loops unrolled", _size(circuit), MAX_TARGETS)
    lines = [line for line in circuit.without_noise().flattened() if line.name not in _ANNOTATIONS]
    is_read: dict[int, bool] = {}
    for line in lines:
        gate, targets = stim.gate_data(line.name), line.targets_copy()
        if line.name == "MPAD" or any(target.is_sweep_bit_target for target in targets):
            raise InputError(
                f"MPAD and sweep bits cannot be compiled, and the circuit has {excerpt(str(line))}"
            )
        reads = gate.produces_measurements and gate.is_single_qubit_gate
        is_read.update({target.qubit_value: reads for target in targets if target.qubit_value is not None})
    qubits = sorted(is_read)
    if len(qubits) > most_qubits:
        raise InputError(
            f"the circuit uses {len(qubits):,} qubits, but the block offers {most_qubits}: "
            f"one of its {most_qubits + 1} logical qubits serves as the pivot of the rotations"
        )
    original = stim.Circuit()
    for line in lines:
        # Each use stands alone, because Stim finds wrong flows for a line such as `MR 0 0`.
        for group in line.target_groups():
            original.append(line.name, _joined([_renumbered(target, qubits) for target in group]))
            original.append("TICK")
    try:
        original.reference_sample()
    except (ValueError, IndexError) as error:
        raise InputError(f"Stim cannot run the circuit: {str(error).splitlines()[0]}") from None
    simple, fresh, used, count = stim.Circuit(), [], set[int | None](), 0
    for name, group in (step for line in original if line.name != "TICK" for step in _decomposed(line)):
        if name == "R" and group[0].value not in used:
            fresh.append(group[0].value)
        else:
            simple.append(name, group)
            count += name in ("M", "R")
        used.update(target.qubit_value for target in group)
    require_count("circuit", "measurements and resets", count, MAX_MEASUREMENTS)
    return SourceCircuit(qubits, original, simple, fresh, not (qubits and all(is_read.values())))


def _decomposed(line: stim.CircuitInstruction) -> Iterator[tuple[str, list[stim.GateTarget]]]:
    """One use of a gate as H, S, CX, M and R, with any result that controls a gate as the first target."""
    [group], name, inverted = line.target_groups(), line.name, False
    if all(target.qubit_value is None for target in group):
        return
    if group[-1].is_measurement_record_target:
        name, group = {"XCZ": "CX", "YCZ": "CY", "CZ": "CZ"}[name], group[::-1]
    # Stim cannot decompose every measurement with an inverted target.
    if stim.gate_data(name).produces_measurements:
        inverted = sum(target.is_inverted_result_target for target in group) % 2 == 1
        group = [stim.target_pauli(target.value, target.pauli_type) for target in group]
    one = stim.Circuit()
    one.append(name, _joined(group))
    for part in one.decomposed():
        if part.name == "MPAD":
            raise InputError(f"{excerpt(str(line))} measures no qubit")
        for targets in part.target_groups():
            yield part.name, [stim.target_inv(targets[0])] if inverted and part.name == "M" else targets


def _joined(group: list[stim.GateTarget]) -> list[stim.GateTarget]:
    return group if group[0].pauli_type == "I" else stim.target_combined_paulis(group)


def _size(circuit: stim.Circuit) -> int:
    return sum(
        line.repeat_count * (1 + _size(line.body_copy()))
        if line.name == "REPEAT"
        else 1 + len(line.targets_copy())
        for line in circuit
    )


def _renumbered(target: stim.GateTarget, qubits: list[int]) -> stim.GateTarget:
    if target.qubit_value is None:
        return target
    return stim.target_pauli(qubits.index(target.value), target.pauli_type, target.is_inverted_result_target)


def verify(
    source: SourceCircuit, compiled: stim.Circuit, results: Sequence[int], encoding: stim.Tableau
) -> None:
    """Stim must find each flow of the user's circuit, with its sign and results, in the compiled one.

    The flows of a circuit without measurements are its tableau. The pivot must end as it began.
    """
    pivot = len(encoding) - 1
    start = stim.Circuit(f"R {pivot} {' '.join(map(str, source.fresh))}")
    end = stim.Circuit("" if source.keeps_state else f"R {' '.join(map(str, range(pivot + 1)))}")
    flows = [
        stim.Flow(
            input=flow.input_copy(),
            output=flow.output_copy(),
            measurements=[results[index] for index in flow.measurements_copy()],
        )
        for flow in (start + source.original + end).flow_generators()
    ]
    whole = start + encoding.to_circuit() + compiled + encoding.inverse().to_circuit() + end
    if not whole.has_all_flows(flows):
        raise AssertionError("the compiled circuit differs from the given one; this is a bug")
