"""Compiling a round to a superconducting chip's gates: ISWAP, one-qubit Cliffords, R and M."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache

import stim

from routing_codes.circuits.moment import Moment
from routing_codes.errors import InputError


@cache
def _clifford_names() -> dict[str, str]:
    gates = (gate for gate in stim.gate_data().values() if gate.is_unitary and gate.is_single_qubit_gate)
    return {str(gate.tableau): gate.name for gate in gates if gate.name != "I_ERROR"}


@cache
def _then(first: str, second: str) -> str:
    product = stim.Tableau.from_named_gate(first).then(stim.Tableau.from_named_gate(second))
    return _clifford_names()[str(product)]


def compile_to_iswap(moments: Iterable[Moment]) -> list[Moment]:
    """The same round with each CXSWAP as one ISWAP, and at most one one-qubit gate between two steps.

    CXSWAP is H on the target, ISWAP, S† on both, and H on the control's site. Measurements keep
    their order.
    """
    compiled: list[Moment] = []
    owed: dict[int, str] = {}

    def owe(gate: str, qubits: Iterable[int]) -> None:
        for qubit in qubits:
            owed[qubit] = _then(owed.get(qubit, "I"), gate)

    def settle() -> None:
        layer = defaultdict(list)
        for qubit, gate in sorted(owed.items()):
            if gate != "I":
                layer[gate].append(qubit)
        owed.clear()
        if layer:
            compiled.append(dict(layer))

    for moment in moments:
        if "CX" in moment:
            raise InputError("this code's circuit uses CX, which is no single ISWAP; only routing codes do")
        pairs = moment.get("CXSWAP", [])
        owe("H", pairs[1::2] + moment.get("MX", []))
        settle()
        native: Moment = {}
        for name, targets in moment.items():
            native.setdefault("ISWAP" if name == "CXSWAP" else name.removesuffix("X"), []).extend(targets)
        compiled.append(native)
        owe("S_DAG", pairs)
        owe("H", pairs[::2] + moment.get("RX", []))
    return compiled
