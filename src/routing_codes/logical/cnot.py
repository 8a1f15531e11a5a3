"""The transversal CNOT between two blocks of any code."""

from functools import partial
from itertools import chain

import stim

from routing_codes.codes import Code
from routing_codes.experiments.blocks import Blocks, CheckName
from routing_codes.logical.gate import LogicalGate
from routing_codes.logical.stages import DataGate, Stage, layer, plain_rounds
from routing_codes.logical.symmetries import require_few_logicals


def cnot(code: Code) -> LogicalGate:
    """CX from each logical qubit of one block to the same qubit of a second, between two rounds."""
    require_few_logicals(code)
    circuit = stim.Circuit()
    circuit.append("CX", [qubit + block * code.k for qubit in range(code.k) for block in (0, 1)])
    return LogicalGate.of(code, "CNOT", circuit.to_tableau(), partial(_stages, code))


def _stages(code: Code) -> list[Stage]:
    n, blocks = code.n, Blocks(code, 2)
    first, second = plain_rounds(blocks, 2)
    pairs = zip(first.data_sites[:n], first.data_sites[n:], strict=True)
    # X spreads from the control to the target, and Z the other way.
    images = {q: (q, n + q) for q in range(n)} | {3 * n + q: (3 * n + q, 2 * n + q) for q in range(n)}
    sources: dict[CheckName, tuple[CheckName, CheckName]] = {}
    names, half = list(blocks.supports), len(blocks.supports) // 2
    for control, target in zip(names[:half], names[half:], strict=True):
        spreading, other = (control, target) if control[0] == "x" else (target, control)
        sources[spreading] = spreading, other
    return [first, DataGate([layer("CX", chain.from_iterable(pairs))], images, sources), second]
