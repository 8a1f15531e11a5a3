"""A noisy experiment with its loops written out: its folded faults, and where each of them happens."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain

import stim

from routing_codes.circuits import FaultModel
from routing_codes.circuits.fault_model import error_lines, error_model
from routing_codes.distance.circuit_faults import error_model_of, reading_arrays
from routing_codes.distance.result import Fault, Symptom
from routing_codes.errors import InputError

_LINE = re.compile(r"(\w+)(?:\[[^\]]*\])?(\([^)]*\))?(.*)")
_FLIPPED_RESULT = "M"


class UnrolledCircuit:
    """The circuit as lines of text, which Stim reads far faster than it builds from objects.

    A ``SHIFT_COORDS`` ends a round, and a ``TICK`` ends a layer.
    """

    def __init__(self, circuit: stim.Circuit) -> None:
        self.circuit, self.observables = circuit, circuit.num_observables
        self.lines = unrolled_lines(circuit)

    @cached_property
    def coordinates(self) -> list[list[float]]:
        return [at for _, at in sorted(self.circuit.get_detector_coordinates().items())]

    def folded_lines(self, rows: Sequence[int]) -> list[str]:
        """The lines with detector i added into observable ``observables + rows[i]``, or dropped at −1."""
        lines, row = [], iter(rows)
        for line in self.lines:
            if line.startswith("DETECTOR"):
                number, records = next(row), line.find(" rec[")
                kept = number >= 0 and records >= 0
                line = f"OBSERVABLE_INCLUDE({self.observables + number}){line[records:]}" if kept else ""
            lines.append(line)
        return lines

    def symptoms(self, rows: Sequence[int]) -> list[Symptom]:
        """What each fault flips once detector i is added into ``rows[i]``. Stim merges those that agree."""
        first, symptoms = self.observables, []
        for line in error_lines(error_model(stim.Circuit("\n".join(self.folded_lines(rows))))):
            flipped = [int(word) for word in line.split(" L")[1:]]
            split = bisect_left(flipped, first)
            symptoms.append((tuple([row - first for row in flipped[split:]]), tuple(flipped[:split])))
        return symptoms

    def model(self, rows: Sequence[int]) -> FaultModel:
        return model_of(max(rows, default=-1) + 1, self.observables, self.symptoms(rows))

    def locate(self, symptoms: list[Symptom]) -> tuple[Fault, ...] | None:
        """A fault with exactly each symptom, if all have one. They are replayed before they are returned."""
        explanations = self.circuit.explain_detector_error_model_errors(dem_filter=error_model_of(symptoms))
        if not all(explanation.circuit_error_locations for explanation in explanations):
            return None
        times, faults = list(self._steps), []
        for explanation in explanations:
            # The latest place, since a flip just after a measurement would be read as one before it.
            place = max(explanation.circuit_error_locations, key=_lateness_and_simplicity)
            targets = [target.gate_target for target in place.flipped_pauli_product]
            pauli = "".join(target.pauli_type for target in targets)
            if not targets:
                targets = [target.gate_target for target in place.instruction_targets.targets_in_range]
                pauli = _FLIPPED_RESULT
            round_, layer = times[place.tick_offset]
            faults.append(Fault(round_, layer, tuple(target.value for target in targets), pauli))
        if self.replay(faults) != (0, True):
            raise AssertionError(f"{faults} do not replay; this is a bug")
        return tuple(sorted(faults, key=lambda fault: (fault.round, fault.layer, fault.qubits)))

    def replay(self, faults: Sequence[Fault]) -> tuple[int, bool]:
        """Run the otherwise perfect circuit with these faults: the detectors fired, and whether it failed."""
        at_line = defaultdict(list)
        for fault in faults:
            at_line[self._channel_of(fault)].append(fault)
        simulator = stim.FlipSimulator(batch_size=1, disable_stabilizer_randomization=True)
        start = 0
        for index in sorted(at_line):
            simulator.do(stim.Circuit("\n".join(self.lines[start:index])).without_noise())
            simulator.do(stim.Circuit("\n".join(_certain(self.lines[index], at_line[index]))))
            start = index + 1
        simulator.do(stim.Circuit("\n".join(self.lines[start:])).without_noise())
        with reading_arrays:
            return int(simulator.get_detector_flips().sum()), bool(simulator.get_observable_flips().any())

    @cached_property
    def _steps(self) -> dict[tuple[int, int], range]:
        """The lines of each round and layer."""
        steps, round_, layer, start, shifted = {}, 0, 0, 0, False
        for index, line in enumerate([*self.lines, "TICK"]):
            shifted |= line.startswith("SHIFT_COORDS")
            if line.startswith("TICK"):
                steps[round_, layer] = range(start, index)
                round_, layer = (round_ + 1, 0) if shifted else (round_, layer + 1)
                start, shifted = index + 1, False
        return steps

    def _channel_of(self, fault: Fault) -> int:
        """The first line of the fault's layer whose noise can cause it."""
        if (step := self._steps.get((fault.round, fault.layer))) is None:
            raise InputError(f"the circuit has no round {fault.round}, layer {fault.layer}")
        qubits, paulis = set(fault.qubits), set(fault.pauli)
        one_each = 0 < len(qubits) == len(fault.qubits) == len(fault.pauli) and paulis <= set("XYZ")
        for index in step:
            name, is_noisy, groups = _parts(self.lines[index])
            if fault.pauli == _FLIPPED_RESULT:
                fits = name.startswith("M") and fault.qubits in groups
            else:
                possible = name.startswith("DEPOLARIZE") or name == f"{fault.pauli}_ERROR"
                fits = one_each and possible and any(map(qubits.issubset, groups))
            if is_noisy and fits:
                return index
        raise InputError(
            f"no operation of round {fault.round}, layer {fault.layer} can cause "
            f"{fault.pauli} on qubits {list(fault.qubits)}"
        )


def unrolled_lines(circuit: stim.Circuit) -> list[str]:
    blocks: list[tuple[int, list[str]]] = [(1, [])]
    for line in map(str.strip, str(circuit).splitlines()):
        if line.startswith("REPEAT"):
            blocks.append((int(line.split()[-2]), []))
        elif line == "}":
            repetitions, body = blocks.pop()
            blocks[-1][1].extend(body * repetitions)
        else:
            blocks[-1][1].append(line)
    return blocks[0][1]


def model_of(rows: int, observables: int, *symptom_lists: Sequence[Symptom]) -> FaultModel:
    """A fault for each distinct symptom."""
    symptoms = sorted(set(chain(*symptom_lists)))
    detectors, flips = (tuple([symptom[part] for symptom in symptoms]) for part in (0, 1))
    return FaultModel(rows, observables, detectors, flips, (0.5,) * len(symptoms))


def _lateness_and_simplicity(place: stim.CircuitErrorLocation) -> tuple[int, int]:
    targets = (target.gate_target for target in place.flipped_pauli_product)
    return place.tick_offset, -sum(2 + target.is_y_target for target in targets)


def _parts(line: str) -> tuple[str, bool, list[tuple[int, ...]]]:
    """An instruction's name, whether it has a chance above 0, and the qubits of each of its uses."""
    name, arguments, targets = _LINE.findall(line)[0]
    gate, words = stim.gate_data(name), targets.split()
    if not gate.is_noisy_gate or not all(map(str.isdigit, words)):
        return name, False, []
    uses = zip(*[map(int, words)] * (2 if gate.is_two_qubit_gate else 1), strict=True)
    return name, arguments not in ("", "(0)"), list(uses)


def _certain(line: str, faults: list[Fault]) -> Iterator[str]:
    """The line without its noise, and with these faults for certain."""
    name, _, groups = _parts(line)
    if name.startswith("M"):
        for group in groups:
            flips = sum(fault.qubits == group for fault in faults)
            yield f"{name}({flips % 2}) {' '.join(map(str, group))}"
        return
    for fault in faults:
        yield from (f"{p}_ERROR(1) {qubit}" for p, qubit in zip(fault.pauli, fault.qubits, strict=True))
