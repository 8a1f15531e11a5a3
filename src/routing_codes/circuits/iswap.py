"""The pass that compiles to a superconducting chip's gates: ISWAP, one-qubit Cliffords, R, M and MR."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import stim

from routing_codes.circuits.noise import require_noiseless
from routing_codes.circuits.rewriting import GATES, Item, Operation, Pass, Piece, instruction, read
from routing_codes.errors import InputError

# Each operation as a native one, with a one-qubit gate before and after it on each of its qubits.
# C_XYZ is S† followed by H.
_NATIVE: dict[str, tuple[str, tuple[str, ...], tuple[str, ...]]] = {
    "CXSWAP": ("ISWAP", ("I", "H"), ("C_XYZ", "S_DAG")),
    "SWAPCX": ("ISWAP", ("H", "I"), ("S_DAG", "C_XYZ")),
    "CZSWAP": ("ISWAP", ("I", "I"), ("S_DAG", "S_DAG")),
    "ISWAP": ("ISWAP", ("I", "I"), ("I", "I")),
    "ISWAP_DAG": ("ISWAP", ("I", "I"), ("Z", "Z")),
    "II": ("II", ("I", "I"), ("I", "I")),
    **{
        native + basis: (native, (turn,), (turn,))
        for native in ("R", "M", "MR")
        for basis, turn in (("", "I"), ("X", "H"), ("Y", "H_YZ"))
    },
}
_CLIFFORDS: dict[str, stim.Tableau] = {
    name: g.tableau for name, g in GATES.items() if g.is_unitary and g.is_single_qubit_gate
}


def compile_to_iswap(circuit: stim.Circuit) -> stim.Circuit:
    """A noiseless circuit with each CXSWAP, SWAPCX or CZSWAP as one ISWAP, and all else in the Z basis.

    One-qubit gates are merged into at most one layer between two steps. Results keep their order,
    so detectors and observables are unchanged. A qubit that ends with a measurement is left in the
    Z basis. A two-qubit gate that is no single ISWAP raises InputError.

    >>> print(compile_to_iswap(stim.Circuit("CXSWAP 0 1 \\n TICK \\n MX 0")))
    H 1
    TICK
    ISWAP 0 1
    TICK
    S_DAG 0 1
    TICK
    M 0
    """
    require_noiseless(circuit)
    items = read(circuit)
    compiled, state = _IswapPass().rewrite(items, _State({}, frozenset(), in_step=False))
    if last := _layer({qubit: gate for qubit, gate in state.owed.items() if qubit not in state.measured}):
        compiled.append_from_stim_program_text("\n".join(["TICK"] * state.in_step + last))
    return compiled


@cache
def _then(first: str, second: str) -> str:
    product = _CLIFFORDS[first].then(_CLIFFORDS[second])
    return next(name for name, tableau in _CLIFFORDS.items() if tableau == product)


def _owe(owed: dict[str, str], gate: str, qubits: Iterable[str]) -> None:
    if gate != "I":
        for qubit in qubits:
            owed[qubit] = _then(owed[qubit], gate) if qubit in owed else gate


def _layer(owed: dict[str, str]) -> list[str]:
    layer = defaultdict(list)
    for qubit in sorted(owed, key=int):
        layer[owed[qubit]].append(qubit)
    return [instruction(gate, qubits) for gate, qubits in layer.items() if gate != "I"]


class _State(NamedTuple):
    owed: dict[str, str]
    """The one-qubit gates that are not written yet."""
    measured: frozenset[str]
    """The qubits whose last operation was a measurement."""
    in_step: bool
    """Whether an operation was written since the last TICK."""


class _IswapPass(Pass[_State]):
    def stretch(self, items: list[Item], state: _State) -> tuple[list[Piece], _State]:
        writer = _Writer(state)
        for item in items:
            if isinstance(item, str):
                writer.tick(item)
            elif isinstance(item, Operation):
                writer.operate(item)
            else:
                writer.annotate(item)
        writer.flush()
        # A loop of nothing but one-qubit gates would otherwise owe something else after each repetition.
        if {item.name in _CLIFFORDS for item in items if isinstance(item, Operation)} == {True}:
            writer.settle()
        return writer.pieces, _State(writer.before, frozenset(writer.measured), writer.in_step)


class _Writer:
    """Gathers a step's native operations, and the one-qubit gates that belong before and after them."""

    def __init__(self, state: _State) -> None:
        self.pieces: list[Piece] = []
        self.before, self.measured, self.in_step = dict(state.owed), set(state.measured), state.in_step
        self._step: list[Piece] = []
        self._busy: set[str] = set()
        self._after: dict[str, str] = {}

    def operate(self, operation: Operation) -> None:
        name, tag, head, targets, qubits = operation
        if GATES[name].produces_measurements:
            self.measured.update(qubits)
        else:
            self.measured.difference_update(qubits)
        if name in _CLIFFORDS and name != "I" and not tag:
            _owe(self._after, name, (qubit for qubit in qubits if qubit in self._busy))
            _owe(self.before, name, (qubit for qubit in qubits if qubit not in self._busy))
            return
        is_kept = name in _CLIFFORDS or operation.is_feedback
        if not is_kept and name not in _NATIVE:
            raise InputError(
                f"the circuit uses {name}, which is no single ISWAP; "
                "only CXSWAP, SWAPCX, CZSWAP and ISWAP_DAG are, as in routing codes"
            )
        native, before, after = (name, (), ()) if is_kept else _NATIVE[name]
        # Feedback takes no time, so it needs a new step only if a one-qubit gate must come first.
        if not (self._after.keys() if operation.is_feedback else self._busy).isdisjoint(qubits):
            self.tick("TICK")
        for i, (first, last) in enumerate(zip(before, after, strict=True)):
            _owe(self.before, first, qubits[i :: len(before)])
            _owe(self._after, last, qubits[i :: len(before)])
        if native == "R":
            for qubit in qubits:
                self.before.pop(qubit, None)
        self._busy.update(qubits)
        self._step.append(instruction(native + head.removeprefix(name), targets))

    def annotate(self, annotations: stim.Circuit) -> None:
        # An observable may name Paulis, and must then see the qubits as the original circuit has them.
        if annotations.num_observables and any(
            line.name == "OBSERVABLE_INCLUDE" and any(t.pauli_type != "I" for t in line.targets_copy())
            for line in annotations
        ):
            self.flush()
            self.settle()
            self.pieces.append(annotations)
        else:
            self._step.append(annotations)

    def tick(self, line: str) -> None:
        self.flush()
        if self.in_step or line != "TICK":
            self.pieces.append(line)
        self.in_step = False

    def flush(self) -> None:
        if self._busy:
            self.settle()
            self.before, self.in_step = self._after, True
        self.pieces += self._step
        self._step, self._busy, self._after = [], set(), {}

    def settle(self) -> None:
        if layer := _layer(self.before):
            self.pieces += ["TICK"] * self.in_step + layer + ["TICK"]
            self.in_step = False
        self.before = {}
