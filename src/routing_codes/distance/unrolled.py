"""A noisy experiment with its loops written out: its folded faults, and where each of them happens."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, product

import stim

from routing_codes.algebra.gf2 import Support
from routing_codes.circuits import FaultModel, Symptom
from routing_codes.circuits.fault_model import error_lines, error_model
from routing_codes.distance.circuit_faults import error_model_of, reading_arrays
from routing_codes.distance.result import Fault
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

    @cached_property
    def rounds(self) -> int:
        return 1 + sum(line.startswith("SHIFT_COORDS") for line in self.lines)

    @cached_property
    def collapsing_layers(self) -> list[int]:
        """Layer 0, and every layer that measures or resets before the end of some round."""
        inner = (time for time in self._steps if (time[0], time[1] + 1) in self._steps)
        collapsing = {
            time[1] for time in inner for index in self._steps[time] if self.lines[index][0] in "MR"
        }
        return sorted({0, *collapsing})

    def regions(self, layers: Sequence[int]) -> list[int]:
        """For each detector, the flips that fire it just after these layers.

        Each round has a bit for X and for Z on each qubit. The first layer's rounds are the highest bits.
        """
        qubits, start = self.circuit.num_qubits, 0
        simulator = flip_simulator(2 * qubits * self.rounds * len(layers), qubits)
        for (round_, layer), step in self._steps.items():
            if layer in layers:
                simulator.do(self._noiseless(start, step.stop))
                block = (len(layers) - 1 - layers.index(layer)) * self.rounds + round_
                flip_each_qubit(simulator, 2 * qubits * block)
                start = step.stop
        simulator.do(self._noiseless(start, len(self.lines)))
        with reading_arrays:
            flips = simulator.get_detector_flips(bit_packed=True)
        return [int.from_bytes(row.tobytes(), "little") for row in flips]

    def folded_lines(self, rows: Sequence[Support]) -> list[str]:
        """The lines with each detector added into its rows, which become further observables."""
        if len(rows) != self.circuit.num_detectors:
            raise InputError("a proof must give a row for each of the problem's detectors")
        lines, each = [], iter(rows)
        for line in self.lines:
            if line.startswith("DETECTOR"):
                own, records = next(each), "".join(line.partition(" rec[")[1:])
                line = "\n".join([f"OBSERVABLE_INCLUDE({self.observables + row}){records}" for row in own])
            lines.append(line)
        return lines

    def symptoms(self, rows: Sequence[Support], observables: Iterable[int]) -> list[Symptom]:
        """The rows, and those of the ``observables``, that the faults flip. Stim merges faults that agree."""
        first, symptoms, is_watched = self.observables, [], set(observables).__contains__
        for line in error_lines(error_model(stim.Circuit("\n".join(self.folded_lines(rows))))):
            flipped = [int(word) for word in line.split(" L")[1:]]
            split = bisect_left(flipped, first)
            seen = tuple([row - first for row in flipped[split:]])
            symptoms.append((seen, tuple(filter(is_watched, flipped[:split]))))
        return symptoms

    def restricted(self, detectors: Sequence[int]) -> FaultModel:
        """The model as these detectors alone see it."""
        rows = {detector: (row,) for row, detector in enumerate(detectors)}
        each = [rows.get(detector, ()) for detector in range(self.circuit.num_detectors)]
        return model_of(len(rows), self.observables, self.symptoms(each, range(self.observables)))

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
        simulator = flip_simulator(1, self.circuit.num_qubits)
        start = 0
        for index in sorted(at_line):
            simulator.do(self._noiseless(start, index))
            simulator.do(stim.Circuit("\n".join(_certain(self.lines[index], at_line[index]))))
            start = index + 1
        simulator.do(self._noiseless(start, len(self.lines)))
        with reading_arrays:
            return int(simulator.get_detector_flips().sum()), bool(simulator.get_observable_flips().any())

    def _noiseless(self, start: int, stop: int) -> stim.Circuit:
        return noiseless(self.lines[start:stop])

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


def noiseless(lines: Iterable[str]) -> stim.Circuit:
    # Half of the text is depolarizing channels, which Stim need not read only to drop them.
    return stim.Circuit("\n".join([line for line in lines if not line.startswith("DEPOL")])).without_noise()


def flip_simulator(instances: int, qubits: int) -> stim.FlipSimulator:
    return stim.FlipSimulator(batch_size=instances, num_qubits=qubits, disable_stabilizer_randomization=True)


def flip_each_qubit(simulator: stim.FlipSimulator, first: int) -> None:
    """X on each qubit and then Z on each, one to each unused instance from ``first`` on."""
    qubits = simulator.num_qubits
    for instance, (pauli, qubit) in enumerate(product("XZ", range(qubits)), first):
        simulator.set_pauli_flip(pauli, qubit_index=qubit, instance_index=instance)


def model_of(rows: int, observables: int, *symptom_lists: Sequence[Symptom]) -> FaultModel:
    """A fault for each distinct symptom."""
    symptoms = sorted(set(chain(*symptom_lists)) - {((), ())})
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
