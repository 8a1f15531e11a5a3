"""Detours on a chip whose only two-qubit gate is ISWAP, where each of their CX gates takes two."""

from collections.abc import Iterable
from dataclasses import replace

from routing_codes.experiments import Experiment, Moment, Operation, Repeat
from routing_codes.experiments.rounds import including


def without_cx(experiment: Experiment) -> Experiment:
    """The same experiment, with each CX made of two CXSWAP gates and one-qubit gates.

    An S gate between a CXSWAP and its inverse acts on the parity of the two qubits. That is a CZ with an S
    gate on each qubit. Faults between these gates act as faults of the CX do, so the distance stays.
    """
    parts: list[Moment | Repeat] = []
    for part in experiment.moments:
        parts += (
            [part._replace(moments=_expanded(part.moments))]
            if isinstance(part, Repeat)
            else _expanded([part])
        )
    return replace(experiment, moments=parts)


def _expanded(moments: Iterable[Moment]) -> list[Moment]:
    expanded = []
    for moment in moments:
        pairs = [
            site for operation in moment.operations if operation.gate == "CX" for site in operation.sites
        ]
        if not pairs:
            expanded.append(moment)
            continue
        controls, targets = pairs[::2], pairs[1::2]
        others = moment._replace(operations=[each for each in moment.operations if each.gate != "CX"])
        expanded += [
            Moment([Operation("H", targets)]),
            including(others, Operation("CXSWAP", pairs)),
            Moment([Operation("S", controls)]),
            Moment([Operation("CXSWAP", pairs[::-1])]),
            Moment([Operation("S_DAG", controls), Operation("C_XYZ", targets)]),
        ]
    return expanded
